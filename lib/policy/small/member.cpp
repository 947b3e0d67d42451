#include "lib/policy/small/member.hpp"

#include "lib/base/math/components.hpp"
#include "lib/base/math/reachability.hpp"
#include "lib/policy/markov/chain.hpp"
#include "lib/policy/markov/iteration.hpp"
#include "lib/policy/markov/krylov.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {

template <class Visit>
void FamilyMember::for_each_taken(Vertex vertex, const Visit& visit) const {
  const std::span<const Vertex> children = family_.children(vertex);
  const HoleId hole = family_.hole_of(vertex);
  for (size_t i = 0; i < children.size(); ++i) {
    const auto weight = to_id<WeightId>(raw(family_.first_weight(vertex)) + i);
    if (hole == kNo<HoleId>) {
      visit(children[i], family_.weights()[weight]);
    } else if (selection_[weight] > 0) {
      visit(children[i], static_cast<double>(selection_[weight]) / taken_[hole]);
    }
  }
}

void FamilyMember::find_reached() {
  reached_.clear();
  failing_.clear();
  met_holes_.clear();
  sources_.assign(family_.size(), kNo<Vertex>);
  places_.assign(family_.size(), kNo<Vertex>);
  const auto reach = [&](Vertex vertex, Vertex source) {
    if (vertex == ControllerFamily::kFailure) failing_.push_back(source);
    if (places_[vertex] != kNo<Vertex>) return;
    if (family_.hole_of(vertex) != kNo<HoleId>) met_holes_.push_back(family_.hole_of(vertex));
    sources_[vertex] = source;
    places_[vertex] = reached_.add(vertex);
  };
  for (const Weighted<Vertex> start : family_.starts()) reach(start.state, kNo<Vertex>);
  for (size_t next = 0; next < reached_.size(); ++next) {
    const Vertex vertex = reached_[to_id<Vertex>(next)];
    for_each_taken(vertex, [&](Vertex child, double /*probability*/) { reach(child, vertex); });
  }
}

void FamilyMember::assign(Selection selection, Budget& budget) {
  selection_ = std::move(selection);
  taken_.clear();
  for (const ControllerFamily::Hole& hole : family_.holes()) {
    uint32_t& count = taken_.emplace_back(0);
    for (const WeightId option : hole.options) count += selection_[option];
  }
  find_reached();
  // In the family's order. A hole that takes one option has the place of that child, which comes before it.
  reached_.clear();
  for (const Vertex vertex : family_.ids()) {
    if (places_[vertex] == kNo<Vertex>) continue;
    if (const HoleId hole = family_.hole_of(vertex); hole != kNo<HoleId> && taken_[hole] == 1) {
      for_each_taken(vertex, [&](Vertex child, double /*probability*/) { places_[vertex] = places_[child]; });
    } else {
      places_[vertex] = reached_.add(vertex);
    }
  }
  chain_ = {};
  for (const Vertex vertex : reached_) {
    for_each_taken(vertex,
                   [&](Vertex child, double probability) { chain_.add_step(places_[child], probability); });
    const bool fails = vertex == ControllerFamily::kFailure;
    chain_.close_option(fails ? family_.mdp().payoff().of_giving_up() : family_.reward(vertex),
                        fails ? 1 : family_.leak(vertex));
    chain_.close_vertex();
  }
  ends_.clear();
  for (const Vertex place : chain_.ids()) ends_.push_back(chain_.leak(chain_.options(place)[0]) > 0);
  ends_ = leading_to(std::move(ends_),
                     [&](Vertex place, const auto& visit) { std::ranges::for_each(chain_[place], visit); });
  budget.spend(50 + (family_.size() + selection_.size()) / 8 + 2 * (chain_.size() + chain_.step_count()));
}

std::vector<std::vector<FamilyMember::Decision>> FamilyMember::paths_to_failure() const {
  std::vector<std::vector<Decision>> paths;
  for (const Vertex last : failing_) {
    std::vector<Decision>& path = paths.emplace_back();
    for (Vertex vertex = last, child = ControllerFamily::kFailure;
         vertex != kNo<Vertex> && path.size() < kLongestBlamedPath;
         child = std::exchange(vertex, sources_[vertex])) {
      const HoleId hole = family_.hole_of(vertex);
      for (size_t i = 0; hole != kNo<HoleId> && i < family_.children(vertex).size(); ++i) {
        const WeightId option = family_.holes()[hole].options[i];
        if (selection_[option] > 0 && family_.children(vertex)[i] == child) path.push_back({hole, option});
      }
    }
  }
  return paths;
}

std::vector<HoleId> FamilyMember::endless_holes(Budget& budget) const {
  if (always_ends()) return {};
  const auto components = strong_components(chain_);
  IdVector<Vertex, ComponentId> component_of(chain_.size());
  IdVector<ComponentId, bool> is_closed;
  for (const ComponentId id : components.ids()) {
    for (const Vertex place : components[id]) component_of[place] = id;
    is_closed.push_back(std::ranges::all_of(components[id], [&](Vertex place) {
      return chain_.leak(chain_.options(place)[0]) == 0 &&
             std::ranges::all_of(chain_[place], [&](Vertex target) { return component_of[target] == id; });
    }));
  }
  std::vector<HoleId> holes;
  for (const Vertex vertex : family_.ids()) {
    if (places_[vertex] != kNo<Vertex> && family_.hole_of(vertex) != kNo<HoleId> &&
        is_closed[component_of[places_[vertex]]])
      holes.push_back(family_.hole_of(vertex));
  }
  sort_without_repeats(holes);
  budget.spend(family_.size() / 4 + 2 * (chain_.size() + chain_.step_count()));
  return holes;
}

double FamilyMember::value(Budget& budget) {
  const Payoff& payoff = family_.mdp().payoff();
  if (!payoff.is_chance() && (!failing_.empty() || !always_ends())) return -HUGE_VAL;
  VertexValues values;
  for (const Vertex vertex : reached_) values.push_back(known_values_[vertex]);
  constexpr double kTolerance = 1e-10;
  constexpr double kSane = 1e10;
  const double bound = std::abs(family_.mdp().bound_at_start());
  const double size = (std::isfinite(bound) ? bound : 0) + (payoff.is_chance() ? 0 : family_.mdp().scale());
  const VertexValues guess = values;
  if (chain_.size() <= kFewPlaces || !always_ends() || payoff.kind == Payoff::Kind::Recurring ||
      !solve_by_krylov(chain_, 0, kTolerance * size, kSweepsForASlack, values, budget))
    evaluate_chain(chain_, {payoff.of_never_ending(), payoff.of_giving_up()}, values = guess, budget);
  for (const Vertex place : reached_.ids())
    known_values_[reached_[place]] = std::abs(values[place]) < kSane * size ? values[place] : 0;
  double sum = 0;
  for (const Weighted<Vertex> start : family_.starts()) sum += start.weight * values[places_[start.state]];
  // Repeated moves make a controller longer and harder to read, so they have to earn that.
  constexpr double kPriceOfOdds = 1e-3;
  return has_odds(selection_) ? sum - kPriceOfOdds * std::abs(sum) : sum;
}

}  // namespace pomshield
