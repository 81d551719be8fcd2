// Limits that cannot all hold, put as a planner would: these need so much, and those allow less.
//
// Invariant: no two needs share a variable. A literal that a need counts, and that some allowance
// counts too, is shared.
#pragma once

#include <map>

#include "../core/state.hpp"
#include "limit_proof.hpp"

namespace sbva {

class Balance {
 public:
  // The limits are connected, have no literal twice, and more variables between them than places.
  Balance(const std::vector<const Limit*>& limits, State& state) : limits_(limits), state_(state) {
    for (Id limit = 0; limit < limits.size(); ++limit)
      for (const Lit literal : limits[limit]->literals()) owner_[literal] = limit;
    // Either side can be called the needs. People count true variables, and else the lesser number.
    std::map<std::pair<bool, int64_t>, bool> readings;
    for (const bool first_is_need : {false, true}) {
      choose_sides(first_is_need);
      std::pair<bool, int64_t> oddness;
      Finding reading = finding();
      for (const std::vector<int32_t>& allowance : reading["allowances"]) {
        oddness.first |= *std::min_element(allowance.begin(), allowance.end()) < 0;
        oddness.second += allowance[0];
      }
      readings[oddness] = first_is_need;
    }
    choose_sides(readings.begin()->second);
  }

  bool is_need(Id limit) const { return is_need_[limit]; }

  // Each list is a number, and then the literals of which so many are needed or allowed.
  Finding finding() const {
    Finding finding;
    for (Id limit = 0; limit < limits_.size(); ++limit) {
      Clause shared;
      for (const Lit literal : limits_[limit]->literals()) {
        if (!owner_.count(negated(literal))) continue;
        shared.push_back(literal ^ is_need_[limit]);
        if (is_between_allowances(literal) && !is_negative(literal))
          finding["needs"].push_back(listed(1, {literal, negated(literal)}));
      }
      const uint32_t most = limits_[limit]->most;
      finding[is_need_[limit] ? "needs" : "allowances"].push_back(
          listed(is_need_[limit] ? shared.size() - most : most, shared));
    }
    return finding;
  }

  // Afterwards the empty clause follows by unit propagation.
  void prove(const std::vector<LimitProof>& proofs) const {
    Proof& proof = state_.proof;
    for (const Limit* const limit : limits_)
      for (Id clause = 0; clause < limit->clauses().size(); ++clause)
        proof.add(limit->in_formula(limit->clauses()[clause]));
    state_.delete_formula_from_proof();

    std::array<Side, 2> sides = terms(proofs);
    line_up(sides[kNeeds], order_of(sides[kAllowances]));
    line_up(sides[kAllowances], order_of(sides[kNeeds]));
    const std::array<Order, 2> orders{order_of(sides[0]), order_of(sides[1])};
    const DoubleCounting counts(orders[0], orders[1], proof);
    for (const int side : {kNeeds, kAllowances}) {
      std::map<uint32_t, const Term*> starting_at;
      uint32_t leaves = 0;
      for (const Term& term : sides[side])
        starting_at[std::exchange(leaves, leaves + term.order.leaves.size())] = &term;
      Summing{orders[side], starting_at, counts, side, proof}.bound(0, leaves - 1);
    }
    // No number is both at least the one bound and at most the other.
    Prover prover(proof, nullptr);
    const Count& total = counts.node(0, orders[0].split(0, orders[0].ranks.size())).total;
    const auto know = [&](const Clause& clause) { prover.know(clause); };
    total.at_least(sum_of(sides[kNeeds]), know);
    total.at_most(sum_of(sides[kAllowances]), know);
    prover.require(Clause{total.bits[0]});
    prover.require(Clause{negated(total.bits[0])});
  }

 private:
  static constexpr int kNeeds = 0, kAllowances = 1;

  // Some leaves, and how many of them are needed or allowed. Without a proof, that is obvious.
  struct Term {
    Order order;
    uint32_t bound;
    const LimitProof* proof = nullptr;
  };
  using Side = std::vector<Term>;

  // Proves the bound of each node of one side, from its terms up.
  struct Summing {
    const Order& order;
    const std::map<uint32_t, const Term*>& starting_at;
    const DoubleCounting& counts;
    int side;
    Proof& proof;

    std::pair<Count, uint32_t> bound(uint32_t first, uint32_t last) const {
      const Term& term = *starting_at.at(first);
      if (first == last) return {{{order.leaves[first]}, 1}, term.bound};
      const uint32_t gap = order.split(first, last);
      const Addition& sum = counts.node(side, gap);
      Prover prover(proof, nullptr);
      const auto know = [&](const Clause& clause) { prover.know(clause); };
      sum.each_clause(know);
      uint32_t total = term.bound;
      if (last - first >= term.order.leaves.size()) {
        total = 0;
        for (const auto& [count, limit] : {bound(first, gap), bound(gap + 1, last)}) {
          each_clause(count, limit, know);
          total += limit;
        }
      } else if (term.proof) {
        const auto node_at = [&](uint32_t at) -> const Addition& {
          return counts.node(side, first + at);
        };
        term.proof->prove(node_at, prover);
      }
      each_clause(sum.total, total, [&](const Clause& clause) { prover.require(clause); });
      prover.finish();
      return {sum.total, total};
    }

    template <class Visit>
    void each_clause(const Count& count, uint32_t limit, Visit visit) const {
      side == kNeeds ? count.at_least(limit, visit) : count.at_most(limit, visit);
    }
  };

  // Needs and allowances take turns, where an odd cycle does not prevent it.
  void choose_sides(bool first_is_need) {
    is_need_.assign(limits_.size(), false);
    std::vector<bool> is_met(limits_.size());
    std::vector<Id> met{0};
    is_met[0] = true;
    for (size_t next = 0; next < met.size(); ++next) {
      bool is_need = next || first_is_need;
      for (const Lit literal : limits_[met[next]]->literals()) {
        const auto other = owner_.find(negated(literal));
        if (other == owner_.end()) continue;
        is_need &= !is_need_[other->second];
        if (!is_met[other->second]) is_met[other->second] = true, met.push_back(other->second);
      }
      is_need_[met[next]] = is_need;
    }
  }

  bool is_between_allowances(Lit literal) const {
    return !is_need_[owner_.at(literal)] && !is_need_[owner_.at(negated(literal))];
  }

  // Both sides must have the same leaves. So one that is not shared gets an obvious term.
  std::array<Side, 2> terms(const std::vector<LimitProof>& proofs) const {
    std::array<Side, 2> sides;
    for (Id limit = 0; limit < limits_.size(); ++limit) {
      const Span<Lit> literals = limits_[limit]->literals();
      const uint32_t most = limits_[limit]->most;
      if (is_need_[limit]) {
        sides[kNeeds].push_back({proofs[limit].order(), literals.size() - most, &proofs[limit]});
      } else {
        sides[kAllowances].push_back({proofs[limit].order(), most, &proofs[limit]});
      }
      for (const Lit literal : literals) {
        if (owner_.count(negated(literal))) {
          if (is_between_allowances(literal) && !is_negative(literal))
            sides[kNeeds].push_back({{{literal, negated(literal)}, {0}}, 1});
        } else if (is_need_[limit]) {
          sides[kAllowances].push_back({{{negated(literal)}, {}}, 1});
        } else {
          sides[kNeeds].push_back({{{literal}, {}}, 0});
        }
      }
    }
    return sides;
  }

  // The proof is shortest if the rows are added in the order in which a column has them.
  static void line_up(Side& side, const Order& other) {
    std::map<Lit, uint32_t> place;
    for (const Lit leaf : other.leaves) place.emplace(leaf, place.size());
    std::map<uint32_t, Term> by_first_leaf;
    for (Term& term : side) {
      uint32_t first = kNone;
      for (const Lit leaf : term.order.leaves) first = std::min(first, place.at(leaf));
      by_first_leaf.emplace(first, std::move(term));
    }
    side.clear();
    for (auto& [first, term] : by_first_leaf) side.push_back(std::move(term));
  }

  static Order order_of(const Side& side) {
    std::vector<Order> trees;
    for (const Term& term : side) trees.push_back(term.order);
    return Order::joined(trees);
  }
  static uint32_t sum_of(const Side& side) {
    uint32_t sum = 0;
    for (const Term& term : side) sum += term.bound;
    return sum;
  }

  std::vector<int32_t> listed(uint32_t number, const Clause& literals) const {
    std::vector<int32_t> list = state_.in_dimacs(literals);
    list.insert(list.begin(), int32_t(number));
    return list;
  }

  const std::vector<const Limit*>& limits_;
  State& state_;
  std::map<Lit, Id> owner_;
  std::vector<bool> is_need_;
};

}  // namespace sbva
