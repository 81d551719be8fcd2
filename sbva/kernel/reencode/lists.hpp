// Many short lists in one arena.
#pragma once

#include "literal.hpp"

namespace sbva {

// A push may move every list, so it ends all views.
class Lists {
 public:
  size_t size() const { return heads_.size(); }
  void cover(size_t lists) { heads_.resize(lists); }

  // Fills empty lists without waste. `entries(emit)` runs twice, and calls `emit(list, value)`.
  template <class Entries>
  void build(size_t lists, Entries entries) {
    cover(lists);
    in_batches(entries, [&](const Entry* batch, size_t size) {
      for (size_t i = 0; i < size; ++i) ++heads_[batch[i].list].capacity;
    });
    size_t total = 0;
    for (Head& head : heads_) {
      head.at = total;
      total += head.capacity;
    }
    allocate(arena_, total);
    in_batches(entries, [&](Entry* batch, size_t size) {
      for (size_t i = 0; i < size; ++i) {
        Head& head = heads_[batch[i].list];
        batch[i].list = head.at + head.size++;
        __builtin_prefetch(&arena_[batch[i].list], 1);
      }
      for (size_t i = 0; i < size; ++i) arena_[batch[i].list] = batch[i].value;
    });
  }

  Span operator[](uint32_t list) const {
    return {arena_.data() + heads_[list].at, heads_[list].size};
  }
  uint32_t* data(uint32_t list) { return arena_.data() + heads_[list].at; }
  void truncate(uint32_t list, uint32_t size) { heads_[list].size = size; }

  void reserve(uint32_t list, uint32_t capacity) { move_to_end(heads_[list], capacity); }
  void push(uint32_t list, uint32_t value) {
    Head& head = heads_[list];
    if (head.size == head.capacity) move_to_end(head, head.size + head.size / 2 + 2);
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

  struct Entry {
    uint32_t list, value;
  };

  // In a large formula each entry misses the cache. A batch lets the misses overlap.
  template <class Entries, class Handle>
  void in_batches(Entries entries, Handle handle) {
    constexpr size_t kBatch = 256;
    Entry batch[kBatch];
    size_t size = 0;
    entries([&](uint32_t list, uint32_t value) {
      __builtin_prefetch(&heads_[list], 1);
      batch[size++] = {list, value};
      if (size == kBatch) handle(batch, std::exchange(size, 0));
    });
    handle(batch, size);
  }

  [[gnu::noinline]] void move_to_end(Head& head, uint32_t capacity) {
    head.capacity = capacity;
    const Ref at = allocate(arena_, head.capacity);
    std::copy_n(arena_.data() + head.at, head.size, arena_.data() + at);
    head.at = at;
  }

  Array<Head> heads_;
  Array<uint32_t> arena_;
};

}  // namespace sbva
