// Path counts from one variable. A[u,v] counts the clauses that hold both u and v. It is never
// built whole: binary clauses are their own rows, `Rows` has the middle sizes, and a long clause
// passes on the sum of what reaches it.
//
// The first two hops, A·A·e, are pushed out from the source and serve all its ties. Paths whose
// first hop ends at a hub may be held back, and pulled in only where a third hop needs them.
#pragma once

#include "hubs.hpp"
#include "rows.hpp"

namespace sbva {

// With fewer than 2^32 literals in the formula, one hop fits 32 bits and two hops fit 64.
__extension__ using Paths = unsigned __int128;

class Hops {
 public:
  Hops(const Clauses& clauses, const Binaries& binaries, Rows& rows, Hubs& hubs, Meter& meter)
      : clauses_(clauses), binaries_(binaries), rows_(rows), hubs_(hubs), meter_(meter) {}

  // The formula has changed.
  void forget() { source_ = kNone; }

  // (A³)[source, target].
  Paths three(Var source, Var target) {
    if (source != source_) prepare();
    const uint64_t before = meter_.work();
    if (source != source_) start(source);
    uint32_t& place = one_[target];
    if (place == 0) {
      if (!held_.empty()) pull_around(target);
      known_.push({third_hop(target), target});
      place = known_.size();
    }
    spent_ += meter_.work() - before;
    if (way_) way_->work += meter_.work() - before;
    return known_[place - 1].paths;
  }

 private:
  struct Known {
    Paths paths;
    Var target;
  };
  // Sums over a long clause.
  struct Sums {
    uint64_t pushed, held, two;
  };
  // What holding hubs back, or not, has cost so far, and for how many clauses near the sources.
  struct Way {
    uint64_t work, uses;
  };

  // How many unit and binary clauses hold the variable.
  uint32_t short_clauses(Var v) const {
    const Lit l = positive(v);
    return binaries_[l].size + binaries_[l + 1].size + clauses_.unit(l) + clauses_.unit(l + 1);
  }

  void prepare() {
    if (dense_) std::fill(two_.begin(), two_.end(), 0);
    for (const Var v : far_) two_[v] = 0;
    for (const Var v : pulled_) two_[v] = 0, complete_.reset(v);
    for (const Var v : held_) held_by_variable_[v] = held_by_slot_[hubs_.slot(v)] = 0;
    for (const Known& known : known_) one_[known.target] = 0;
    for (const uint32_t clause : summed_) sums_[clause] = {};
    for (Array<uint32_t>* list : {&near_, &far_, &pulled_, &held_, &held_slots_, &summed_})
      list->clear();
    known_.clear();
    way_ = nullptr;

    // Hubs are chosen once paths have cost many passes over the formula, and again ever less often.
    if (spent_ > passes_ * clauses_.end()) {
      hubs_.choose(clauses_, binaries_, meter_);
      holding_ = pushing_ = {};
      passes_ *= 4;
    }
    rows_.cover();
    const Var variables = clauses_.variables();
    one_.resize(variables);
    two_.resize(variables);
    sums_.resize(rows_.long_clauses());
  }

  void start(Var source) {
    first_hop(source);
    if (hubs_.size() && holding_pays()) hold_back_hubs();
    uint64_t uses = 0;
    for (const Var u : near_) uses += clauses_.uses(u);
    // When much is reached, listing it costs more than clearing everything.
    dense_ = 32 * uses > clauses_.variables();
    uint64_t* const two = two_.data();
    if (dense_) {
      second_hop([two](Var v, uint64_t paths) { two[v] += paths; });
    } else {
      second_hop([this, two](Var v, uint64_t paths) { two[v] += paths, far_.push(v); });
    }
    for (const Var u : near_) one_[u] = 0;
    source_ = source;
  }

  // Carries `paths` from `u` through all its clauses but the long ones, which it returns.
  template <class Reach>
  Span hop(Var u, uint64_t paths, Reach reach) {
    const uint32_t own = short_clauses(u);
    if (own) reach(u, own * paths);
    for (const Lit l : {positive(u), positive(u) + 1}) {
      for (const Lit partner : binaries_[l]) reach(var(partner), paths);
    }
    const Row row = rows_[u];
    for (uint32_t i = 0; i < row.variables.size; ++i) {
      reach(row.variables[i], row.weights[i] * paths);
    }
    meter_.spend(kRowWork + own + row.variables.size + row.long_clauses.size);
    return row.long_clauses;
  }

  void first_hop(Var source) {
    const auto reach = [this](Var v, uint64_t paths) {
      if (one_[v] == 0) near_.push(v);
      one_[v] += paths;
    };
    for (const uint32_t clause : hop(source, 1, reach)) {
      for (const Lit literal : rows_.long_clause(clause)) reach(var(literal), 1);
      meter_.spend(rows_.long_clause(clause).size);
    }
  }

  template <class Reach>
  void second_hop(Reach reach) {
    for (const Var u : near_) {
      const Span reached = hop(u, one_[u], reach);
      Ref* next = reached_.extend(reached.size);
      for (const uint32_t clause : reached) {
        uint64_t& paths = sums_[clause].pushed;
        *next = clause;
        next += paths == 0;
        paths += one_[u];
      }
      reached_.truncate(next - reached_.data());
    }
    for (const uint32_t clause : reached_) {
      const uint64_t paths = std::exchange(sums_[clause].pushed, 0);
      for (const Lit literal : rows_.long_clause(clause)) reach(var(literal), paths);
      meter_.spend(rows_.long_clause(clause).size);
    }
    reached_.clear();
  }

  // Both ways give the same counts. The one that has been cheaper gets most of the work.
  bool holding_pays() {
    uint64_t heavy = 0, light = 0;
    for (const Var u : near_) (hubs_.slot(u) == kNone ? light : heavy) += clauses_.uses(u);
    if (heavy <= light) return false;
    const bool cheaper =
        Paths{holding_.work} * pushing_.uses <= Paths{pushing_.work} * holding_.uses;
    Way &better = cheaper ? holding_ : pushing_, &worse = cheaper ? pushing_ : holding_;
    way_ = 32 * worse.work < better.work ? &worse : &better;
    way_->uses += heavy + light;
    return way_ == &holding_;
  }

  void hold_back_hubs() {
    held_by_variable_.resize(clauses_.variables());
    held_by_slot_.resize(hubs_.size());
    complete_.cover(clauses_.variables());
    uint32_t kept = 0;
    for (const Var u : near_) {
      const uint32_t slot = hubs_.slot(u);
      if (slot == kNone) {
        near_[kept++] = u;
        continue;
      }
      held_by_variable_[u] = held_by_slot_[slot] = std::exchange(one_[u], 0);
      held_.push(u);
      held_slots_.push(slot);
    }
    near_.truncate(kept);
  }

  // (A·counts)[v]. The sum of each long clause is kept in `cache`.
  template <class Total, class Count>
  Total gather(Var v, const Count* counts, uint64_t Sums::* cache) {
    Total total = 0;
    const auto add = [&total, counts](Var u, uint64_t times) { total += Total{counts[u]} * times; };
    for (const uint32_t clause : hop(v, 1, add)) {
      uint64_t& sum = sums_[clause].*cache;
      if (sum == 0) {
        sum = 1;  // one more than the sum, to tell it from an empty cache
        for (const Lit literal : rows_.long_clause(clause)) sum += counts[var(literal)];
        summed_.push(clause);
        meter_.spend(rows_.long_clause(clause).size);
      }
      total += sum - 1;
    }
    return total;
  }

  Paths third_hop(Var target) { return gather<Paths>(target, two_.data(), &Sums::two); }

  // Adds the two-hop paths through hubs, for every neighbour of `target` that still lacks them.
  void pull_around(Var target) {
    const size_t first = pulled_.size();
    const auto list = [&](Var v, uint64_t) {
      if (!complete_[v]) complete_.set(v), pulled_.push(v);
    };
    for (const uint32_t clause : hop(target, 1, list)) {
      if (sums_[clause].two) continue;
      for (const Lit literal : rows_.long_clause(clause)) list(var(literal), 1);
      meter_.spend(rows_.long_clause(clause).size);
    }
    for (size_t i = first; i < pulled_.size(); ++i) two_[pulled_[i]] += through_hubs(pulled_[i]);
  }

  uint64_t through_hubs(Var v) {
    if (hubs_.slot(v) == kNone) return gather<uint64_t>(v, held_by_variable_.data(), &Sums::held);
    const uint32_t* const row = hubs_.row(hubs_.slot(v));
    meter_.spend(std::min<size_t>(2 * held_.size(), hubs_.size() / 4));
    if (8 * held_.size() > hubs_.size()) return dot(row, held_by_slot_.data(), hubs_.size());
    uint64_t paths = 0;
    for (const uint32_t slot : held_slots_) paths += uint64_t{row[slot]} * held_by_slot_[slot];
    return paths;
  }

  static constexpr uint32_t kRowWork = 16;  // what starting on a row costs

  const Clauses& clauses_;
  const Binaries& binaries_;
  Rows& rows_;
  Hubs& hubs_;
  Meter& meter_;

  Var source_ = kNone;
  Array<uint32_t> one_;  // after the second hop, a target's place in known_ instead, from 1
  Array<uint64_t> two_;
  Array<Var> near_, far_;  // where one_ and, unless dense_, two_ are not zero
  bool dense_ = false;
  Array<uint32_t> reached_;
  Array<Sums> sums_;
  Array<uint32_t> summed_;
  Array<Known> known_;

  uint64_t spent_ = 0, passes_ = 32;
  Way holding_{}, pushing_{}, *way_ = nullptr;
  Array<Var> held_, pulled_;
  Array<uint32_t> held_slots_, held_by_variable_, held_by_slot_;
  Bits complete_;
};

}  // namespace sbva
