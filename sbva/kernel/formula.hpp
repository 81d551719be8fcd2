// A CNF formula as one flat array.
#pragma once

#include <cstdint>

#include "array.hpp"

namespace sbva {

// Clauses stand as they were given: repeats and tautologies are the reencoder's to drop.
struct Formula {
  Array<int32_t> literals;  // DIMACS literals, each clause ended by 0
  uint32_t variables = 0;   // the larger of the declared count and the largest variable used
  uint32_t clauses = 0;
};

}  // namespace sbva
