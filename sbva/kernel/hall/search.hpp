// Grows graphs from one demand after another, and draws the conclusions of each.
#pragma once

#include <unordered_map>

#include "conclusions.hpp"
#include "growth.hpp"

namespace sbva::hall {

class Search {
 public:
  Search(const Demands& demands, Conflicts& conflicts, Conclusions& conclusions, uint32_t smallest,
         Budget& budget)
      : demands_(demands),
        conclusions_(conclusions),
        budget_(budget),
        smallest_(smallest),
        growth_(demands, conflicts, budget),
        filter_(demands, conflicts, budget),
        preference_(demands.size()),
        explored_(demands.size()) {}

  // Greedy growth can miss a set, so further sweeps break its ties in other ways.
  void run() {
    for (uint32_t sweep = 0, idle = 0; idle < kIdleSweeps; ++sweep, ++idle) {
      choose_preferences(sweep);
      for (const Id seed : demands_.seeds()) {
        if (idle && demands_[seed].size() < kWorthRetrying) continue;
        while (grow_from(seed)) {
          if (conclusions_.refuted()) return;
          idle = 0;
        }
      }
    }
  }

 private:
  // Demands with many conflicts come first: strictly in the first sweep, then by chance.
  void choose_preferences(uint32_t sweep) {
    budget_.spend(2 * uint64_t{demands_.size()});
    for (Id demand = 0; demand < demands_.size(); ++demand) {
      random_ = random_ * 6364136223846793005 + 1442695040888963407;  // Knuth's MMIX generator
      preference_[demand] = demands_.degree(demand) * float(sweep ? 1 + (random_ >> 48) : 1);
    }
  }

  // Says whether it found a contradiction or a tight set that was not seen before.
  bool grow_from(Id seed) {
    // A sparse graph shows its shortage only when it is whole. One such attempt is enough.
    const size_t max_surplus = explored_[seed] ? 2 * demands_[seed].size() + 4 : SIZE_MAX;
    const auto known = partners_.find(seed);
    const Graph& graph =
        growth_.grow({seed, max_surplus,
                      known == partners_.end() ? std::vector<Id>() : known->second, preference_});
    for (const Id member : growth_.members()) explored_[member] = true;
    if (graph.demands.size() < 2) return false;

    Matching matching(graph, budget_);
    if (const std::optional<Graph> overfull = matching.match()) {
      conclusions_.refute(*overfull);
      return true;
    }
    const std::vector<TightSet> sets = TightSets(graph, matching, budget_).find();
    const auto is_large = [&](const TightSet& set) { return set.demands.size() >= smallest_; };
    if (std::none_of(sets.begin(), sets.end(), is_large)) return false;
    bool unseen = false;
    for (const TightSet& set : sets) unseen |= use(set);
    return unseen;
  }

  bool use(const TightSet& set) {
    const News news = filter_.news_of(set);
    if (conclusions_.add(set.graph, news) && set.demands.size() >= kWorthRetrying) budget_.renew();
    if (!news.has_unseen_hole) return false;
    budget_.spend(set.demands.size() * set.demands.size());
    for (const Id one : set.demands) {
      std::vector<Id>& partners = partners_[growth_.members()[one]];
      for (const Id other : set.demands) partners.push_back(growth_.members()[other]);
    }
    return true;
  }

  static constexpr uint32_t kIdleSweeps = 6;
  static constexpr size_t kWorthRetrying = 4;

  const Demands& demands_;
  Conclusions& conclusions_;
  Budget& budget_;
  uint32_t smallest_;
  Growth growth_;
  NewsFilter filter_;
  Array<float> preference_;
  uint64_t random_ = 0;
  std::vector<bool> explored_;                        // whether a demand has been in a graph
  std::unordered_map<Id, std::vector<Id>> partners_;  // of a demand, in the tight sets seen
};

}  // namespace sbva::hall
