// Counting arguments by Hall's theorem. docs/hall.md explains the method, and hall/ holds its
// parts.
//
// A demand is a clause. A hole is a set of literals of which at most one is true, or at most its
// capacity. Demands that share no variable, with each literal in one hole, are a bipartite graph.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "formula.hpp"
#include "writer.hpp"

namespace sbva::hall {

struct Options {
  uint32_t smallest = 2;  // tight sets are used where one has at least this many demands
  double effort = 1;      // scales the work budget
  Writer* proof = nullptr;
  std::function<void()> poll = [] {};  // called every few milliseconds; may throw
};

// Demands and the holes that they reach, in DIMACS literals, without those known to be false.
struct Finding {
  std::vector<std::vector<int32_t>> demands, holes;
  std::vector<uint32_t> capacities;
};

struct Outcome {
  // With the models of the input: it and the added clauses, or the empty clause alone.
  // Absent if there is nothing to add.
  std::optional<Formula> formula;
  bool refuted = false;
  std::optional<Finding> contradiction;  // absent if unit propagation ended the refutation
  std::vector<Finding> tight_sets;       // those that implied something new
  uint32_t added = 0, units = 0;         // clauses, and the unit clauses among them
  uint32_t rounds = 0;
  uint32_t binary_clauses = 0;   // of the input
  uint32_t proof_variables = 0;  // the highest variable of the proof or the formula
  uint64_t work = 0;
  bool out_of_work = false;  // in some round
};

// Apart from `proof_variables`, the outcome is the same with and without a proof.
Outcome count(const Formula& formula, const Options& options);

}  // namespace sbva::hall
