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

  // May throw, so nothing that has to be finished calls it.
  void spend(uint64_t units) {
    spent_ += units;
    if (spent_ > limit_) throw OutOfWork();
    if (spent_ < next_poll_) return;
    next_poll_ = spent_ + kPollInterval;
    poll_();
  }
  // Makes sure that `allowances` times the first allowance is left, or what the ceiling permits.
  void renew(uint64_t allowances = 1) {
    limit_ = std::max(limit_, std::min(spent_ + allowances * allowance_, kCeiling * allowance_));
  }

  static constexpr uint64_t kCeiling = 40;  // in allowances

 private:
  static constexpr uint64_t kBase = 8'000'000;
  static constexpr uint64_t kPerNumber = 4;
  static constexpr uint64_t kPollInterval = 1 << 21;

  uint64_t allowance_, limit_;
  uint64_t spent_ = 0, next_poll_ = kPollInterval;
  const std::function<void()>& poll_;
};

}  // namespace sbva::hall
