// Decides where graphs are grown, and draws the conclusions of each.
#pragma once

#include <unordered_map>

#include "../conclusions.hpp"
#include "growth.hpp"
#include "scout.hpp"

namespace sbva::hall {

class Search {
 public:
  Search(const Demands& demands, Conflicts& conflicts, Conclusions& conclusions, uint32_t smallest,
         Budget& budget)
      : demands_(demands),
        conclusions_(conclusions),
        budget_(budget),
        smallest_(smallest),
        scout_(demands, conflicts, budget),
        growth_(demands, conflicts, budget),
        filter_(demands, conflicts, budget),
        preference_(demands.size()),
        explored_(demands.size()) {}

  void run() {
    for (Id demand = 0; demand < demands_.size(); ++demand)
      preference_[demand] = demands_.degree(demand);
    follow_scout();
    // Greedy growth can miss a set, so further sweeps break its ties by chance.
    for (uint32_t left = kFirstSweeps; left && !conclusions_.refuted(); --left) {
      if (sweep()) left = kSweepsAfterFind + 1;
      for (Id demand = 0; demand < demands_.size(); ++demand)
        preference_[demand] = demands_.degree(demand) * float(random());
    }
  }

 private:
  // Tight cliques wait, because a contradiction would make their proofs needless.
  void follow_scout() {
    std::set<std::vector<Id>> seen;
    std::vector<std::vector<Id>> tight;
    const uint64_t stop = budget_.spent() + budget_.allowance() / 3;
    for (uint32_t pass = 0; pass < kScoutPasses; ++pass) {
      for (const Id seed : demands_.seeds()) {
        if (budget_.spent() > stop || conclusions_.refuted()) break;
        if (demands_[seed].size() < kLarge || !demands_.is_plain(seed)) continue;
        std::vector<Id> clique = scout_.clique(seed, pass ? random() : 0);
        const size_t holes = demands_[longest_first(clique)].size();
        if (clique.size() < holes || !seen.insert(clique).second) continue;
        if (clique.size() > holes) grow_clique(clique);
        if (clique.size() == holes) tight.push_back(clique);
      }
    }
    for (const std::vector<Id>& clique : tight)
      if (!conclusions_.refuted()) grow_clique(clique);
  }

  Id longest_first(std::vector<Id>& clique) const {
    std::sort(clique.begin(), clique.end(), [&](Id a, Id b) {
      return std::pair(demands_[a].size(), a) > std::pair(demands_[b].size(), b);
    });
    return clique[0];
  }

  void grow_clique(const std::vector<Id>& clique) {
    conclude(growth_.grow({clique, {}, demands_[clique[0]].size(), preference_}));
  }

  // Grows from every demand, and says whether that found anything.
  bool sweep() {
    budget_.spend(demands_.size());
    bool found = false;
    for (const Id seed : demands_.seeds()) {
      if (sweeps_ && demands_[seed].size() < kLarge) continue;
      while (!conclusions_.refuted() && grow_from(seed)) found = true;
    }
    ++sweeps_;
    return found;
  }

  bool grow_from(Id seed) {
    // A sparse graph shows its shortage only when it is whole. One such attempt is enough.
    const size_t max_surplus = explored_[seed] ? 2 * demands_[seed].size() + 4 : SIZE_MAX;
    const auto known = partners_.find(seed);
    const Span<Id> partners = known == partners_.end() ? Span<Id>() : Span<Id>(known->second);
    const Graph& graph = growth_.grow({{&seed, 1}, partners, max_surplus, preference_});
    for (const Id member : growth_.members()) explored_[member] = true;
    return conclude(graph);
  }

  // Says whether the graph holds a contradiction, or a tight set that was not seen before.
  bool conclude(const Graph& graph) {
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
    conclusions_.add(set.graph, news);
    if (news.clauses.size() >= kLarge) budget_.renew();
    if (!news.has_unseen_hole) return false;
    budget_.spend(set.demands.size() * set.demands.size());
    for (const Id one : set.demands) {
      std::vector<Id>& partners = partners_[growth_.members()[one]];
      for (const Id other : set.demands) partners.push_back(growth_.members()[other]);
    }
    return true;
  }

  // From 1 to 2^16, by the generator of Knuth's MMIX.
  uint32_t random() {
    random_ = random_ * 6364136223846793005 + 1442695040888963407;
    return 1 + (random_ >> 48);
  }

  static constexpr uint32_t kScoutPasses = 4, kFirstSweeps = 2, kSweepsAfterFind = 5;
  static constexpr size_t kLarge = 4;  // what is smaller is easy for a solver, and gets one try

  const Demands& demands_;
  Conclusions& conclusions_;
  Budget& budget_;
  uint32_t smallest_;
  Scout scout_;
  Growth growth_;
  NewsFilter filter_;
  Array<float> preference_;
  uint64_t random_ = 0;
  uint32_t sweeps_ = 0;
  std::vector<bool> explored_;                        // whether a demand has been in a graph
  std::unordered_map<Id, std::vector<Id>> partners_;  // of a demand, in the tight sets seen
};

}  // namespace sbva::hall
