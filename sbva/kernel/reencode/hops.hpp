// Path counts from one variable. A[u,v] counts the clauses that hold both u and v, so A is MᵀM for
// the clause-variable incidence M, and is never built.
#pragma once

#include "binaries.hpp"
#include "occurrences.hpp"

namespace sbva {

// With fewer than 2^32 literals in the formula, one hop fits 32 bits and two hops fit 64.
__extension__ using Paths = unsigned __int128;

class Hops {
 public:
  Hops(const Clauses& clauses, const Binaries& binaries, Occurrences& occurrences, Meter& meter)
      : clauses_(clauses), binaries_(binaries), occurrences_(occurrences), meter_(meter) {}

  // The formula has changed.
  void forget() { source_ = kNone; }

  // (A³)[source, target]. The first two hops are shared by all targets of one source.
  Paths three(Var source, Var target) {
    if (source != source_) start(source);
    if (place_[target] == 0) {
      known_.push({third_hop(target), target});
      place_[target] = known_.size();
    }
    return known_[place_[target] - 1].paths;
  }

 private:
  struct Known {
    Paths paths;
    Var target;
  };
  // Clauses this long start in different blocks of the arena, so a block can hold a clause's sum.
  static constexpr uint32_t kBlock = 16;

  // How many unit and binary clauses hold the variable.
  uint32_t short_clauses(Var v) const {
    const Lit l = positive(v);
    return binaries_[l].size + binaries_[l + 1].size + clauses_.unit(l) + clauses_.unit(l + 1);
  }

  void start(Var source) {
    occurrences_.build(meter_);
    clear();
    const Var variables = clauses_.variables();
    one_.resize(variables);
    two_.resize(variables);
    place_.resize(variables);
    near_.resize(variables + 1);
    far_.resize(variables + 1);
    sums_.resize(clauses_.end() / kBlock + 1);
    seen_.cover(clauses_.end());
    first_hop(source);
    second_hop();
    source_ = source;
  }

  void clear() {
    for (const Var v : Span{near_.data(), near_size_}) one_[v] = 0;
    if (dense_) std::fill(two_.begin(), two_.end(), 0);
    for (const Var v : Span{far_.data(), far_size_}) two_[v] = 0;
    for (const Known& known : known_) place_[known.target] = 0;
    for (const uint32_t block : summed_) sums_[block] = 0;
    near_size_ = far_size_ = 0;
    known_.clear();
    summed_.clear();
  }

  void first_hop(Var source) {
    const auto reach = [&](Var v, uint32_t paths) {
      near_[near_size_] = v;
      near_size_ += one_[v] == 0;
      one_[v] += paths;
    };
    if (short_clauses(source)) reach(source, short_clauses(source));
    for (const Lit l : {positive(source), positive(source) + 1}) {
      for (const Lit partner : binaries_[l]) reach(var(partner), 1);
    }
    for (const Ref clause : occurrences_[source]) {
      for (const Lit literal : clauses_[clause]) reach(var(literal), 1);
      meter_.spend(clauses_[clause].size);
    }
  }

  void second_hop() {
    uint64_t binary = 0, longer = 0;
    for (const Var u : Span{near_.data(), near_size_}) {
      binary += short_clauses(u);
      longer += occurrences_[u].size;
    }
    meter_.spend(near_size_ + longer);
    // When much is reached, listing it costs more than taking everything.
    dense_ = 4 * (binary + 3 * longer) > clauses_.variables();
    if (2 * longer > occurrences_.bound()) return spread(occurrences_.all());
    reached_.resize(longer + 1);
    uint32_t size = 0;
    for (const Var u : Span{near_.data(), near_size_}) {
      for (const Ref clause : occurrences_[u]) {
        reached_[size] = clause;
        size += !seen_[clause];
        seen_.set(clause);
      }
    }
    for (uint32_t i = 0; i < size; ++i) seen_.reset(reached_[i]);
    spread({reached_.data(), size});
  }

  void spread(Span reached) {
    uint64_t* const two = two_.data();
    if (dense_) return spread(reached, [two](Var v, uint64_t paths) { two[v] += paths; });
    Var* far = far_.data();
    spread(reached, [&far, two](Var v, uint64_t paths) {
      *far = v;
      far += two[v] == 0;
      two[v] += paths;
    });
    far_size_ = far - far_.data();
  }

  template <class Reach>
  void spread(Span reached, Reach reach) {
    const uint32_t* const one = one_.data();
    for (const Var u : Span{near_.data(), near_size_}) {
      const uint64_t paths = one[u];
      const uint64_t own = paths * short_clauses(u);
      for (const Lit l : {positive(u), positive(u) + 1}) {
        for (const Lit partner : binaries_[l]) reach(var(partner), paths);
      }
      if (own) reach(u, own);
      meter_.spend(short_clauses(u));
    }
    for (const Ref clause : reached) {
      const Span c = clauses_[clause];
      uint64_t paths = 0;
      for (const Lit literal : c) paths += one[var(literal)];
      meter_.spend(c.size);
      if (paths == 0) continue;
      for (const Lit literal : c) reach(var(literal), paths);
    }
  }

  uint64_t sum(Span literals) {
    uint64_t paths = 0;
    for (const Lit literal : literals) paths += two_[var(literal)];
    meter_.spend(literals.size);
    return paths;
  }

  Paths third_hop(Var target) {
    Paths paths = Paths{two_[target]} * short_clauses(target);
    paths += sum(binaries_[positive(target)]);
    paths += sum(binaries_[positive(target) + 1]);
    for (const Ref clause : occurrences_[target]) {
      const Span c = clauses_[clause];
      if (c.size < kBlock) {
        paths += sum(c);
        continue;
      }
      uint64_t& cached = sums_[clause / kBlock];
      if (cached == 0) {
        cached = sum(c);
        summed_.push(clause / kBlock);
      }
      paths += cached;
    }
    return paths;
  }

  const Clauses& clauses_;
  const Binaries& binaries_;
  Occurrences& occurrences_;
  Meter& meter_;

  Var source_ = kNone;
  Array<uint32_t> one_;
  Array<uint64_t> two_;
  Array<Var> near_, far_;  // where one_ and, unless dense_, two_ are not zero
  uint32_t near_size_ = 0, far_size_ = 0;
  bool dense_ = false;
  Array<Ref> reached_;
  Bits seen_;
  Array<uint64_t> sums_;
  Array<uint32_t> summed_, place_;
  Array<Known> known_;
};

}  // namespace sbva
