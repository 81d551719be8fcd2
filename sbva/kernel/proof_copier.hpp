// Turns text or binary DRAT into text DRAT under a renaming, a block at a time.
#pragma once

#include <stdexcept>
#include <string_view>

#include "writer.hpp"

namespace sbva {

class ProofCopier {
 public:
  // `rename[v - 1]` is written for variable v. Those past its end are numbered on from `highest`.
  ProofCopier(bool binary, Array<int32_t> rename, uint32_t highest)
      : binary_(binary), rename_(std::move(rename)), base_(highest), highest_(highest) {}

  void feed(std::string_view block, Writer& out) {
    if (binary_) {
      for (const char byte : block) read_binary(byte, out);
    } else {
      for (const char byte : block) read_text(byte, out);
    }
  }
  bool between_steps() const { return !in_step_ && !digits_ && !negative_; }
  uint64_t highest() const { return highest_; }

 private:
  // A step is `a` or `d`, then 2 * variable + sign for each literal in groups of 7 bits, then 0.
  void read_binary(uint8_t byte, Writer& out) {
    if (!in_step_) {
      require(byte == 'a' || byte == 'd', "a step is neither an addition nor a deletion");
      if (byte == 'd') out.begin_deletion();
      in_step_ = true;
      return;
    }
    require(digits_ < 5, "a literal is out of range");
    value_ |= static_cast<uint64_t>(byte & 0x7f) << 7 * digits_++;
    if (byte & 0x80) return;
    negative_ = value_ & 1;
    value_ >>= 1;
    end_number(out);
  }

  void read_text(char c, Writer& out) {
    if (in_comment_) {
      in_comment_ = c != '\n';
    } else if (c >= '0' && c <= '9') {
      require(++digits_ <= 10, "a literal is out of range");
      value_ = value_ * 10 + (c - '0');
    } else if (c == ' ' || c == '\n' || c == '\r' || c == '\t') {
      if (digits_ || negative_) end_number(out);
    } else if (c == '-' && !digits_ && !negative_) {
      negative_ = true;
    } else {
      require((c == 'c' || c == 'd') && between_steps(), "it holds other text");
      in_comment_ = c == 'c';
      in_step_ = c == 'd';
      if (in_step_) out.begin_deletion();
    }
  }

  void end_number(Writer& out) {
    require(value_ <= INT32_MAX && (value_ || !negative_), "a literal is out of range");
    in_step_ = value_ != 0;
    if (in_step_) {
      const int32_t literal = value_ <= rename_.size() ? rename_[value_ - 1] : fresh();
      out.literal(negative_ ? -literal : literal);
    } else {
      out.end_clause();
    }
    value_ = digits_ = 0;
    negative_ = false;
  }

  int32_t fresh() {
    const uint64_t variable = base_ + value_ - rename_.size();
    require(variable <= INT32_MAX, "a literal is out of range");
    highest_ = std::max(highest_, variable);
    return variable;
  }

  static void require(bool holds, const char* otherwise) {
    if (!holds) throw std::invalid_argument(otherwise);
  }

  bool binary_;
  Array<int32_t> rename_;
  uint64_t base_;
  uint64_t highest_;
  uint64_t value_ = 0;
  int digits_ = 0;
  bool negative_ = false;
  bool in_step_ = false;
  bool in_comment_ = false;
};

}  // namespace sbva
