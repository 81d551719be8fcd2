// Buffered DIMACS and DRAT text.
#pragma once

#include <charconv>
#include <cstdint>
#include <functional>

#include "array.hpp"

namespace sbva {

class Writer {
 public:
  using Sink = std::function<void(const char*, size_t)>;
  explicit Writer(Sink sink) : sink_(std::move(sink)) { buffer_.extend(kCapacity); }

  // Writes a literal and a space.
  void literal(int32_t value) {
    char* at = room();
    at = std::to_chars(at, at + kToken, value).ptr;
    *at++ = ' ';
    used_ = at - buffer_.data();
  }
  void begin_deletion() { pair('d', ' '); }
  void end_clause() { pair('0', '\n'); }
  void flush() {
    if (used_) sink_(buffer_.data(), std::exchange(used_, 0));
  }

 private:
  static constexpr size_t kCapacity = 1 << 16;
  static constexpr size_t kToken = 16;

  char* room() {
    if (used_ + kToken > kCapacity) flush();
    return buffer_.data() + used_;
  }
  void pair(char first, char second) {
    char* at = room();
    at[0] = first;
    at[1] = second;
    used_ += 2;
  }

  Sink sink_;
  Array<char> buffer_;
  size_t used_ = 0;
};

}  // namespace sbva
