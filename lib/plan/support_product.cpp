#include "lib/plan/support_product.hpp"

namespace pomshield {
namespace {

// Past these, listing and valuing would delay the first step by more than a second or two.
constexpr size_t kMostProductTransitions = 4'000'000;
constexpr uint64_t kListingWork = 150'000'000;

struct Listing {
  std::vector<SupportId> supports;
  Rows<ObservationId, MoveId> moves;
  IdVector<SupportId, ObservationId> listed_as;
};

std::optional<Listing> list_supports(Oracle& oracle, const Monitor& monitor) {
  const Pomdp& pomdp = oracle.problem().pomdp;
  VerdictGraph& graph = oracle.graph();
  Budget budget(kListingWork, {}, monitor);
  Listing listing;
  size_t pairs = 0;
  const auto meet = [&](SupportId support) {
    listing.listed_as.resize(graph.size(), kNo<ObservationId>);
    if (listing.listed_as[support] != kNo<ObservationId>) return;
    listing.listed_as[support] = to_id<ObservationId>(listing.supports.size());
    listing.supports.push_back(support);
    pairs += graph.states(support).size();
  };
  for (const Support& start : initial_supports(oracle.problem())) meet(graph.intern(start));
  size_t transitions = 0;
  while (listing.moves.size() < listing.supports.size()) {
    const SupportId support = listing.supports[listing.moves.size()];
    for (const MoveId move : oracle.allowed_moves(support, budget)) {
      listing.moves.append(move);
      for (const SupportId next : graph.successors(move)) meet(next);
      for (const StateId state : graph.states(support))
        transitions += pomdp.targets(pomdp.find_choice(state, graph.action(move))).size();
    }
    listing.moves.close_row();
    if (budget.exhausted() || std::max(transitions, 4 * pairs) > kMostProductTransitions) return std::nullopt;
  }
  return listing;
}

}  // namespace

std::unique_ptr<SupportProduct> SupportProduct::list(Oracle& oracle, const Objective& objective,
                                                     const Monitor& monitor) {
  const Problem& problem = oracle.problem();
  if (problem.pomdp.transition_count() > kMostProductTransitions) return nullptr;
  const std::optional<Listing> listing = list_supports(oracle, monitor);
  if (!listing) return nullptr;
  auto product = std::make_unique<SupportProduct>();
  for (const SupportId support : listing->supports) {
    const SupportView states = oracle.graph().states(support);
    product->supports_.intern(states);
    product->first_pair_.push_back(static_cast<uint32_t>(product->supports_.item_count()));
    double sum = 0;
    for (const StateId state : states) sum += problem.distance(state);
    product->distances_.add(sum / static_cast<double>(states.size()));
  }
  for (const ObservationId id : listing->moves.ids()) {
    product->add_pairs(oracle.graph(), problem, listing->supports[raw(id)], listing->moves[id],
                       listing->listed_as, objective);
  }
  // One last state stands for every goal.
  product->pomdp_.close_state(to_id<ObservationId>(listing->supports.size()));
  product->roles_.resize(product->pomdp_.state_count(), Role::Ordinary);
  product->roles_.back() = Role::Goal;
  product->process_.usable.resize(product->pomdp_.choice_count(), 1);
  for (const Support& start : initial_supports(problem)) {
    for (const StateId pair : product->pairs(product->find(start))) product->pomdp_.add_initial(pair);
  }
  return product;
}

void SupportProduct::add_pairs(const VerdictGraph& graph, const Problem& problem, SupportId support,
                               std::span<const MoveId> moves,
                               const IdVector<SupportId, ObservationId>& listed_as,
                               const Objective& objective) {
  const auto pair_after = [&](MoveId move, StateId target) {
    if (problem.is_goal(target)) return to_id<StateId>(first_pair_.back());
    const SupportId next = graph.successor(move, problem.pomdp.observation(target));
    return pairs(listed_as[next])[position_in(graph.states(next), target)];
  };
  for (const StateId state : graph.states(support)) {
    for (const MoveId move : moves) {
      const ChoiceId choice = problem.pomdp.find_choice(state, graph.action(move));
      const double* probability = problem.pomdp.probabilities(choice).data();
      for (const StateId target : problem.pomdp.targets(choice))
        pomdp_.add_transition(pair_after(move, target), *probability++);
      pomdp_.close_choice(graph.action(move));
      process_.rewards.push_back(objective.expected(state, choice));
    }
    pomdp_.close_state(listed_as[support]);
  }
}

Rows<GroupId, StateId> SupportProduct::groups() const {
  std::vector<ObservationId> order;
  for (const ObservationId support : supports_.ids()) order.push_back(support);
  std::ranges::stable_sort(order, {}, [&](ObservationId support) { return distances_[support]; });
  Rows<GroupId, StateId> groups;
  for (const ObservationId support : order) {
    for (const StateId pair : pairs(support)) groups.append(pair);
    groups.close_row();
  }
  return groups;
}

}  // namespace pomshield
