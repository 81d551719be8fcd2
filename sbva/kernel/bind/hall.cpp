// `hall` and its outcome, as Python sees them.
#include "../hall.hpp"

#include <nanobind/stl/optional.h>
#include <nanobind/stl/vector.h>

#include "bindings.hpp"

namespace nb = nanobind;
using namespace nb::literals;

namespace sbva {
namespace {

hall::Outcome run(const Formula& formula, uint32_t smallest, double effort, nb::handle proof) {
  if (!(effort >= 0)) throw nb::value_error("the effort must not be negative");
  std::optional<Writer> writer;
  if (!proof.is_none()) writer.emplace(python_sink(proof));
  const hall::Options options{smallest, effort, writer ? &*writer : nullptr, check_signals};
  const nb::gil_scoped_release released;
  hall::Outcome outcome = hall::count(formula, options);
  if (writer) writer->flush();
  return outcome;
}

}  // namespace

void bind_hall(nb::module_& module) {
  using hall::Finding, hall::Outcome;
  nb::class_<Finding>(module, "Finding")
      .def_ro("demands", &Finding::demands)
      .def_ro("holes", &Finding::holes)
      .def_ro("capacities", &Finding::capacities);
  nb::class_<Outcome>(module, "HallOutcome")
      .def_ro("formula", &Outcome::formula)
      .def_ro("refuted", &Outcome::refuted)
      .def_ro("contradiction", &Outcome::contradiction)
      .def_ro("tight_sets", &Outcome::tight_sets)
      .def_ro("added", &Outcome::added)
      .def_ro("units", &Outcome::units)
      .def_ro("rounds", &Outcome::rounds)
      .def_ro("binary_clauses", &Outcome::binary_clauses)
      .def_ro("proof_variables", &Outcome::proof_variables)
      .def_ro("work", &Outcome::work)
      .def_ro("out_of_work", &Outcome::out_of_work);
  module.def("hall", run, "formula"_a, nb::kw_only(), "smallest"_a, "effort"_a, "proof"_a.none());
}

}  // namespace sbva
