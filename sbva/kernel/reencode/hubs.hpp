// The block of A among the most used variables, as a dense matrix that steps keep up to date.
// A path through a hub would otherwise visit a large part of the formula at every tie.
#pragma once

#include "binaries.hpp"

namespace sbva {

[[gnu::always_inline]] inline uint64_t plain_dot(const uint32_t* a, const uint32_t* b, size_t n) {
  uint64_t sum = 0;
  for (size_t i = 0; i < n; ++i) sum += uint64_t{a[i]} * b[i];
  return sum;
}

// Chosen at run time, because a wheel built on one processor runs on others.
#ifdef __x86_64__
[[gnu::target("avx2")]] inline uint64_t wide_dot(const uint32_t* a, const uint32_t* b, size_t n) {
  return plain_dot(a, b, n);
}
inline uint64_t dot(const uint32_t* a, const uint32_t* b, size_t n) {
  return __builtin_cpu_supports("avx2") ? wide_dot(a, b, n) : plain_dot(a, b, n);
}
#else
inline uint64_t dot(const uint32_t* a, const uint32_t* b, size_t n) { return plain_dot(a, b, n); }
#endif

class Hubs {
 public:
  uint32_t size() const { return size_; }
  uint32_t slot(Var v) const { return v < slots_.size() ? slots_[v] : kNone; }
  const uint32_t* row(uint32_t slot) const { return &matrix_[size_t{slot} * size_]; }

  // Takes the k most used variables, as long as a row of k costs less than walking their clauses.
  void choose(const Clauses& clauses, const Binaries& binaries, Meter& meter) {
    Array<uint64_t> ranked;
    for (Var v = 0; v < clauses.variables(); ++v) {
      if (clauses.uses(v) >= kFewestUses) ranked.push(uint64_t{clauses.uses(v)} << 32 | v);
    }
    std::sort(ranked.begin(), ranked.end(), std::greater<>());
    size_ = 0;
    while (size_ < std::min(ranked.size(), kMost) && kRowCost * (ranked[size_] >> 32) > size_) {
      ++size_;
    }
    for (; size_; size_ /= 2) {
      slots_.clear();
      slots_.resize(clauses.variables(), kNone);
      for (uint32_t slot = 0; slot < size_; ++slot) slots_[Var(ranked[slot])] = slot;
      if (fill(clauses, binaries, meter)) return;
    }
    slots_.clear();
  }

  // Accounts for `times` more clauses, or fewer, that hold these literals.
  void add(Span literals, uint32_t times) {
    gather(literals, clause_);
    add_block(clause_, clause_, times);
  }

  // A step is `begin_step(L)`, and then `replace(C)` for each C in P.
  void begin_step(Span literals) {
    gather(literals, grid_);
    grid_size_ = literals.size;
    for (const uint32_t m : grid_) ++at(m, m);
  }
  void replace(Span partial_clause) {
    add(partial_clause, 1 - grid_size_);
    add_block(grid_, clause_, -1);
    add_block(clause_, grid_, -1);
    for (const uint32_t m : grid_) --at(m, m);
  }

 private:
  static constexpr uint32_t kFewestUses = 16;
  static constexpr size_t kMost = 1536;
  static constexpr uint64_t kRowCost = 16;

  // Gives up if long clauses of hubs make the matrix dearer to keep than the formula.
  bool fill(const Clauses& clauses, const Binaries& binaries, Meter& meter) {
    matrix_.clear();
    matrix_.resize(size_t{size_} * size_);
    uint64_t cost = 0;
    const uint64_t budget = 32 * uint64_t{clauses.end()};
    clauses.for_each([&](Ref, Span c) {
      if (cost > budget || (c.size == 2 && !binaries.alive(c[0], c[1]))) return;
      add(c, 1);
      cost += clause_.size() * clause_.size();
      meter.spend(c.size + clause_.size() * clause_.size());
    });
    return cost <= budget;
  }

  void gather(Span literals, Array<uint32_t>& slots) const {
    slots.clear();
    for (const Lit literal : literals) {
      if (slot(var(literal)) != kNone) slots.push(slot(var(literal)));
    }
  }
  uint32_t& at(uint32_t row, uint32_t column) { return matrix_[size_t{row} * size_ + column]; }
  void add_block(const Array<uint32_t>& rows, const Array<uint32_t>& columns, uint32_t change) {
    for (const uint32_t row : rows) {
      for (const uint32_t column : columns) at(row, column) += change;
    }
  }

  Array<uint32_t> slots_, matrix_, clause_, grid_;
  uint32_t size_ = 0, grid_size_ = 0;
};

}  // namespace sbva
