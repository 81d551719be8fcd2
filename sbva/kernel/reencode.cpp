// Algorithm 1 of Haberlandt, Green and Heule, "Effective Auxiliary Variables via Structured
// Reencoding" (SAT 2023). Unlike its pseudocode, and like its figures, a saving of 1 is enough.
#include "reencode.hpp"

#include "reencode/hops.hpp"
#include "reencode/matches.hpp"
#include "reencode/queue.hpp"

namespace sbva {
namespace {

int64_t saving(int64_t literals, int64_t partial_clauses) {
  return literals * partial_clauses - literals - partial_clauses;
}

class Reencoder {
 public:
  Reencoder(Formula formula, const Options& options)
      : options_(options),
        given_(formula.clauses),
        meter_(options),
        clauses_(std::move(formula), options.proof, meter_) {}

  Outcome run() {
    try {
      binaries_.build(clauses_, meter_);
      groups_.build(meter_);
      hopeless_.cover(positive(clauses_.variables()));
      queue_.fill([&](Lit literal) { return may_pay(literal); });
      if (options_.tiebreak == Tiebreak::kAligned) align();
      for (Lit start = queue_.top(); start != kNone; start = queue_.top()) {
        queue_.remove(start);
        if (!find_grid(start)) continue;
        if (options_.max_steps && outcome_.steps == options_.max_steps) {
          throw LimitReached{Stop::kSteps};
        }
        replace_grid(start);
      }
    } catch (const LimitReached& limit) {
      outcome_.stopped = limit.reason;
    }
    outcome_.ties = options_.tiebreak == Tiebreak::kNone ? 0 : ties_;
    outcome_.work = meter_.work();
    outcome_.dropped = clauses_.dropped();
    outcome_.formula = clauses_.release([&](Span c) {
      meter_.finish(c.size);
      return c.size != 2 || binaries_.alive(c[0], c[1]);
    });
    return std::move(outcome_);
  }

 private:
  // A literal that fails without a tie is in no paying grid at all. It stays so, because a grid
  // with a new variable would expand to a paying grid from before that variable's step.
  bool find_grid(Lit start) {
    if (hopeless_[start]) return false;
    const uint64_t ties = ties_;
    if (grow_grid(start)) return true;
    if (ties_ == ties && !options_.preserve_model_count) hopeless_.set(start);
    return false;
  }
  // The exception: without binary clauses in the grid, x matches L in a way that no literal did.
  void give_hope() {
    for (const Lit literal : literals_) {
      for (const Lit partner : binaries_[literal]) hopeless_.reset(partner);
    }
  }

  // Grows L and P from a literal, and tells whether replacing that grid makes the formula smaller.
  bool grow_grid(Lit start) {
    literals_.clear();
    literals_.push(start);
    matches_.reset(start);
    while (const uint32_t best = matches_.find_best()) {
      const size_t size = literals_.size();
      if (saving(size + 1, best) <= saving(size, matches_.columns().size())) break;
      Span joining = span(matches_.tied());
      if (!matches_.tied_alike(best)) {
        // Whichever won, the grid would end at 2 by 2, which saves nothing.
        if (best == 2 && size == 1 && matches_.tied_all_differ()) return false;
        joining = {break_tie(start, joining), 1};
      }
      literals_.append(joining.data, joining.size);
      matches_.take(joining);
    }
    return saving(literals_.size(), matches_.columns().size()) > options_.preserve_model_count;
  }

  const Lit* break_tie(Lit start, Span tied) {
    const bool structured = options_.tiebreak != Tiebreak::kNone;
    ++ties_;
    const Lit* winner = tied.begin();
    Paths most = 0;
    for (const Lit& literal : tied) {
      const Paths paths = structured ? hops_.three(var(start), var(literal)) : 0;
      if (paths > most || (paths == most && order_.place(literal) < order_.place(*winner))) {
        most = paths;
        winner = &literal;
      }
    }
    return winner;
  }

  // Literals that fail whatever the order need none, and in many formulas that is all of them.
  void align() {
    for (Lit start = queue_.top(); start != kNone; start = queue_.top()) {
      queue_.remove(start);
      if (!find_grid(start) && ties_ == 0) continue;
      ties_ = 0;
      order_.align(clauses_, binaries_, occurrences_, meter_);
      const uint32_t top = clauses_.count(start);
      queue_.fill([&](Lit literal) { return clauses_.count(literal) <= top && may_pay(literal); });
      return;
    }
  }

  // A grid needs two shared partial clauses. A literal gains none without being queued again,
  // except through the clause that preserves the model count.
  bool may_pay(Lit literal) const {
    return clauses_.count(literal) > 1 &&
           (options_.preserve_model_count ||
            binaries_[literal].size + groups_.links(literal).size > 1);
  }

  void replace_grid(Lit start) {
    if (options_.preserve_model_count) occurrences_.build(meter_);
    copy_grid(start);
    const Lit x = clauses_.add_variable();
    binaries_.cover(clauses_);
    hopeless_.cover(positive(clauses_.variables()));
    queue_.cover();
    add_clauses(x);
    remove_clauses(x);
    for (const Array<Lit>* touched : {&literals_, &singles_, &words_, &negations_}) {
      for (const Lit literal : *touched) touch(literal);
    }
    touch(x);
    touch(negated(x));
    if (singles_.empty()) give_hope();
    if (hubs_.size()) update_hubs();
    hops_.forget();
    ++outcome_.steps;
    saved_ += saving(literals_.size(), singles_.size() + partials_.size());
    meter_.set_share_left(1 - saved_ / given_);
    if (options_.keep_grids) record_grid();
  }

  // The columns point into arenas that are about to grow. The copy is sorted, which makes the
  // output independent of the order in which the grid was found.
  void copy_grid(Lit start) {
    std::sort(literals_.begin(), literals_.end());
    singles_.clear();
    partials_.clear();
    words_.clear();
    for (const Column& column : matches_.columns()) {
      if (column.binary) {
        singles_.push(column.id);
        continue;
      }
      const Span clause = clauses_[groups_.clause_of(column.id, start)];
      partials_.push({uint32_t(words_.size()), clause.size - 1, column.id});
      std::remove_copy(clause.begin(), clause.end(), words_.extend(clause.size - 1), start);
    }
    std::sort(singles_.begin(), singles_.end());
    std::sort(partials_.begin(), partials_.end(), [&](const Partial& a, const Partial& b) {
      if (a.size != b.size) return a.size < b.size;
      const Span left = view(a), right = view(b);
      return std::lexicographical_compare(left.begin(), left.end(), right.begin(), right.end());
    });
  }

  void add_clauses(Lit x) {
    for (const Lit& literal : literals_) clauses_.add({&literal, 1}, x);
    for (const Lit& literal : singles_) clauses_.add({&literal, 1}, negated(x));
    added_.clear();
    for (const Partial& partial : partials_) {
      added_.push(clauses_.add(view(partial), negated(x)));
      occurrences_.add(added_.back());
    }
    groups_.add(span(added_));
    if (options_.preserve_model_count) add_definition(x);
  }

  // Makes x a function of L. If L holds a literal and its negation, it is one already.
  void add_definition(Lit x) {
    negations_.clear();
    const auto clash = [](Lit a, Lit b) { return var(a) == var(b); };
    if (std::adjacent_find(literals_.begin(), literals_.end(), clash) != literals_.end()) return;
    for (const Lit literal : literals_) negations_.push(negated(literal));
    occurrences_.add(clauses_.add(span(negations_), negated(x)));
    const Lit rarest = *std::min_element(negations_.begin(), negations_.end(), [&](Lit a, Lit b) {
      return clauses_.count(a) < clauses_.count(b);
    });
    groups_.regroup(span(negations_), occurrences_[var(rarest)]);
  }

  // The new clauses enter the lists here, in the room that the old ones leave.
  void remove_clauses(Lit x) {
    clauses_.remove_binaries(span(literals_), span(singles_), meter_);
    binaries_.remove(span(literals_), span(singles_));
    binaries_.add(span(literals_), x);
    binaries_.add(span(singles_), negated(x));
    for (size_t i = 0; i < partials_.size(); ++i) {
      const Ref group = partials_[i].group;
      for (const Lit literal : literals_) clauses_.remove(groups_.clause_of(group, literal));
      groups_.join(group, negated(x), added_[i]);
      meter_.finish(literals_.size() * partials_[i].size);
    }
  }

  void touch(Lit literal) {
    occurrences_.touch(var(literal));
    rows_.forget(var(literal));
    if (may_pay(literal)) queue_.push(literal);
  }

  void update_hubs() {
    hubs_.begin_step(span(literals_));
    for (const Lit& literal : singles_) hubs_.replace({&literal, 1});
    for (const Partial& partial : partials_) hubs_.replace(view(partial));
    hubs_.add(span(negations_), 1);
  }

  void record_grid() {
    const auto record = [&](Span literals) {
      for (const Lit literal : literals) outcome_.grids.push(clauses_.dimacs(literal));
      outcome_.grids.push(0);
    };
    record(span(literals_));
    for (const Lit& literal : singles_) record({&literal, 1});
    for (const Partial& partial : partials_) record(view(partial));
    outcome_.grid_ends.push(outcome_.grids.size());
  }

  struct Partial {
    uint32_t at, size;  // in words_
    Ref group;
  };
  Span view(const Partial& partial) const { return {&words_[partial.at], partial.size}; }

  const Options& options_;
  const double given_;  // clauses
  int64_t saved_ = 0;
  Meter meter_;
  Clauses clauses_;
  Binaries binaries_;
  Groups groups_{clauses_};
  Occurrences occurrences_{clauses_};
  Order order_;
  Queue queue_{clauses_, order_};
  Matches matches_{clauses_, binaries_, groups_, meter_};
  Rows rows_{clauses_, occurrences_, meter_};
  Hubs hubs_;
  Hops hops_{clauses_, binaries_, rows_, hubs_, meter_};
  Bits hopeless_;
  uint64_t ties_ = 0;
  Outcome outcome_;

  Array<Lit> literals_;      // L
  Array<Lit> singles_;       // the partial clauses of one literal
  Array<Partial> partials_;  // the longer ones
  Array<Lit> words_, negations_;
  Array<Ref> added_;
};

}  // namespace

Outcome reencode(Formula formula, const Options& options) {
  return Reencoder(std::move(formula), options).run();
}

}  // namespace sbva
