#include "lib/policy/upper/belief_graph.hpp"

#include "lib/policy/markov/optimum.hpp"

namespace pomshield {

namespace {

/// Two ways to one belief differ by rounding. Merging them errs by no more than this share of the values.
constexpr double kSameBelief = 1e-13;
// Far coarser than that, so that rounding rarely parts two that are the same.
constexpr int kHashedBits = 28;

bool is_same(BeliefView first, BeliefView second) {
  return first.cell == second.cell &&
         std::ranges::equal(first.masses, second.masses, [](Mass one, Mass other) {
           return one.position == other.position &&
                  std::abs(one.weight - other.weight) <= kSameBelief * one.weight;
         });
}

}  // namespace

BeliefGraph::BeliefGraph(const Arena& arena, Budget& budget) : arena_(arena) {
  for (const Arena::Start& start : arena.starts())
    starts_.push_back({intern(start.belief.view(), budget), start.probability});
}

BeliefId BeliefGraph::intern(BeliefView belief, Budget& budget) {
  budget.spend(10 + belief.masses.size());
  BeliefId& newest = by_hash_.try_emplace(hash_of(belief, kHashedBits), kNo<BeliefId>).first.value();
  // A belief that creeps toward a limit fills one bucket, so only the latest few are compared.
  constexpr int kMostCompared = 8;
  BeliefId known = newest;
  for (int compared = 0; known != kNo<BeliefId> && compared < kMostCompared;
       ++compared, known = entries_[known].same_hash) {
    if (is_same(belief, entries_[known].belief.view())) return known;
  }
  double most = arena_.payoff().of_giving_up();
  for (const Play& play : arena_.plays(belief.cell)) most = std::max(most, mean_over(belief, play.bounds));
  const double corner = arena_.corner_bound(belief);
  budget.spend(30 + belief.masses.size() * (2 + arena_.plays(belief.cell).size()) / 4);
  bytes_ += 2 * sizeof(Entry) + belief.masses.size_bytes();
  bounds_.push_back(std::min(most, corner));
  return newest = entries_.add({.belief = CellBelief(belief), .corner = corner, .same_hash = newest});
}

double BeliefGraph::bound(const Option& option) const {
  double sum = option.reward;
  for (const Link link : option.links) sum += link.probability * bound(link.target);
  return std::isnan(sum) ? -HUGE_VAL : sum;
}

void BeliefGraph::lower_to(BeliefId id, double value) {
  double& known = bounds_[to_id<Vertex>(raw(id))];
  known = std::min(known, value);
}

void BeliefGraph::expand(BeliefId id, Budget& budget) {
  const BeliefView from = belief(id);  // Its masses stay where they are while entries are added.
  std::vector<Option> options;
  for (const Play& play : arena_.plays(from.cell)) {
    Option option{&play, mean_over(from, play.rewards), mean_over(from, play.leaks), {}};
    if (option.reward == -HUGE_VAL) continue;
    for (const Outlook::Branch& branch : outlook_.after(from, play, budget))
      option.links.push_back({intern(branch.belief, budget), branch.probability});
    bytes_ += 2 * (sizeof(Option) + option.links.size() * sizeof(Link));
    options.push_back(std::move(option));
  }
  entries_[id].options = std::move(options);
  entries_[id].is_expanded = true;
  if (std::isfinite(entries_[id].corner)) anchors_[from.cell].push_back(id);
}

void BeliefGraph::rule_out(BeliefId id) {
  lower_to(id, -HUGE_VAL);
  entries_[id].options.clear();
  entries_[id].is_expanded = true;
}

void BeliefGraph::consult_grid(BeliefId id, Budget& budget) {
  if (grid_ != nullptr &&
      std::exchange(entries_[id].resolution_seen, grid_->resolution()) != grid_->resolution())
    lower_to(id, grid_->bound(belief(id), budget));
}

void BeliefGraph::consult_grid_everywhere(Budget& budget) {
  for (const BeliefId id : entries_.ids()) consult_grid(id, budget);
}

void BeliefGraph::interpolate(BeliefId id, Budget& budget) {
  constexpr size_t kMostAnchors = 1000;  // Older ones have mostly been outdone.
  Entry& entry = entries_[id];
  const auto anchors = anchors_.find(entry.belief.cell);
  if (anchors == anchors_.end() || !std::isfinite(entry.corner) || !std::isfinite(bound(id))) return;
  const std::span<const BeliefId> all = anchors->second;
  const std::span<const BeliefId> unseen = all.last(std::min(all.size() - entry.anchors_seen, kMostAnchors));
  entry.anchors_seen = static_cast<uint32_t>(all.size());
  weights_.resize(std::max(weights_.size(), arena_.size_of(entry.belief.cell)));
  for (const Mass mass : entry.belief.masses) weights_[mass.position] = mass.weight;
  double best =
      entry.anchor.target == kNo<BeliefId> ? 0 : entry.anchor.probability * gain_of(entry.anchor.target);
  size_t compared = entry.belief.masses.size();
  for (const BeliefId other : unseen) {
    const double gain = gain_of(other);
    const std::vector<Mass>& masses = entries_[other].belief.masses;
    if (gain <= best || other == id || masses.size() > entry.belief.masses.size()) continue;
    double share = 1;
    for (auto mass = masses.begin(); mass != masses.end() && share > 0 && share * gain > best;
         ++mass, ++compared)
      share = std::min(share, weights_[mass->position] / mass->weight);
    if (share == 0 || share * gain <= best) continue;
    best = share * gain;
    entry.anchor = {other, share};
  }
  for (const Mass mass : entry.belief.masses) weights_[mass.position] = 0;
  budget.spend(4 + unseen.size() + compared / 2);
  lower_to(id, entry.corner - best);
}

void BeliefGraph::update(BeliefId id, Budget& budget) {
  consult_grid(id, budget);
  if (!is_expanded(id)) return interpolate(id, budget);
  double most = arena_.payoff().of_giving_up();
  for (const Option& option : options(id)) {
    budget.spend(2 + option.links.size());
    most = std::max(most, bound(option));
  }
  lower_to(id, most);
}

void BeliefGraph::solve(Budget& budget) {
  Process process;
  for (const BeliefId id : entries_.ids()) {
    const Entry& entry = entries_[id];
    for (const Option& option : entry.options) {
      for (const Link link : option.links)
        process.add_step(to_id<Vertex>(raw(link.target)), link.probability);
      process.close_option(option.reward, option.leak);
    }
    if (entry.options.empty()) {
      // An interpolation is a step to the anchor, unless its own bound is better.
      const auto [anchor, share] = entry.anchor;
      const bool follows =
          anchor != kNo<BeliefId> && share < 1 && entry.corner - share * gain_of(anchor) <= bound(id);
      if (follows) process.add_step(to_id<Vertex>(raw(anchor)), share);
      const double own = entry.is_expanded ? arena_.payoff().of_giving_up() : bound(id);
      process.close_option(follows ? entry.corner - share * entries_[anchor].corner : own,
                           follows ? 1 - share : 1);
    }
    process.close_vertex();
  }
  tighten_bounds(process, arena_.payoff().of_never_ending(), bounds_, budget);
}

}  // namespace pomshield
