// Counts work, and ends the search when it has had its share.
#pragma once

#include <algorithm>
#include <cstdint>
#include <exception>
#include <functional>

namespace sbva::hall {

struct OutOfWork : std::exception {};

// A unit of work is about one list entry visited. The count depends on the formula alone, so the
// search ends at the same point on every machine. A search that finds nothing gets an allowance
// in proportion to the formula; what it finds earns more, up to a ceiling.
class Budget {
 public:
  Budget(uint64_t formula_size, double effort, const std::function<void()>& poll)
      : allowance_(uint64_t(std::min(effort * double(kBase + kPerNumber * formula_size), 1e16))),
        limit_(allowance_),
        poll_(poll) {}

  uint64_t spent() const { return spent_; }
  uint64_t allowance() const { return allowance_; }

  bool affords(uint64_t units) const { return spent_ + price_ * units <= limit_; }

  // May throw, so nothing that has to be finished calls it.
  void spend(uint64_t units) {
    spent_ += price_ * units;
    if (spent_ > limit_ && !(overdraft_ && spent_ < kCeiling * allowance_)) throw OutOfWork();
    if (spent_ < next_poll_) return;
    next_poll_ = spent_ + kPollInterval;
    poll_();
  }
  // Makes sure that a whole allowance is left, or what the ceiling permits.
  void renew() { limit_ = std::min(spent_ + allowance_, kCeiling * allowance_); }
  // From now on, work jumps around in arrays with an entry for each of so many literals. The less
  // of them a cache holds, the more that costs.
  void price_jumps(uint64_t literals) { price_ = std::min(1 + literals / kCached, kHighestPrice); }
  // For another round.
  void start_again() {
    renew();
    price_ = 1;
    overdraft_ = false;
  }
  // While this is on, only the ceiling holds.
  void allow_overdraft(bool allowed) { overdraft_ = allowed; }

 private:
  static constexpr uint64_t kCeiling = 40;  // in allowances
  static constexpr uint64_t kBase = 5'000'000;
  static constexpr uint64_t kPerNumber = 2;
  static constexpr uint64_t kCached = 1 << 17, kHighestPrice = 16;
  static constexpr uint64_t kPollInterval = 1 << 21;

  uint64_t allowance_, limit_;
  uint64_t spent_ = 0, next_poll_ = kPollInterval;
  uint64_t price_ = 1;
  bool overdraft_ = false;
  const std::function<void()>& poll_;
};

}  // namespace sbva::hall
