// Literals as indices, and small views of sorted literal lists.
#pragma once

#include <cstdint>
#include <stdexcept>

#include "../array.hpp"

namespace sbva {

// 2 * variable + (1 if negative), variables from 0. This is also the order in which ties fall.
using Lit = uint32_t;
using Var = uint32_t;
// Where a clause, or a group of clauses, starts in its arena.
using Ref = uint32_t;

constexpr uint32_t kNone = UINT32_MAX;

inline Var var(Lit literal) { return literal >> 1; }
inline Lit positive(Var variable) { return 2 * variable; }
inline Lit negative(Var variable) { return 2 * variable + 1; }
inline Lit negated(Lit literal) { return literal ^ 1; }

inline uint32_t mix(uint32_t value) {
  const uint64_t spread = (value + uint64_t{1}) * 0x9E3779B97F4A7C15;
  return ((spread ^ (spread >> 29)) * 0xBF58476D1CE4E5B9) >> 32;
}

// Adds `count` words to an arena that is addressed with 32 bits, and returns where they start.
inline Ref allocate(Array<uint32_t>& arena, size_t count) {
  if (arena.size() + count >= kNone) throw std::bad_alloc();
  return arena.extend(count) - arena.data();
}

struct Span {
  const uint32_t* data;
  uint32_t size;

  const uint32_t* begin() const { return data; }
  const uint32_t* end() const { return data + size; }
  uint32_t operator[](uint32_t i) const {
    assert(i < size);
    return data[i];
  }
  // The position of `value` in a sorted span, or kNone. It has no branch to mispredict.
  uint32_t find(uint32_t value) const {
    if (size == 0) return kNone;
    const uint32_t* at = data;
    for (uint32_t left = size; left > 1; left -= left / 2) {
      at += at[left / 2] <= value ? left / 2 : 0;
    }
    return *at == value ? at - data : kNone;
  }
  bool holds(uint32_t value) const { return find(value) != kNone; }
  // For each of `values`, its position in a sorted span that is not empty, or some other position
  // if it is not there. The searches go in step, so that their cache misses overlap.
  void find_all(Span values, uint32_t* positions) const {
    std::fill_n(positions, values.size, 0);
    for (uint32_t left = size; left > 1; left -= left / 2) {
      for (uint32_t i = 0; i < values.size; ++i) {
        positions[i] += -uint32_t{data[positions[i] + left / 2] <= values[i]} & left / 2;
      }
    }
  }
};

inline Span span(const Array<uint32_t>& values) { return {values.data(), uint32_t(values.size())}; }

class Bits {
 public:
  void cover(size_t size) { words_.resize(size / 64 + 1); }
  bool operator[](size_t i) const { return (words_[i / 64] >> (i % 64)) & 1; }
  void prefetch(size_t i) const { __builtin_prefetch(&words_[i / 64]); }
  void set(size_t i) { words_[i / 64] |= uint64_t{1} << (i % 64); }
  void reset(size_t i) { words_[i / 64] &= ~(uint64_t{1} << (i % 64)); }

 private:
  Array<uint64_t> words_;
};

}  // namespace sbva
