// Lines of text DRAT, and the variables that exist only in them.
//
// A checker never forgets a unit, so a variable that may have become one is never used again.
#pragma once

#include <stdexcept>

#include "../../writer.hpp"
#include "../lists.hpp"

namespace sbva::hall {

class Proof {
 public:
  Proof(Writer& out, uint32_t variables) : out_(out), variables_(variables) {}

  uint32_t variables() const { return variables_; }

  // The clause follows by unit propagation, or is RAT on its first literal.
  void add(const Clause& clause) { write(clause); }
  void remove(Span<Lit> clause) {
    out_.begin_deletion();
    write(clause);
  }

  // Adds a clause until `drop_helpers`.
  void add_helper(const Clause& clause) {
    add(clause);
    if (clause.size() > 1) helpers_.add(clause);
  }
  void drop_helpers() {
    for (Id helper = 0; helper < helpers_.size(); ++helper) remove(helpers_[helper]);
    helpers_.clear();
  }

  Lit fresh() {
    if (variables_ == INT32_MAX) throw std::length_error("the proof has too many variables");
    return 2 * ++variables_;
  }
  // A fresh literal, defined by helpers as the conjunction of `inputs`.
  Lit all_of(const Clause& inputs) {
    const Lit gate = fresh();
    Clause converse{gate};
    for (const Lit input : inputs) {
      add_helper({negated(gate), input});
      converse.push_back(negated(input));
    }
    add_helper(converse);
    return gate;
  }

  // For variables that never become units, and come back with all of their clauses removed.
  // Checkers spend time on every variable in each RAT step, so few are better.
  Lit borrow() {
    if (spare_.empty()) return fresh();
    const Lit literal = spare_.back();
    spare_.pop_back();
    return literal;
  }
  void give_back(Lit literal) { spare_.push_back(literal); }

 private:
  void write(Span<Lit> clause) {
    for (const Lit literal : clause) out_.literal(to_dimacs(literal));
    out_.end_clause();
  }

  Writer& out_;
  uint32_t variables_;
  Lists<Lit> helpers_;
  std::vector<Lit> spare_;
};

}  // namespace sbva::hall
