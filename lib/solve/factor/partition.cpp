#include "lib/solve/factor/partition.hpp"

#include <map>

#include "lib/base/math/components.hpp"
#include "lib/solve/tuning.hpp"

namespace pomshield {
namespace {

Rows<ObservationId, ObservationId> observation_graph(const Problem& problem,
                                                     const Rows<ObservationId, StateId>& members) {
  const Pomdp& pomdp = problem.pomdp;
  Rows<ObservationId, ObservationId> graph;
  IdVector<ObservationId, ObservationId> last_entered_from(members.size(), kNo<ObservationId>);
  for (const ObservationId observation : members.ids()) {
    for (const StateId state : members[observation]) {
      for (const ChoiceId choice : pomdp.choices(state)) {
        if (!problem.is_safe(choice) || problem.is_goal(state)) continue;
        for (const StateId target : pomdp.targets(choice)) {
          const ObservationId next = pomdp.observation(target);
          if (std::exchange(last_entered_from[next], observation) != observation) graph.append(next);
        }
      }
    }
    graph.close_row();
  }
  return graph;
}

/// Fills one factor after the other with groups of states that must stay together.
class Packer {
 public:
  Packer(size_t state_count, size_t budget) : budget_(budget) { partition_.factor_of.resize(state_count); }

  void add(std::span<const StateId> group) {
    if (partition_.names.empty() || (filled_ > 0 && filled_ + group.size() > budget_)) {
      partition_.names.add(fmt::format("auto {}", partition_.names.size() + 1));
      filled_ = 0;
    }
    filled_ += group.size();
    for (const StateId state : group)
      partition_.factor_of[state] = to_id<FactorId>(partition_.names.size() - 1);
  }
  Partition finish() && { return std::move(partition_); }

 private:
  size_t budget_;
  size_t filled_ = 0;
  Partition partition_;
};

}  // namespace

Partition partition_by(const Model& model, std::span<const StateFunction> functions) {
  Partition partition{IdVector<StateId, FactorId>(model.pomdp.state_count()), {""}};
  for (const StateFunction& function : functions) {
    const StateFunction::Values values = function.evaluate(model);
    Interner<FactorId, double> refined;
    IdVector<FactorId, std::string> names;
    for (const StateId state : values.of_state.ids()) {
      const double value = values.of_state[state];
      FactorId& factor = partition.factor_of[state];
      const auto [id, is_new] = refined.intern(std::array{static_cast<double>(raw(factor)), value + 0.0});
      if (is_new) {
        const std::string& so_far = partition.names[factor];
        names.add(fmt::format("{}{}{}={}", so_far, so_far.empty() ? "" : ", ", function.text,
                              format_value(value, values.type)));
      }
      factor = id;
    }
    partition.names = std::move(names);
  }
  return partition;
}

Partition partition_automatically(const Problem& problem) {
  const Pomdp& pomdp = problem.pomdp;
  const size_t budget = std::max(kSmallestFactor, pomdp.state_count() / kAimedFactors);
  const auto members =
      Rows<ObservationId, StateId>::grouped(pomdp.observation_count(), [&](const auto& emit) {
        for (const StateId state : pomdp.states_with_copies()) emit(pomdp.observation(state), state);
      });
  const auto distance = [&](StateId state) { return problem.distance(state); };
  const Rows<ComponentId, ObservationId> components = strong_components(observation_graph(problem, members));
  Packer packer(pomdp.state_count(), budget);
  for (const ComponentId component : components.ids()) {
    size_t size = 0;
    for (const ObservationId observation : components[component]) size += members[observation].size();
    std::map<uint32_t, std::vector<StateId>> layers;
    for (const ObservationId observation : components[component]) {
      const uint32_t nearest = distance(std::ranges::min(members[observation], {}, distance));
      // An observation is cut only if it alone is past the budget, since the agent cannot see that border.
      const bool cut = members[observation].size() > budget;
      for (const StateId state : members[observation]) {
        layers[size <= budget ? 0 : cut ? distance(state) : nearest].push_back(state);
      }
    }
    for (const auto& layer : layers) packer.add(layer.second);
  }
  return std::move(packer).finish();
}

}  // namespace pomshield
