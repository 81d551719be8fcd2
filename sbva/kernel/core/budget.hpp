// Counts the work of one technique on one part of the formula, and ends it when that is spent.
//
// A unit of work is about one list entry visited. The count depends on the formula alone, so a
// search ends at the same point on every machine. A search that finds nothing gets its allowance.
// What it finds earns more, up to a ceiling.
//
// Invariant: whenever the size of the budget decides anything, `was_short` says so. Otherwise a
// larger budget would have given the very same outcome, and campaigns rely on that.
#pragma once

#include <algorithm>
#include <cstdint>
#include <exception>
#include <functional>

namespace sbva {

struct OutOfWork : std::exception {};

class Budget {
 public:
  // `poll` is called every few milliseconds, and may throw. Work jumps around in arrays with an
  // entry for each of the `literals`: the less of them a cache holds, the more a step costs.
  Budget(uint64_t allowance, uint64_t ceiling, uint64_t literals, const std::function<void()>& poll)
      : allowance_(allowance),
        ceiling_(std::max(allowance, ceiling)),
        limit_(allowance),
        price_(std::min(1 + literals / kCached, kHighestPrice)),
        poll_(poll) {}

  uint64_t allowance() const { return allowance_; }
  uint64_t spent() const { return spent_; }
  uint64_t left() const { return limit_ - std::min(limit_, spent_); }
  bool was_short() const { return was_short_; }

  // These two may throw, so nothing that has to be finished calls them.
  void spend(uint64_t steps) { spend_in_order(price_ * steps); }
  // For work that reads memory from front to back, which no size makes dearer.
  void spend_in_order(uint64_t units) {
    spent_ += units;
    if (spent_ > limit_ && !(overdraft_ && spent_ < ceiling_)) {
      was_short_ = true;
      throw OutOfWork();
    }
    if (spent_ < next_poll_) return;
    next_poll_ = spent_ + kPollInterval;
    poll_();
  }

  bool affords(uint64_t steps) { return check(price_ * steps <= left()); }
  // Whether a whole allowance would be enough.
  bool could_afford(uint64_t units) { return check(units <= allowance_); }

  void earn(uint64_t units) { limit_ = std::min(limit_ + units, ceiling_); }
  // Makes sure that a whole allowance is left, or what the ceiling permits.
  void renew() { limit_ = std::min(spent_ + std::max(allowance_, left()), ceiling_); }
  // While this is on, only the ceiling holds.
  void allow_overdraft(bool allowed) { overdraft_ = allowed; }

  // Runs `work` on a share of an allowance that is its own, with all that it earns. Whether or not
  // that is enough, as much is left afterwards as before.
  template <class Work>
  void attempt(uint32_t one_in, Work work) {
    const uint64_t kept = left();
    limit_ = std::min(spent_ + allowance_ / one_in, ceiling_);
    try {
      work();
    } catch (const OutOfWork&) {  // NOLINT(bugprone-empty-catch): `was_short` has noted it
    }
    overdraft_ = false;
    limit_ = std::min(spent_ + kept, ceiling_);
  }

  // A share of what is left, for a loop that must leave the rest to later steps.
  class Slice {
   public:
    Slice(Budget& budget, uint32_t one_in)
        : budget_(budget), reserve_(budget.left() - budget.left() / one_in) {}
    bool is_spent() { return !budget_.check(budget_.left() > reserve_); }

   private:
    Budget& budget_;
    uint64_t reserve_;
  };

 private:
  static constexpr uint64_t kCached = 1 << 17, kHighestPrice = 16;
  static constexpr uint64_t kPollInterval = 1 << 21;

  bool check(bool is_enough) {
    was_short_ |= !is_enough;
    return is_enough;
  }

  uint64_t allowance_, ceiling_, limit_, price_;
  uint64_t spent_ = 0, next_poll_ = 0;
  bool overdraft_ = false, was_short_ = false;
  const std::function<void()>& poll_;
};

}  // namespace sbva
