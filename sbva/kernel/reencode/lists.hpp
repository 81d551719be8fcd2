// Many short lists in one arena.
#pragma once

#include "literal.hpp"

namespace sbva {

// To fill it without waste: `cover`, `expect` each entry, `lay_out`, then `push` each entry.
// A push may move every list, so it ends all views.
class Lists {
 public:
  void cover(size_t lists) { heads_.resize(lists); }
  void expect(uint32_t list) { ++heads_[list].capacity; }
  void lay_out() {
    size_t total = 0;
    for (Head& head : heads_) {
      head.at = total;
      total += head.capacity;
    }
    allocate(arena_, total);
  }

  Span operator[](uint32_t list) const {
    return {arena_.data() + heads_[list].at, heads_[list].size};
  }
  uint32_t* data(uint32_t list) { return arena_.data() + heads_[list].at; }
  void truncate(uint32_t list, uint32_t size) { heads_[list].size = size; }

  void push(uint32_t list, uint32_t value) {
    Head& head = heads_[list];
    if (head.size == head.capacity) move_to_end(head);
    arena_[head.at + head.size++] = value;
  }

  template <class Keep>
  void filter(uint32_t list, Keep keep) {
    uint32_t* values = data(list);
    uint32_t kept = 0;
    for (const uint32_t value : (*this)[list]) {
      values[kept] = value;
      kept += keep(value);
    }
    truncate(list, kept);
  }

 private:
  struct Head {
    uint32_t at, size, capacity;
  };

  [[gnu::noinline]] void move_to_end(Head& head) {
    head.capacity = head.size + head.size / 2 + 2;
    const Ref at = allocate(arena_, head.capacity);
    std::copy_n(arena_.data() + head.at, head.size, arena_.data() + at);
    head.at = at;
  }

  Array<Head> heads_;
  Array<uint32_t> arena_;
};

}  // namespace sbva
