// A CNF formula as one flat array.
#pragma once

#include <cstdint>

#include "array.hpp"

namespace sbva {

// What one formula may hold. They keep every index within 32 bits.
constexpr uint32_t kMaxVariables = 250'000'000;
constexpr uint32_t kMaxClauses = 1'000'000'000;
constexpr uint32_t kMaxNumbers = 4'000'000'000;  // literals, and the 0 of each clause

// Clauses stand as they were given: repeats and tautologies are the reencoder's to drop.
struct Formula {
  Array<int32_t> literals;  // DIMACS literals, each clause ended by 0
  uint32_t variables = 0;   // the larger of the declared count and the largest variable used
  uint32_t clauses = 0;
};

}  // namespace sbva
