#include "lib/policy/markov/optimum.hpp"
#include "lib/policy/multi/tuning.hpp"
#include "lib/policy/multi/weighted_search.hpp"

namespace pomshield {

namespace {

Vertex vertex_of(StateId state) { return to_id<Vertex>(raw(state)); }

/// Picks for each vertex an option that is as good as any by the values, and leads nearer to an end. The best
/// option alone could circle for ever where that is free.
class GreedyChooser {
 public:
  GreedyChooser(const Process& process, const VertexValues& values, const Rows<Vertex, Vertex>& sources)
      : process_(process), values_(values), sources_(sources), chosen_(process.size(), kNo<Option>) {}

  IdVector<Vertex, Option> run() && {
    double size = 0;
    for (const double value : values_) size = std::max(size, std::isfinite(value) ? std::abs(value) : 0);
    for (const double regret : kToleratedRegrets) spread(regret * size);
    spread(HUGE_VAL);
    return std::move(chosen_);
  }

 private:
  void spread(double regret) {
    std::vector<Vertex> queue;
    for (const Vertex vertex : process_.ids()) {
      const auto ends = [&](Option option) { return process_.leak(option) > 0; };
      const IdRange<Option> options = process_.options(vertex);
      // The first pass starts from the ends alone, so that short ways come first.
      const bool is_due = has_begun_ || (options.size() > 0 && ends(options[options.size() - 1]));
      if (is_due && choose(vertex, regret)) queue.push_back(vertex);
    }
    has_begun_ = true;
    for (size_t next = 0; next < queue.size(); ++next) {  // NOLINT(modernize-loop-convert)
      for (const Vertex source : sources_[queue[next]]) {
        if (choose(source, regret)) queue.push_back(source);
      }
    }
  }

  /// Whether it has got an option just now.
  bool choose(Vertex vertex, double regret) {
    if (chosen_[vertex] != kNo<Option> || values_[vertex] == -HUGE_VAL) return false;
    double most_progress = 0;
    Option best = kNo<Option>;
    for (const Option option : process_.options(vertex)) {
      double value = process_.reward(option);
      double progress = process_.leak(option);
      process_.for_each_step(option, [&](Vertex target, double probability) {
        value += probability * values_[target];
        progress += chosen_[target] == kNo<Option> ? 0 : probability;
      });
      const bool is_good = value > -HUGE_VAL && !(values_[vertex] - value > regret);
      if (!is_good || progress <= most_progress) continue;
      most_progress = progress;
      best = option;
    }
    chosen_[vertex] = best;
    return best != kNo<Option>;
  }

  const Process& process_;
  const VertexValues& values_;
  const Rows<Vertex, Vertex>& sources_;
  IdVector<Vertex, Option> chosen_;
  bool has_begun_ = false;
};

class SearchOfStates : public WeightedSearch {
 public:
  SearchOfStates(const JointProduct& joint, const Loops& loops)
      : joint_(joint), pomdp_(joint.pomdp), loops_(loops) {
    sources_ = Rows<Vertex, Vertex>::grouped(pomdp_.state_count(), [&](const auto& emit) {
      for (const StateId state : pomdp_.states_with_copies()) {
        for (const ChoiceId choice : pomdp_.choices(state)) {
          for (const StateId target : pomdp_.targets(choice)) emit(vertex_of(target), vertex_of(state));
        }
      }
    });
  }

  Result run(std::span<const double> weights, std::optional<double> /*tolerance*/,
             Allowance& allowance) override {
    const Process process = weighted_process(weights);
    VertexValues bounds(process.size(), HUGE_VAL);
    Budget budget = allowance.budget_for(1);
    tighten_bounds(process, {-HUGE_VAL}, bounds, budget);
    allowance.spend(budget.spent());
    const double upper =
        pomdp_.mean_at_start([&](StateId state) { return bounds[vertex_of(state)]; }).above();
    Result result{{}, joint_.with_start(upper, weights)};
    if (upper == -HUGE_VAL) return result;
    const IdVector<Vertex, Option> chosen = GreedyChooser(process, bounds, sources_).run();
    const auto choices = std::make_shared<IdVector<StateId, ChoiceId>>(process.size(), kNo<ChoiceId>);
    for (const StateId state : choices->ids()) {
      const Option option = chosen[vertex_of(state)];
      if (option != kNo<Option> && process.leak(option) == 0)
        (*choices)[state] = pomdp_.choices(state)[raw(option) - process.options(vertex_of(state)).first];
    }
    result.plans.push_back(plan_of(choices));
    return result;
  }

 private:
  /// A state has an option for each choice, and then one to stop if it may.
  Process weighted_process(std::span<const double> weights) const {
    Process process;
    for (const StateId state : pomdp_.states_with_copies()) {
      const Role role = joint_.roles[state];
      for (const ChoiceId choice : role == Role::Ordinary ? pomdp_.choices(state) : IdRange<ChoiceId>()) {
        for (const auto [target, probability] : pomdp_.transitions(choice))
          process.add_step(vertex_of(target), probability);
        process.close_option(JointProduct::weighted(joint_.rewards.of(choice), weights), 0,
                             {.error = static_cast<float>(pomdp_.probability_error(choice))});
      }
      if (loops_.rest[state] != kNo<ChoiceId>) {
        process.close_option(JointProduct::weighted(rewards_of_resting(joint_, state), weights), 1, {});
      } else if (role != Role::Avoid && !joint_.has_open_total(state)) {
        process.close_option(0, 1, {});
      }
      process.close_vertex();
    }
    return process;
  }

  /// `choices` has kNo where it stops. A state has two nodes, of which the second is for a run that rests.
  JointPlan plan_of(const std::shared_ptr<const IdVector<StateId, ChoiceId>>& choices) const {
    const auto choice_of = [this, choices](NodeId node) {
      const auto state = to_id<StateId>(raw(node) / 2);
      return raw(node) % 2 == 1 ? loops_.rest[state] : (*choices)[state];
    };
    const auto next = [this, choices, choice_of](NodeId node, ActionId /*action*/, ObservationId seen) {
      const bool is_start = node == kNo<NodeId>;
      for (const StateId state : is_start ? pomdp_.initial_states() : pomdp_.targets(choice_of(node))) {
        if (pomdp_.observation(state) != seen || joint_.roles[state] != Role::Ordinary) continue;
        const bool rests = (!is_start && raw(node) % 2 == 1) || (*choices)[state] == kNo<ChoiceId>;
        const auto reached = to_id<NodeId>(2 * size_t{raw(state)} + (rests ? 1 : 0));
        return choice_of(reached) == kNo<ChoiceId> ? kNo<NodeId> : reached;
      }
      return kNo<NodeId>;
    };
    return {[this, choice_of](NodeId node) { return std::vector{pomdp_.action(choice_of(node))}; }, next};
  }

  const JointProduct& joint_;
  const Pomdp& pomdp_;
  const Loops& loops_;
  Rows<Vertex, Vertex> sources_;
};

}  // namespace

std::unique_ptr<WeightedSearch> search_of_states(const JointProduct& joint, const Loops& loops) {
  return std::make_unique<SearchOfStates>(joint, loops);
}

}  // namespace pomshield
