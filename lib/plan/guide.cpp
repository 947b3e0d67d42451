#include "lib/plan/guide.hpp"

#include <map>

#include "lib/region/checker.hpp"

namespace pomshield {

namespace {

/// Nothing for a policy that only says how to succeed. It is checked, but has no values to promise.
std::optional<Policy> policy_from(const Path& file, const Instance& instance, const Quantity& quantity,
                                  const Monitor& monitor) {
  StoredPolicy stored = read_policy(file);
  const Quantity chance = Quantity::chance(instance);
  const Quantity& checked = stored.kind == chance.payoff.kind ? chance : quantity;
  if (const auto flaw = find_stored_flaw(stored, instance.problem, checked.payoff, checked.origin(instance)))
    throw Error(ErrorKind::Policy, fmt::format("cannot use the policy '{}': {}", file.string(), *flaw),
                {.file = file.string()});
  if (stored.kind == quantity.payoff.kind) return Policy{std::move(stored.policy.controller)};
  monitor.warn(fmt::format(
      "note: the policy '{}' is about the chance of success alone, so one for the rewards is worked out",
      file.string()));
  return std::nullopt;
}

}  // namespace

std::unique_ptr<Guide> Guide::make(const Instance& instance, const Solution& solution, Quantity quantity,
                                   const PolicyOptions& options, Monitor& monitor) {
  auto guide = std::make_unique<Guide>();
  guide->quantity_ = std::move(quantity);
  const Payoff& payoff = guide->quantity_.payoff;
  std::optional<Policy> policy =
      options.file ? policy_from(*options.file, instance, guide->quantity_, monitor) : std::nullopt;
  if (!policy)
    policy = PolicyFinder(instance, solution, guide->quantity_, options, monitor)
                 .find(Purpose::Act, std::nullopt, guide->arena_)
                 .policy;
  monitor.poll();
  if (!policy) return nullptr;
  if (!guide->arena_) guide->arena_ = std::make_unique<Arena>(instance.problem, payoff, monitor);
  guide->value_ = value_at_start(instance.problem, payoff, *policy);
  guide->controller_ = std::move(policy->controller);
  guide->shelve_nodes();
  return guide;
}

void Guide::shelve_nodes() {
  // 200 MB. A node that is left off can still be reached by its edges.
  constexpr uint64_t kMostValues = 50'000'000;
  const Cells& cells = arena_->cells();
  uint64_t shelved = 0;
  for (size_t id = 0; id < controller_.nodes.size() && shelved < kMostValues; ++id) {
    const ControllerNode& node = controller_.nodes[id];
    std::map<CellId, std::vector<double>> by_cell;
    for (size_t i = 0; i < node.states.size(); ++i) {
      const CellId cell = cells.cell_of(node.states[i]);
      if (cell == kNo<CellId>) continue;
      by_cell.try_emplace(cell, arena_->size_of(cell), quantity_.payoff.of_giving_up())
          .first->second[cells.position_of(node.states[i])] = node.values[i];
    }
    for (const auto& [cell, values] : by_cell) {
      shelves_[cell].add(to_id<NodeId>(id), values, arena_->stakes().scale());
      shelved += values.size();
    }
  }
}

NodeId Guide::best_node(BeliefView belief, Budget& budget) const {
  const auto shelf = shelves_.find(belief.cell);
  return shelf == shelves_.end() ? kNo<NodeId> : shelf->second.best(belief, budget);
}

}  // namespace pomshield
