// A working copy of the formula and the added clauses, simplified by their units.
//
// Invariant: each clause here is a given one without some literals that unit propagation makes
// false, so a proof checker knows it too. The checker may know more: propagation can stop early.
#pragma once

#include <array>

#include "../formula.hpp"
#include "budget.hpp"
#include "lists.hpp"

namespace sbva::hall {

class Residual {
 public:
  using Binary = std::array<Lit, 2>;

  // New clauses are appended to `added`.
  Residual(const Formula& formula, uint32_t variables, Formula& added, Budget& budget)
      : formula_(formula), added_(added), budget_(budget), values_(2 * size_t{variables} + 2) {
    each_given_clause([&](Span<Lit> clause) { store(clause); });
  }

  // One more than the highest `Lit`.
  size_t literals() const { return values_.size(); }
  size_t size() const { return 2 * binaries_.size() + longer_.items().size(); }
  bool is_true(Lit literal) const { return values_[literal] == kTrue; }

  // Clauses may repeat, and so may their literals.
  const Array<Binary>& binaries() const { return binaries_; }
  const Lists<Lit>& longer() const { return longer_; }
  template <class Visit>
  void each_clause(Visit visit) const {
    for (const Binary& binary : binaries_) visit(Span<Lit>(binary.data(), 2));
    for (Id clause = 0; clause < longer_.size(); ++clause) visit(longer_[clause]);
  }

  // Those worth trying as demands. A large formula has more short clauses than the budget could
  // follow, and merely listing them would cost more than reading it.
  template <class Visit>
  void each_possible_demand(Visit visit) const {
    if (size() < kLargeFormula) return each_clause(visit);
    for (Id clause = 0; clause < longer_.size(); ++clause)
      if (longer_[clause].size() > 3) visit(longer_[clause]);
  }

  template <class Visit>
  void each_given_clause(Visit visit) const {
    Array<Lit> clause;
    for (const Formula* part : {&formula_, &std::as_const(added_)}) {
      for (const int32_t* at = part->literals.begin(); at != part->literals.end(); ++at) {
        for (clause.clear(); *at; ++at) clause.push(from_dimacs(*at));
        visit(Span<Lit>(clause.data(), clause.size()));
      }
    }
  }

  void add(const Clause& clause) {
    for (const Lit literal : clause) added_.literals.push(to_dimacs(literal));
    added_.literals.push(0);
    ++added_.clauses;
    store(clause);
  }

  // Returns false at a conflict. A few sweeps cost less than watch lists would, and in a large
  // formula long chains of units are left to the solver.
  bool propagate() {
    const uint64_t stop = budget_.spent() + budget_.allowance() / 2;
    while (std::exchange(has_new_units_, false) && !has_conflict_ && budget_.spent() <= stop) {
      budget_.spend(size() / 2);  // it reads in order
      sweep();
    }
    return !has_conflict_;
  }

 private:
  static constexpr size_t kLargeFormula = 1'000'000;  // literals in clauses

  enum Value : uint8_t { kOpen = 0, kTrue = 1, kFalse = 2 };

  void store(Span<Lit> clause) {
    if (clause.size() > 2) {
      longer_.add(clause);
    } else if (clause.size() == 2) {
      binaries_.push({clause[0], clause[1]});
    } else if (clause.size() == 0 || values_[clause[0]] == kFalse) {
      has_conflict_ = true;
    } else if (values_[clause[0]] == kOpen) {
      values_[clause[0]] = kTrue;
      values_[negated(clause[0])] = kFalse;
      has_new_units_ = true;
    }
  }

  void sweep() {
    size_t kept = 0;
    for (const Binary binary : binaries_) {
      if (!(values_[binary[0]] | values_[binary[1]])) {
        binaries_[kept++] = binary;
      } else if (values_[binary[0]] == kFalse || values_[binary[1]] == kFalse) {
        store({&binary[values_[binary[0]] == kFalse], 1});
      }
    }
    binaries_.truncate(kept);

    longer_.shorten([&](Lit* literals, size_t size) -> size_t {
      size_t open = 0;
      unsigned seen = kOpen;
      for (const Lit literal : Span<Lit>(literals, size)) {
        literals[open] = literal;
        open += values_[literal] == kOpen;
        seen |= values_[literal];
      }
      if (seen & kTrue) return 0;
      if (open > 2) return open;
      store({literals, open});
      return 0;
    });
  }

  const Formula& formula_;
  Formula& added_;
  Budget& budget_;
  Array<Value> values_;
  Array<Binary> binaries_;
  Lists<Lit> longer_;
  bool has_new_units_ = false, has_conflict_ = false;
};

}  // namespace sbva::hall
