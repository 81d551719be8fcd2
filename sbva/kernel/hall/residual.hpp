// The formula and the added clauses, seen through the literals that are known to be true.
//
// Invariant: unit propagation on these clauses gives every known literal, so a proof checker knows
// it too. The checker may know more, because propagation here can stop early.
#pragma once

#include "../formula.hpp"
#include "budget.hpp"
#include "lists.hpp"

namespace sbva::hall {

class Residual {
 public:
  Residual(const Formula& formula, Formula& added, Budget& budget)
      : formula_(formula), added_(added), budget_(budget) {
    int32_t largest = 0;  // a header may declare far more
    for (const int32_t literal : formula.literals) largest = std::max(largest, std::abs(literal));
    budget.spend(largest);
    values_.resize(2 * size_t(largest) + 2);
  }

  // One more than the highest `Lit`.
  size_t literals() const { return values_.size(); }
  size_t size() const { return formula_.literals.size() + added_.literals.size(); }
  bool is_true(Lit literal) const { return values_[literal] == kTrue; }

  void add(const Clause& clause) {
    for (const Lit literal : clause) added_.literals.push(to_dimacs(literal));
    added_.literals.push(0);
    ++added_.clauses;
    // A unit that is already false shows as an empty clause in the next sweep.
    if (clause.size() == 1 && values_[clause[0]] == kOpen) assign(clause[0]);
  }

  // Visits each clause that has no true literal, without its false ones. Literals may repeat.
  template <class Visit>
  void each_clause(Visit visit) const {
    each_clause_of(formula_, visit);
    each_clause_of(added_, visit);
  }
  // Visits every clause as it was given.
  template <class Visit>
  void each_given_clause(Visit visit) const {
    Clause clause;
    for (const Formula* part : {&formula_, &std::as_const(added_)}) {
      for (const int32_t literal : part->literals) {
        if (literal) {
          clause.push_back(from_dimacs(literal));
        } else {
          visit(clause);
          clause.clear();
        }
      }
    }
  }

  // Returns false at an empty clause. A few sweeps cost less than watch lists would, and long
  // chains of units are left to the solver.
  bool propagate() {
    const uint64_t stop = budget_.spent() + budget_.allowance() / 2;
    while (true) {
      bool changed = false, empty = false;
      each_clause([&](Span<Lit> clause) {
        if (clause.size() > 1) return;
        if (clause.size() == 0) empty = true;
        if (clause.size() == 1) assign(clause[0]);
        changed = true;
      });
      if (empty || !changed || budget_.spent() + size() > stop) return !empty;
      budget_.spend(size());
    }
  }

 private:
  enum Value : uint8_t { kOpen = 0, kTrue = 1, kFalse = 2 };

  void assign(Lit literal) {
    values_[literal] = kTrue;
    values_[negated(literal)] = kFalse;
  }

  template <class Visit>
  void each_clause_of(const Formula& part, Visit& visit) const {
    Clause open(64);
    const Value* const values = values_.data();
    for (const int32_t* at = part.literals.begin(); at != part.literals.end(); ++at) {
      size_t size = 0;
      unsigned seen = kOpen;
      for (; *at; ++at) {
        if (size == open.size()) open.resize(2 * size);
        const Lit literal = from_dimacs(*at);
        open[size] = literal;
        size += values[literal] == kOpen;
        seen |= values[literal];
      }
      if (!(seen & kTrue)) visit(Span<Lit>(open.data(), size));
    }
  }

  const Formula& formula_;
  Formula& added_;
  Budget& budget_;
  Array<Value> values_;
};

}  // namespace sbva::hall
