// Literals by their number of live clauses, largest first, and then in `Order`.
#pragma once

#include "order.hpp"

namespace sbva {

// Counts mostly fall, so an entry stays where it is and is filed anew when it reaches the top.
class Queue {
 public:
  Queue(const Clauses& clauses, const Order& order) : clauses_(clauses), order_(order) {}

  // Starts afresh. The first entries need no heap: a counting sort orders them.
  template <class Wanted>
  void fill(Wanted wanted) {
    filed_.clear();
    sorted_.clear();
    cover();
    Array<uint32_t> places;
    for (Lit literal = 0; literal < filed_.size(); ++literal) {
      if (!wanted(literal)) continue;
      const uint32_t count = filed_[literal] = clauses_.count(literal);
      if (count >= places.size()) places.resize(count + 1);
      ++places[count];
    }
    uint32_t total = 0;
    for (uint32_t& place : places) place = total += place;
    sorted_.extend(total);
    for (uint32_t place = 0; place < filed_.size(); ++place) {
      const Lit literal = order_.literal(place);
      if (filed_[literal]) sorted_[--places[filed_[literal]]] = entry(literal);
    }
  }
  void cover() { filed_.resize(positive(clauses_.variables())); }

  void remove(Lit literal) { filed_[literal] = 0; }
  void push(Lit literal) {
    if (clauses_.count(literal) <= filed_[literal]) return;
    filed_[literal] = clauses_.count(literal);
    heap_.push(entry(literal));
    std::push_heap(heap_.begin(), heap_.end());
  }

  // The first literal, which stays queued, or kNone.
  Lit top() {
    while (!heap_.empty() || !sorted_.empty()) {
      const bool in_heap = sorted_.empty() || (!heap_.empty() && heap_[0] > sorted_.back());
      const uint64_t first = in_heap ? heap_[0] : sorted_.back();
      const Lit literal = order_.literal(~uint32_t(first));
      const bool current = filed_[literal] == first >> 32;
      if (current && filed_[literal] == clauses_.count(literal)) return literal;
      if (in_heap) std::pop_heap(heap_.begin(), heap_.end());
      Array<uint64_t>& source = in_heap ? heap_ : sorted_;
      source.truncate(source.size() - 1);
      if (!current) continue;
      remove(literal);
      if (clauses_.count(literal) > 1) push(literal);
    }
    return kNone;
  }

 private:
  uint64_t entry(Lit literal) const {
    return uint64_t{filed_[literal]} << 32 | ~order_.place(literal);
  }

  const Clauses& clauses_;
  const Order& order_;
  Array<uint32_t> filed_;  // the count under which a literal is queued, or 0
  Array<uint64_t> sorted_, heap_;
};

}  // namespace sbva
