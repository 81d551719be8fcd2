// Rows of A, as far as they come from clauses of a few literals. A row is made when it is needed,
// and serves until a step touches its variable. Such clauses repeat the same pairs, and one long
// loop over a row is far faster than a short one for each clause.
#pragma once

#include "occurrences.hpp"

namespace sbva {

// A clause of this many literals would add too many pairs, and is listed as it is.
constexpr uint32_t kLongClause = 16;

struct Row {
  Span variables;
  const uint32_t* weights;
  Span long_clauses;  // by number
};

class Rows {
 public:
  Rows(const Clauses& clauses, Occurrences& occurrences, Meter& meter)
      : clauses_(clauses), occurrences_(occurrences), meter_(meter) {}

  void cover() {
    occurrences_.build(meter_);
    places_.resize(clauses_.variables(), kNone);
    weights_.resize(clauses_.variables());
    numbers_.resize(clauses_.end() / kLongClause + 1);
    for (; numbered_ < clauses_.end(); numbered_ += clauses_[numbered_].size + 1) {
      if (clauses_[numbered_].size < kLongClause) continue;
      numbers_[numbered_ / kLongClause] = long_clauses_.size();
      long_clauses_.push(numbered_);
    }
  }
  void forget(Var v) {
    if (v < places_.size()) places_[v] = kNone;
  }

  size_t long_clauses() const { return long_clauses_.size(); }
  Span long_clause(uint32_t number) const { return clauses_[long_clauses_[number]]; }

  // Valid until the next call.
  Row operator[](Var v) {
    if (places_[v] == kNone) make(v);
    const uint32_t* const at = &arena_[places_[v]];
    return {{at + 2, at[0]}, at + 2 + at[0], {at + 2 + 2 * at[0], at[1]}};
  }

 private:
  [[gnu::noinline]] void make(Var v) {
    // Starting again when the arena is full keeps it in proportion to the formula.
    if (arena_.size() > clauses_.end() / 8 + kLeastRoom) {
      std::fill(places_.begin(), places_.end(), kNone);
      arena_.clear();
    }
    listed_.cover(std::min(weights_.size(), size_t{kLongClause} * occurrences_[v].size) + 1);
    Var* next = listed_.data();
    uint64_t visited = 0;
    long_.clear();
    for (const Ref clause : occurrences_[v]) {
      const Span c = clauses_[clause];
      if (c.size >= kLongClause) {
        long_.push(numbers_[clause / kLongClause]);
        continue;
      }
      for (const Lit literal : c) {
        *next = var(literal);
        next += weights_[var(literal)]++ == 0;
      }
      visited += c.size;
    }
    const uint32_t size = next - listed_.data();
    places_[v] = allocate(arena_, 2 + 2 * size_t{size} + long_.size());
    uint32_t* out = &arena_[places_[v]];
    *out++ = size;
    *out++ = long_.size();
    out = std::copy_n(listed_.data(), size, out);
    for (const Var u : Span{listed_.data(), size}) *out++ = std::exchange(weights_[u], 0);
    std::copy(long_.begin(), long_.end(), out);
    meter_.spend(3 * visited + long_.size());
  }

  static constexpr size_t kLeastRoom = size_t{3} << 20;

  const Clauses& clauses_;
  Occurrences& occurrences_;
  Meter& meter_;
  Array<uint32_t> arena_, places_, weights_;
  Array<Var> listed_;
  Array<uint32_t> long_;
  Array<Ref> long_clauses_;
  Array<uint32_t> numbers_;  // by block of the arena: no two long clauses start in one
  Ref numbered_ = 0;
};

}  // namespace sbva
