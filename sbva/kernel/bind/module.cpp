// The Python module `_sbva_kernel`.
#include "bindings.hpp"

NB_MODULE(_sbva_kernel, module) {
  sbva::bind_formula(module);
  sbva::bind_streams(module);
  sbva::bind_solver(module);
  sbva::bind_reencoding(module);
  sbva::bind_techniques(module);
}
