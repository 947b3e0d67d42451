#include "lib/policy/upper/belief_graph.hpp"

#include "lib/policy/markov/iteration.hpp"
#include "lib/policy/markov/optimum.hpp"
#include "lib/policy/tuning.hpp"
#include "lib/policy/upper/belief_error.hpp"

namespace pomshield {

namespace {

/// Two ways to one belief differ by rounding. What merging them misplaces is allowed for.
constexpr double kSameBelief = 1e-13;
// Far coarser than that, so that rounding rarely parts two that are the same.
constexpr int kHashedBits = 28;

/// The most that a weight differs, relative to it. Infinite where the supports do.
double distance_between(BeliefView first, BeliefView second) {
  if (first.cell != second.cell || first.masses.size() != second.masses.size()) return HUGE_VAL;
  double distance = 0;
  for (size_t i = 0; i < first.masses.size(); ++i) {
    const auto [one, other] = std::pair(first.masses[i], second.masses[i]);
    if (one.position != other.position) return HUGE_VAL;
    if (one.weight != other.weight)
      distance = std::max(distance, std::abs(one.weight - other.weight) / one.weight);
  }
  return distance;
}

/// A belief whose support lies within another's has no bit that the other lacks.
uint64_t signature_of(BeliefView belief) {
  uint64_t signature = 0;
  for (const Mass mass : belief.masses) signature |= uint64_t{1} << mass.position % 64;
  return signature;
}

}  // namespace

BeliefGraph::BeliefGraph(const BeliefMdp& belief_mdp, Budget& budget)
    : belief_mdp_(belief_mdp), start_{nullptr, belief_mdp.settled_at_start(), 0} {
  for (const BeliefMdp::Start& start : belief_mdp.starts())
    start_.links.push_back({intern(start.belief.view(), budget), start.probability});
  const double error = belief_mdp.start_error();
  start_.inaccuracy = {static_cast<float>(error), static_cast<float>(error), error * std::abs(start_.reward)};
}

BeliefId BeliefGraph::intern(BeliefView belief, Budget& budget) {
  budget.spend(10 + belief.masses.size());
  BeliefId& newest = by_hash_.try_emplace(hash_of(belief, kHashedBits), kNo<BeliefId>).first.value();
  BeliefId known = newest;
  for (int compared = 0; known != kNo<BeliefId> && compared < kMostBeliefsCompared;
       ++compared, known = entries_[known].same_hash) {
    if (distance_between(belief, entries_[known].belief.view()) <= kSameBelief) return known;
  }
  Entry entry{.belief = CellBelief(belief), .same_hash = newest};
  find_first_bound(entry, budget);
  bytes_ += 2 * sizeof(Entry) + belief.masses.size_bytes() + sizeof(double) * entry.by_action.size();
  bounds_.push_back(entry.first_bound);
  return newest = entries_.add(std::move(entry));
}

void BeliefGraph::find_first_bound(Entry& entry, Budget& budget) {
  const BeliefView belief = entry.belief.view();
  const std::span<const CellAction> cell_actions = belief_mdp_.cell_actions(belief.cell);
  double most = belief_mdp_.payoff().of_giving_up();
  entry.by_action.clear();
  entry.by_action.reserve(cell_actions.size());
  for (const CellAction& cell_action : cell_actions) {
    entry.by_action.push_back(rounded_mean_over(belief, informed_
                                                            ? informed_->bounds_of(belief.cell, cell_action)
                                                            : cell_action.bounds)
                                  .above());
    most = std::max(most, entry.by_action.back());
  }
  // What is left of the belief may lack the very state that rules an action out.
  if (!std::ranges::all_of(entry.by_action, [](double value) { return std::isfinite(value); }))
    entry.by_action = {};
  RoundedSum corner;
  for (const Mass mass : belief.masses) {
    const StateId state = belief_mdp_.cells().states(belief.cell)[mass.position];
    corner.add(mass.weight, informed_ ? informed_->bound(state) : belief_mdp_.mdp().bound(state));
  }
  entry.corner = corner.total().above();
  entry.first_bound = std::min(most, entry.corner);
  budget.spend(30 + belief.masses.size() * (2 + cell_actions.size()) / 4);
}

void BeliefGraph::use_informed_bound(Budget& budget) {
  if (informed_) {
    informed_->tighten(budget);
  } else {
    informed_.emplace(belief_mdp_, budget);
  }
  for (const BeliefId id : entries_.ids()) {
    find_first_bound(entries_[id], budget);
    entries_[id].anchors_seen = 0;
    lower_to(id, entries_[id].first_bound);
  }
  for (auto cell = anchors_.begin(); cell != anchors_.end(); ++cell) {
    for (Anchor& anchor : cell.value()) anchor.first_bound = entries_[anchor.id].first_bound;
  }
  solve(budget);
}

double BeliefGraph::bound_of_rest(const Entry& entry, const Entry& anchor, double share) const {
  const double by_states = entry.corner - share * anchor.corner;
  if (entry.by_action.empty() || anchor.by_action.empty()) return by_states;
  double most = belief_mdp_.payoff().of_giving_up();
  for (size_t i = 0; i < entry.by_action.size(); ++i)
    most = std::max(most, entry.by_action[i] - share * anchor.by_action[i]);
  return std::min(most, by_states);
}

double BeliefGraph::bound(const Option& option) const {
  const auto [error, misplaced, slack] = option.inaccuracy;
  RoundedSum sum(error + misplaced);
  for (const Link link : option.links) sum.add(link.probability, bound(link.target));
  return sum_of({option.reward, slack + 2 * misplaced * belief_mdp_.mdp().headroom()}, sum.total()).above();
}

void BeliefGraph::lower_to(BeliefId id, double value) {
  double& known = bounds_[to_id<Vertex>(raw(id))];
  known = std::min(known, value);
}

void BeliefGraph::expand(BeliefId id, Budget& budget) {
  const BeliefView from = belief(id);  // Its masses stay where they are while entries are added.
  std::vector<Option> options;
  for (const CellAction& cell_action : belief_mdp_.cell_actions(from.cell)) {
    Option option{&cell_action, mean_over(from, cell_action.rewards), mean_over(from, cell_action.leaks), {}};
    if (option.reward == -HUGE_VAL) continue;
    const std::span<const BeliefUpdate::Branch> branches = belief_update_.after(from, cell_action, budget);
    double moved = 0;
    for (const BeliefUpdate::Branch& branch : branches) {
      option.links.push_back({intern(branch.belief, budget), branch.probability});
      moved = std::max(moved, distance_between(branch.belief, belief(option.links.back().target)));
    }
    option.inaccuracy = inaccuracy_of(from, cell_action, branches);
    option.inaccuracy.misplaced += static_cast<float>(2 * moved);
    bytes_ += 2 * (sizeof(Option) + option.links.size() * sizeof(Link));
    options.push_back(std::move(option));
  }
  entries_[id].options = std::move(options);
  entries_[id].is_expanded = true;
  if (std::isfinite(entries_[id].corner))
    anchors_[from.cell].push_back({id, signature_of(from), entries_[id].first_bound});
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
  Entry& entry = entries_[id];
  const auto anchors = anchors_.find(entry.belief.cell);
  if (anchors == anchors_.end() || !std::isfinite(entry.corner) || !std::isfinite(bound(id))) return;
  const std::span<const Anchor> all = anchors->second;
  const std::span<const Anchor> unseen = all.last(std::min(all.size() - entry.anchors_seen, kMostAnchors));
  entry.anchors_seen = static_cast<uint32_t>(all.size());
  weights_.resize(std::max(weights_.size(), belief_mdp_.size_of(entry.belief.cell)));
  for (const Mass mass : entry.belief.masses) weights_[mass.position] = mass.weight;
  const auto by_anchor = [&] { return entry.rest + entry.anchor.probability * bound(entry.anchor.target); };
  double best = entry.anchor.target == kNo<BeliefId> ? 0 : std::max(0.0, entry.first_bound - by_anchor());
  size_t compared = entry.belief.masses.size();
  const uint64_t lacks = ~signature_of(entry.belief.view());
  for (const auto [other, signature, first_bound] : unseen) {
    if ((signature & lacks) != 0) continue;
    // The first bound is convex too, so a share of the anchor gains no more than that share of this.
    const double gain = first_bound - bound(other);
    if (!(gain > best) || other == id) continue;
    const std::vector<Mass>& masses = entries_[other].belief.masses;
    if (masses.size() > entry.belief.masses.size()) continue;
    compared += 2;
    double share = 1;
    for (auto mass = masses.begin(); mass != masses.end() && share > 0 && share * gain > best;
         ++mass, ++compared)
      share = std::min(share, weights_[mass->position] / mass->weight);
    if (share == 0 || share * gain <= best) continue;
    const double rest = bound_of_rest(entry, entries_[other], share);
    const double gained = entry.first_bound - (rest + share * bound(other));
    compared += entry.by_action.size();
    if (!(gained > best)) continue;
    best = gained;
    entry.anchor = {other, share};
    entry.rest = rest;
  }
  for (const Mass mass : entry.belief.masses) weights_[mass.position] = 0;
  budget.spend(4 + unseen.size() / 4 + compared / 2);
  if (best > 0) lower_to(id, by_anchor() + slack_of_anchor(entry));
}

double BeliefGraph::slack_of_anchor(const Entry& entry) const {
  const double size = std::max(std::abs(entry.corner), largest_size(entry.by_action)) +
                      2 * belief_mdp_.mdp().headroom() +
                      entry.anchor.probability * std::abs(bound(entry.anchor.target));
  return std::isfinite(size) ? static_cast<double>(2 * entry.belief.masses.size() + 8) * kEpsilon * size : 0;
}

void BeliefGraph::update(BeliefId id, Budget& budget) {
  consult_grid(id, budget);
  if (!is_expanded(id)) return interpolate(id, budget);
  double most = belief_mdp_.payoff().of_giving_up();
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
      process.close_option(option.reward, option.leak, option.inaccuracy);
    }
    if (entry.options.empty()) {
      // An interpolation is a step to the anchor, unless its own bound is better.
      const auto [anchor, share] = entry.anchor;
      const bool follows =
          anchor != kNo<BeliefId> && share < 1 && entry.rest + share * bound(anchor) <= bound(id);
      if (follows) process.add_step(to_id<Vertex>(raw(anchor)), share);
      const double own = entry.is_expanded ? belief_mdp_.payoff().of_giving_up() : bound(id);
      process.close_option(
          follows ? entry.rest : own, follows ? 1 - share : 1,
          follows ? Inaccuracy{.error = kEpsilon, .slack = slack_of_anchor(entry)} : Inaccuracy());
    }
    process.close_vertex();
  }
  const auto drift = [&](Vertex vertex, pomshield::Option id) {
    Entry& entry = entries_[to_id<BeliefId>(raw(vertex))];
    Option& option = entry.options[raw(id) - process.options(vertex).first];
    if (option.drift < 0)
      option.drift = drift_of(entry.belief.view(), *option.cell_action, option.inaccuracy.misplaced, budget);
    return option.drift;
  };
  tighten_bounds(process, {belief_mdp_.payoff().of_never_ending(), belief_mdp_.mdp().headroom(), drift},
                 bounds_, budget);
}

}  // namespace pomshield
