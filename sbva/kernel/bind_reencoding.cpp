#include "bindings.hpp"

void sbva::bind_reencoding(nanobind::module_& /*module*/) {}
