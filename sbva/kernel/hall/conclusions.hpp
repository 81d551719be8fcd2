// The one place where a finding changes the formula, the proof and the outcome, all together.
// Nothing here spends work, so the budget cannot end a conclusion half way.
#pragma once

#include "../hall.hpp"
#include "news.hpp"
#include "proving/arguments.hpp"

namespace sbva::hall {

class Conclusions {
 public:
  Conclusions(Residual& residual, Proof* proof, Outcome& outcome)
      : residual_(residual), proof_(proof), outcome_(outcome) {}

  bool refuted() const { return outcome_.refuted; }

  void refute_by_propagation() {
    if (proof_) proof_->add({});
    outcome_.refuted = true;
  }

  // The graph has more demands than places.
  void refute(const Graph& graph) {
    if (proof_) prove_overfull(graph, residual_, *proof_);
    outcome_.contradiction = finding(graph);
    refute_by_propagation();
  }

  // Adds the news of a tight set.
  void add(const Graph& graph, const News& news) {
    const uint32_t before = outcome_.added;
    if (!news.clauses.empty()) {
      if (proof_) prove_holes_filled(graph, news.exclusive, *proof_);
      for (const Clause& clause : news.clauses) add(clause);
      if (proof_) proof_->drop_helpers();
    }
    for (const Lit literal : news.false_literals) add({negated(literal)});
    if (outcome_.added > before) outcome_.tight_sets.push_back(finding(graph));
  }

 private:
  void add(const Clause& clause) {
    if (clause.size() == 1 && residual_.is_true(clause[0])) return;
    if (proof_) proof_->add(clause);
    residual_.add(clause);
    ++outcome_.added;
    outcome_.units += clause.size() == 1;
  }

  static Finding finding(const Graph& graph) {
    return {in_dimacs(graph.demands), in_dimacs(graph.holes()), graph.capacities};
  }
  static std::vector<std::vector<int32_t>> in_dimacs(const Lists<Edge>& lists) {
    std::vector<std::vector<int32_t>> result(lists.size());
    for (Id i = 0; i < lists.size(); ++i)
      for (const Edge edge : lists[i]) result[i].push_back(to_dimacs(edge.literal));
    return result;
  }

  Residual& residual_;
  Proof* proof_;
  Outcome& outcome_;
};

}  // namespace sbva::hall
