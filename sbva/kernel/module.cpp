// The Python module `_sbva_kernel`.
#include "bindings.hpp"
#include "formula.hpp"

namespace nb = nanobind;

NB_MODULE(_sbva_kernel, module) {
  nb::class_<sbva::Formula>(module, "Formula")
      .def_ro("variables", &sbva::Formula::variables)
      .def_ro("clauses", &sbva::Formula::clauses);
  sbva::bind_reencoding(module);
}
