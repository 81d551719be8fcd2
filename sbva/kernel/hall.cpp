#include "hall.hpp"

#include "hall/conclusions.hpp"
#include "hall/finding/bins.hpp"
#include "hall/finding/search.hpp"

namespace sbva::hall {
namespace {

uint32_t highest_variable(const Formula& formula) {
  int32_t highest = 0;
  for (const int32_t literal : formula.literals) highest = std::max(highest, std::abs(literal));
  return highest;
}

// Looks at the formula as the units known so far leave it.
void search(Residual& residual, Conclusions& conclusions, const Options& options, Budget& budget) {
  if (!residual.propagate()) return conclusions.refute_by_propagation();
  budget.price_jumps(residual.literals());
  const Census census(residual);
  if (const auto graph = Bins(residual, census, budget).overfull())
    return conclusions.refute(*graph);
  const Demands demands(residual, census);
  if (demands.seeds().empty()) return;
  Conflicts conflicts(residual, census, demands, budget);
  Search(demands, conflicts, conclusions, options.smallest, budget).run();
}

// Says whether new units make another round worthwhile.
bool run_round(Residual& residual, Conclusions& conclusions, const Options& options, Budget& budget,
               Outcome& outcome) {
  const uint32_t units = outcome.units;
  try {
    if (outcome.rounds++) budget.spend(residual.size());
    search(residual, conclusions, options, budget);
  } catch (const OutOfWork&) {
    outcome.out_of_work = true;
  }
  return outcome.units > units && !outcome.refuted;
}

Formula with_added_clauses(const Formula& formula, const Formula& added) {
  Formula result{{}, formula.variables, formula.clauses + added.clauses};
  result.literals.reserve(formula.literals.size() + added.literals.size());
  result.literals.append(formula.literals.data(), formula.literals.size());
  result.literals.append(added.literals.data(), added.literals.size());
  return result;
}

}  // namespace

Outcome count(const Formula& formula, const Options& options) {
  Outcome outcome;
  Budget budget(formula.literals.size(), options.effort, options.poll);
  std::optional<Proof> proof;
  if (options.proof) proof.emplace(*options.proof, formula.variables);
  Formula added;
  // The arrays have an entry for each variable up to the highest that is used.
  const uint32_t variables = highest_variable(formula);
  outcome.out_of_work = !budget.affords(variables);
  if (!outcome.out_of_work) {
    Residual residual(formula, variables, added, budget);
    outcome.binary_clauses = residual.binaries().size();
    Conclusions conclusions(residual, proof ? &*proof : nullptr, outcome);
    while (run_round(residual, conclusions, options, budget, outcome)) budget.start_again();
  }
  outcome.work = budget.spent();
  outcome.proof_variables = proof ? proof->variables() : formula.variables;
  if (outcome.refuted) {
    outcome.formula = Formula{Array<int32_t>(1), formula.variables, 1};
  } else if (added.clauses) {
    outcome.formula = with_added_clauses(formula, added);
  }
  return outcome;
}

}  // namespace sbva::hall
