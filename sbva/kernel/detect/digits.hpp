// Tells the auxiliary variables of counters from the variables that they count.
//
// Sequential counters, totalizers and sorting networks all add numbers in unary: the digit a_i says
// "a is at least i", and a_i & b_j implies c_(i+j). Three neighbouring clauses of such an adder
// form a triangle, in which each two share one literal:
//
//   (-a1 | c1)   (-a1 | -b1 | c2)   (-a2 | -b1 | c1)
//
// A literal that is not shared, such as c2, belongs to the same number as the literal that the other
// two clauses share, here c1. Call them siblings. A side constraint can close a triangle too, so
// siblings count as digits only if their negations are siblings in the next adder, or if they are
// the two outputs of a comparator and occur nowhere else.
#pragma once

#include <unordered_set>

#include "../core/parts.hpp"

namespace sbva {

class Digits {
 public:
  Digits(const Part& part, Budget& budget) : budget_(budget), is_digit_(part.formula.variables()) {
    read(part);
    for (Id clause = 0; clause < clauses_.size(); ++clause)
      if (clauses_[clause].size() == 2) find_triangles(clauses_[clause][0], clauses_[clause][1]);
  }

  std::vector<bool> take() { return std::move(is_digit_); }

 private:
  static constexpr uint64_t kLookUpCost = 20, kReward = 10'000;

  struct Side {
    Lit corner, unshared;
    Id earlier;
  };

  // A counted variable with a value leaves a gap in the pattern, so the clauses are taken from
  // before the units if possible.
  void read(const Part& part) {
    budget_.spend(part.unsimplified ? part.unsimplified->literals.size() : part.formula.size());
    if (part.unsimplified) {
      part.unsimplified->each_clause([&](Span<int32_t> clause) {
        for (const int32_t literal : clause) clauses_.push(part.names.literal(literal));
        clauses_.close();
      });
    } else {
      part.formula.each_clause([&](Span<Lit> clause) { clauses_.add(clause); });
    }
    occurrences_ = occurrences_in(clauses_, part.formula.literals());
    last_side_.resize(part.formula.literals(), kNone);
  }

  // Those with the binary clause (one | other). The two other clauses meet in a corner.
  void find_triangles(Lit one, Lit other) {
    budget_.spend(4 * (occurrences_[one].size() + occurrences_[other].size()));
    each_corner(one, other, [&](Lit corner, Lit by_one) {
      sides_.push_back({corner, by_one, std::exchange(last_side_[corner], sides_.size())});
    });
    if (sides_.empty()) return;
    each_corner(other, one, [&](Lit corner, Lit by_other) {
      for (Id side = last_side_[corner]; side != kNone; side = sides_[side].earlier) {
        const Lit by_one = sides_[side].unshared;
        if (by_one == by_other) continue;
        if (by_one != kNone) pair(other, by_one, by_other == kNone);
        if (by_other != kNone) pair(one, by_other, by_one == kNone);
      }
    });
    for (const Side& side : sides_) last_side_[side.corner] = kNone;
    sides_.clear();
  }

  // In the short clauses that have `literal` and lack `avoided`, visits each further literal with
  // the third one, or with kNone.
  template <class Visit>
  void each_corner(Lit literal, Lit avoided, Visit visit) const {
    for (const Id id : occurrences_[literal]) {
      if (clauses_[id].size() > 3) continue;
      Lit one = kNone, other = kNone;
      for (const Lit further : clauses_[id])
        if (further != literal) other = std::exchange(one, further);
      if (one == kNone || one == avoided || other == avoided) continue;
      visit(one, other);
      if (other != kNone) visit(other, one);
    }
  }

  void pair(Lit shared, Lit sibling, bool is_between_binaries) {
    budget_.spend(1);
    if (is_digit_[var(shared)] && is_digit_[var(sibling)]) return;
    budget_.spend(kLookUpCost);
    const auto key = [](Lit a, Lit b) { return uint64_t{std::min(a, b)} << 32 | std::max(a, b); };
    siblings_.insert(key(shared, sibling));
    const bool is_comparator = is_between_binaries && occurrences_[shared].size() == 2 &&
                               occurrences_[sibling].size() == 1;
    if (!is_comparator && !siblings_.count(key(negated(shared), negated(sibling)))) return;
    is_digit_[var(shared)] = is_digit_[var(sibling)] = true;
    budget_.earn(kReward);
  }

  Budget& budget_;
  Lists<Lit> clauses_;
  Lists<Id> occurrences_;
  std::unordered_set<uint64_t> siblings_;
  std::vector<bool> is_digit_;
  // Scratch of `find_triangles`: for each corner, a linked list of the clauses that lead there.
  Array<Id> last_side_;
  std::vector<Side> sides_;
};

}  // namespace sbva
