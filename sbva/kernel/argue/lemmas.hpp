// Proof steps over literals that may be constants, and clauses that are deleted again together.
#pragma once

#include "../core/proof.hpp"

namespace sbva {

constexpr Lit kTrue = kNone - 1, kFalse = kNone;  // each is the other's negation

class Lemmas {
 public:
  explicit Lemmas(Proof& proof) : proof_(&proof) {}

  // Leaves out false and repeated literals, and the whole clause if it is true anyway.
  void add(Span<Lit> clause) {
    const size_t start = literals_.size();
    for (const Lit literal : clause) {
      const auto has = [&](Lit other) {
        return std::find(literals_.begin() + start, literals_.end(), other) != literals_.end();
      };
      if (literal == kTrue || has(negated(literal))) return literals_.resize(start);
      if (literal != kFalse && !has(literal)) literals_.push_back(literal);
    }
    const uint32_t size = literals_.size() - start;
    proof_->add(Span(literals_).after(start));
    if (size > 1) return literals_.push_back(kEnd);
    literals_.resize(start);  // checkers ignore or refuse the deletion of a unit
  }
  void add(std::initializer_list<Lit> clause) { add(Span(clause.begin(), clause.size())); }

  // A literal for `condition ? then : otherwise`. It is fresh unless one that exists will do.
  Lit choice(Lit condition, Lit then, Lit otherwise) {
    if (then == otherwise) return then;
    if (then == kTrue && otherwise == kFalse) return condition;
    if (then == kFalse && otherwise == kTrue) return negated(condition);
    const Lit gate = proof_->fresh();
    add({negated(gate), negated(condition), then});
    add({negated(gate), condition, otherwise});
    add({gate, negated(condition), negated(then)});
    add({gate, condition, negated(otherwise)});
    return gate;
  }

  // Proves a clause that unit propagation shows once the `variables` have values, whichever.
  void add_by_cases(Clause clause, Span<Var> variables) {
    Lemmas cases(*proof_);
    const size_t size = clause.size();
    for (uint32_t i = 0; i < variables.size(); ++i) {
      clause.push_back(positive(variables[i]));
      cases.add_by_cases(clause, variables.after(i + 1));
      clause.back() = negative(variables[i]);
    }
    clause.resize(size);
    add(clause);
    cases.remove_all();
  }

  void remove_all() {
    for (auto first = literals_.begin(); first != literals_.end();) {
      const auto end = std::find(first, literals_.end(), kEnd);
      proof_->remove(Span<Lit>(&*first, end - first));
      first = end + 1;
    }
    literals_ = {};
  }

 private:
  static constexpr Lit kEnd = kFalse;  // of a clause

  Proof* proof_;
  Clause literals_;
};

}  // namespace sbva
