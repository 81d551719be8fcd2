// Renames variables, flips signs and reorders clauses. Campaigns are replayed from their seeds, so
// the outcome for a seed must never change, on any machine.
#pragma once

#include <functional>

#include "formula.hpp"

namespace sbva {

// SplitMix64 (Steele, Lea and Flood, 2014).
class Random {
 public:
  explicit Random(uint64_t seed) : state_(seed) {}

  uint64_t next() {
    uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
  }
  // Uniform, by Lemire's multiplication with rejection.
  uint32_t below(uint32_t bound) {
    for (;;) {
      const uint64_t product = (next() >> 32) * bound;
      const auto low = static_cast<uint32_t>(product);
      if (low >= bound || low >= (0U - bound) % bound) return product >> 32;
    }
  }
  bool chance(double probability) {
    return static_cast<double>(next() >> 11) < probability * 0x1p53;
  }

 private:
  uint64_t state_;
};

struct Shuffle {
  uint64_t seed;
  bool permute_variables;
  bool permute_clauses;
  double flip;
  std::function<void()> poll;  // may throw to stop the work

  // Fills `mapping[v]` with the new literal of variable v, and `mapping[0]` with 0.
  Formula apply(const Formula& formula, Array<int32_t>& mapping) const {
    // One stream each, so that turning one part off leaves the others as they were.
    Random streams(seed);
    Random for_variables(streams.next());
    Random for_signs(streams.next());
    Random for_clauses(streams.next());

    mapping.resize(formula.variables + 1);
    for (uint32_t v = 1; v <= formula.variables; ++v) mapping[v] = v;
    if (permute_variables) permute(mapping.data() + 1, formula.variables, for_variables);
    for (uint32_t v = 1; v <= formula.variables; ++v) {
      tick(v);
      mapping[v] *= for_signs.chance(flip) ? -1 : 1;
    }

    Array<uint32_t> starts(formula.clauses + 1);
    for (uint32_t i = 0, clause = 0; i < formula.literals.size(); ++i) {
      starts[clause + 1] = i + 1;
      clause += formula.literals[i] == 0;
    }
    if (permute_clauses) permute(starts.data(), formula.clauses, for_clauses);

    Formula result{{}, formula.variables, formula.clauses};
    int32_t* out = result.literals.extend(formula.literals.size());
    const int32_t* const in = formula.literals.data();
    for (uint32_t clause = 0; clause < formula.clauses; ++clause) {
      tick(clause);
      __builtin_prefetch(in + starts[std::min(clause + 16, formula.clauses)]);
      for (const int32_t* at = in + starts[clause]; *at; ++at)
        *out++ = mapping[std::abs(*at)] * (*at >> 31 | 1);
      *out++ = 0;
    }
    return result;
  }

 private:
  void tick(uint32_t i) const {
    if ((i + 1) % (1 << 20) == 0) poll();
  }
  template <class T>
  void permute(T* values, uint32_t size, Random& random) const {
    for (uint32_t i = 1; i < size; ++i) {
      tick(i);
      std::swap(values[i], values[random.below(i + 1)]);
    }
  }
};

}  // namespace sbva
