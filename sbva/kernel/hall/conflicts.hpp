// Which literals of demands cannot be true together.
//
// Invariant: if `b` is listed for `a`, a chain of binary clauses leads from `a` to the negation of
// `b`. Unit propagation then gets from either to the negation of the other. Chains see through
// sequential, ladder, commander, product and bitwise encodings, and through BVA's output.
#pragma once

#include "demands.hpp"

namespace sbva::hall {

class Conflicts {
 public:
  Conflicts(const Residual& residual, const Census& census, const Demands& demands, Budget& budget)
      : census_(census),
        demands_(demands),
        budget_(budget),
        implied_(implications(residual, census)),
        list_of_(residual.literals(), kNone),
        reached_(residual.literals()) {}

  // How many binary clauses exclude the literal.
  uint32_t direct(Lit literal) const { return census_.in_binary(negated(literal)); }

  // Has no literal twice. The view is valid until the next call.
  Span<Lit> of(Lit literal) {
    if (list_of_[literal] == kNone) follow_chains(literal);
    const Span<Lit> list = lists_[list_of_[literal]];
    budget_.spend(kStepCost + list.size());
    return list;
  }

 private:
  static Lists<Lit> implications(const Residual& residual, const Census& census) {
    const auto size_of = [&](Lit literal) { return census.in_binary(negated(literal)); };
    return Lists<Lit>::sized(residual.literals(), size_of, [&](auto put) {
      for (const auto [one, other] : residual.binaries()) {
        put(negated(one), other);
        put(negated(other), one);
      }
    });
  }

  void follow_chains(Lit start) {
    reached_.clear();
    reached_.set(start);
    pending_.assign(1, start);
    while (!pending_.empty()) {
      const Span<Lit> next = implied_[pending_.back()];
      pending_.pop_back();
      budget_.spend(kStepCost + next.size());
      for (const Lit literal : next) {
        if (!reached_.insert(literal)) continue;
        const Lit excluded = negated(literal);
        const bool in_demand = demands_.owners(excluded).size() > 0;
        if (in_demand) lists_.push(excluded);
        // Going on through a binary demand would mix up the holes on its two sides.
        if (census_.in_binary(excluded) > in_demand) pending_.push_back(literal);
      }
    }
    list_of_[start] = lists_.size();
    lists_.close();
  }

  static constexpr uint64_t kStepCost = 4;  // a step is a jump in memory

  const Census& census_;
  const Demands& demands_;
  Budget& budget_;
  Lists<Lit> implied_;
  Lists<Lit> lists_;  // made when first asked for
  Array<Id> list_of_;
  Marks reached_;
  std::vector<Lit> pending_;
};

}  // namespace sbva::hall
