// The partial clauses P of a growing grid, and how many of them each other literal matches.
// Matches are counted once, and subtracted as P shrinks.
#pragma once

#include "binaries.hpp"
#include "groups.hpp"

namespace sbva {

// A partial clause, as the sorted literals that complete it to a clause.
struct Column {
  Span literals;
  uint32_t id;  // the group; for a binary clause, the one literal of the partial clause
  bool binary;
  bool swept;  // false if some of the literals may belong to dead clauses
};

class Matches {
 public:
  Matches(const Clauses& clauses, const Binaries& binaries, Groups& groups, Meter& meter)
      : clauses_(clauses), binaries_(binaries), groups_(groups), meter_(meter) {}

  // Sets P to those partial clauses of `start` that another literal may match.
  void reset(Lit start) {
    for (const Lit literal : Span{touched_.data(), touched_size_}) tally_[literal] = 0;
    touched_size_ = 0;
    tally_.resize(positive(clauses_.variables()));
    columns_.clear();
    candidates_.clear();
    for (const Lit partner : binaries_[start]) {
      const Span literals = binaries_[partner];
      if (literals.size > 1) columns_.push({literals, partner, true, true});
    }
    meter_.spend(1 + binaries_[start].size + groups_.links(start).size);
    for (const Ref group : groups_.live_links(start)) {
      columns_.push({groups_.literals(group), group, false, false});
    }
    if (columns_.size() > 1) count(start);
  }

  const Array<Column>& columns() const { return columns_; }
  const Array<Lit>& tied() const { return tied_; }

  // Finds the literals that match the most partial clauses, and returns how many, or 0 if under 2.
  uint32_t find_best() {
    uint32_t best = 0, kept = 0;
    for (const Lit literal : candidates_) {
      const uint32_t tally = tally_[literal];
      candidates_[kept] = literal;
      kept += tally > 1;
      best = std::max(best, tally);
    }
    meter_.spend(candidates_.size());
    candidates_.truncate(kept);
    tied_.clear();
    for (const Lit literal : candidates_) {
      if (tally_[literal] == best) tied_.push(literal);
    }
    return kept ? best : 0;
  }

  // Whether the tied literals all match the same partial clauses. Then each of them joins the
  // grid, whichever is first, and there is no tie to break.
  bool tied_alike(uint32_t best) {
    if (tied_.size() == 1 || best == columns_.size()) return true;
    for (const Column& column : columns_) {
      const bool first = has(column, tied_[0]);
      for (uint32_t i = 1; i < tied_.size(); ++i) {
        if (has(column, tied_[i]) != first) return false;
      }
      meter_.spend(tied_.size());
    }
    return true;
  }

  // Whether no two tied literals match the same partial clauses. It may err only towards false.
  bool tied_all_differ() {
    // While this runs, a tally holds a signature of the literal's columns.
    const uint32_t best = tally_[tied_[0]];
    for (uint32_t i = 0; i < columns_.size(); ++i) adjust(columns_[i], mix(i));
    signatures_.clear();
    for (const Lit literal : tied_) signatures_.push(tally_[literal] - best);
    for (uint32_t i = 0; i < columns_.size(); ++i) adjust(columns_[i], -mix(i));
    std::sort(signatures_.begin(), signatures_.end());
    return std::adjacent_find(signatures_.begin(), signatures_.end()) == signatures_.end();
  }

  // Takes literals that match alike out of the candidates, and shrinks P to what they match.
  void take(Span literals) {
    const uint32_t matched = tally_[literals[0]];
    for (const Lit literal : literals) tally_[literal] = 0;
    const auto taken = [&](Lit literal) { return tally_[literal] == 0; };
    candidates_.truncate(std::remove_if(candidates_.begin(), candidates_.end(), taken) -
                         candidates_.begin());
    if (matched == columns_.size()) return;

    uint64_t kept_cost = 0, lost_cost = 0;
    uint32_t kept = 0;
    for (Column& column : columns_) {
      const bool keep = has(column, literals[0]);
      (keep ? kept_cost : lost_cost) += column.literals.size;
      if (keep) std::swap(columns_[kept++], column);
    }
    meter_.spend(2 * columns_.size());
    if (lost_cost <= kept_cost) {
      for (uint32_t i = kept; i < columns_.size(); ++i) adjust(columns_[i], -1);
    } else {
      for (const Lit literal : candidates_) tally_[literal] = 0;
      for (uint32_t i = 0; i < kept; ++i) adjust(columns_[i], 1);
    }
    columns_.truncate(kept);
  }

 private:
  // A search in a column costs about as much as scanning this many of its literals.
  static constexpr uint32_t kSearchCost = 16;

  bool has(const Column& column, Lit literal) const {
    return column.swept ? column.literals.find(literal) != kNone
                        : groups_.clause_of(column.id, literal) != kNone;
  }

  void count(Lit start) {
    // A candidate needs two matches, so it shows even if one column is left out. Leaving out a
    // huge one keeps the neighbours of a much-used literal from each scanning all the others.
    Column* longest = columns_.begin();
    uint64_t total = 0;
    for (Column& column : columns_) {
      total += column.literals.size;
      if (column.literals.size > longest->literals.size) longest = &column;
    }
    if (longest->literals.size <= kSearchCost * (total - longest->literals.size)) longest = nullptr;

    touched_.cover(std::min<size_t>(total, tally_.size()) + 1);
    uint32_t* const tally = tally_.data();
    Lit* touched = touched_.data();
    for (Column& column : columns_) {
      if (&column == longest) continue;
      meter_.spend(column.literals.size);
      if (!column.swept) {
        groups_.sweep(column.id);
        column = {groups_.literals(column.id), column.id, false, true};
      }
      for (const Lit literal : column.literals) {
        *touched = literal;
        touched += tally[literal]++ == 0;
      }
    }
    touched_size_ = touched - touched_.data();
    tally[start] = 0;
    Lit* candidate = candidates_.extend(touched_size_);
    for (const Lit literal : Span{touched_.data(), touched_size_}) {
      if (longest) tally[literal] += has(*longest, literal);
      *candidate = literal;
      candidate += tally[literal] > 1;
    }
    candidates_.truncate(candidate - candidates_.data());
    unlisted_ = longest ? longest->literals.data : nullptr;
  }

  // Only the tallies of candidates mean anything; the others are cleared by `reset`.
  void adjust(const Column& column, uint32_t change) {
    if (column.literals.data == unlisted_ ||
        column.literals.size > kSearchCost * candidates_.size()) {
      for (const Lit literal : candidates_) tally_[literal] += has(column, literal) ? change : 0;
      meter_.spend(candidates_.size());
    } else {
      uint32_t* const tally = tally_.data();
      for (const Lit literal : column.literals) tally[literal] += change;
      meter_.spend(column.literals.size);
    }
  }

  const Clauses& clauses_;
  const Binaries& binaries_;
  Groups& groups_;
  Meter& meter_;

  Array<Column> columns_;
  Array<uint32_t> tally_, signatures_;
  Array<Lit> touched_, candidates_, tied_;
  uint32_t touched_size_ = 0;
  const Lit* unlisted_ = nullptr;  // the column that `count` left out
};

}  // namespace sbva
