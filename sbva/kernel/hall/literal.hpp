// Literals as array indices.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <vector>

namespace sbva::hall {

using Lit = uint32_t;  // 2 * variable + (1 if negative), with the variables of DIMACS
using Id = uint32_t;   // the number of a demand, a hole or a clause
using Clause = std::vector<Lit>;

constexpr Id kNone = UINT32_MAX;

inline Lit negated(Lit literal) { return literal ^ 1; }
inline uint32_t variable(Lit literal) { return literal >> 1; }
inline Lit from_dimacs(int32_t literal) { return 2 * Lit(std::abs(literal)) + (literal < 0); }
inline int32_t to_dimacs(Lit literal) {
  return literal & 1 ? -int32_t(variable(literal)) : int32_t(variable(literal));
}

}  // namespace sbva::hall
