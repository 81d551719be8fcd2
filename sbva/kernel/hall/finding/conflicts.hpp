// Which literals cannot be true together.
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

  // Those in demands, none twice. The view is valid until the next call.
  Span<Lit> of(Lit literal) {
    if (list_of_[literal] == kNone) {
      each_excluded(literal, [&](Lit excluded) {
        if (demands_.has(excluded)) lists_.push(excluded);
      });
      list_of_[literal] = lists_.size();
      lists_.close();
    }
    const Span<Lit> list = lists_[list_of_[literal]];
    budget_.spend(kStepCost + list.size());
    return list;
  }

  // Visits each literal that `start` excludes, in a demand or not.
  template <class Visit>
  void each_excluded(Lit start, Visit visit) {
    reached_.clear();
    reached_.set(start);
    pending_.assign(1, start);
    while (!pending_.empty()) {
      const Span<Lit> next = implied_[pending_.back()];
      pending_.pop_back();
      budget_.spend(kStepCost + next.size());
      for (const Lit literal : next) {
        if (!reached_.insert(literal)) continue;
        visit(negated(literal));
        if (leads_on(literal)) pending_.push_back(literal);
      }
    }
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

  // Going on through a binary demand would mix up the holes on its two sides.
  bool leads_on(Lit literal) const {
    if (direct(literal) != 1) return direct(literal) > 1;
    const Span<Id> owners = demands_.owners(negated(literal));
    const auto is_binary = [&](Id demand) { return demands_[demand].size() == 2; };
    return std::none_of(owners.begin(), owners.end(), is_binary);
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
