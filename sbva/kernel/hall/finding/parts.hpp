// Connected sets of variables, by union and find.
//
// Invariant: parents lead from each variable to the lowest one of its part, which names the part.
#pragma once

#include <numeric>

#include "../lists.hpp"

namespace sbva::hall {

class Parts {
 public:
  explicit Parts(size_t variables) : parent_(variables) {
    std::iota(parent_.begin(), parent_.end(), 0);
  }
  Id of(Lit literal) {
    Id part = variable(literal);
    while (parent_[part] != part) part = parent_[part] = parent_[parent_[part]];
    return part;
  }
  void join(Span<Lit> clause) {
    for (const Lit literal : clause) {
      const Id one = of(clause[0]), other = of(literal);
      parent_[std::max(one, other)] = std::min(one, other);
    }
  }

 private:
  Array<Id> parent_;
};

}  // namespace sbva::hall
