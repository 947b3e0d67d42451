#include "lib/load/prism/builder.hpp"

#include <cmath>

#include "lib/base/budget.hpp"
#include "lib/base/phrases.hpp"
#include "lib/load/prism/growth_watch.hpp"
#include "lib/load/prism/initial_states.hpp"

namespace pomshield {
namespace {

class Builder {
 public:
  Builder(Model& model, Monitor& monitor)
      : model_(model),
        program_(model.program),
        pomdp_(model.pomdp),
        monitor_(monitor),
        words_(model.layout.words()),
        evaluator_(program_.variables.size()),
        states_(words_),
        generator_(program_, model.layout, evaluator_, monitor),
        rewards_(program_, evaluator_, model.rewards),
        growth_(program_) {
    for (const prism::NamedTerm& label : program_.labels) labels_.push_back(evaluator_.compile(label.term));
    for (const prism::NamedTerm& observable : program_.observables)
      observables_.push_back(evaluator_.compile(observable.term));
    model_.labels.resize(labels_.size());
    observation_.resize(observables_.size());
  }

  void explore() {
    for_each_initial_state(program_, monitor_, [&](std::span<const double> values) {
      const std::vector<uint64_t> packed = model_.layout.pack(values);
      pomdp_.add_initial(states_.intern(packed.data(), states_.hash(packed.data())));
      growth_.check(states_.size());
    });
    if (states_.size() == 0) {
      fail_at(program_.initial_condition->at, ErrorKind::Model, "no state satisfies init ... endinit");
    }
    try {
      for (size_t next = 0; next < states_.size(); ++next) visit(to_id<StateId>(next));
    } catch (const Error& error) {
      if (monitor_.stop_cause() == StopCause::Memory) growth_.refuse(error.what(), states_.size());
      throw in_state(error, describe_values(program_, evaluator_.state()));
    } catch (const std::bad_alloc&) {
      pomdp_ = {};
      growth_.refuse(current_error().what(), states_.size());
    }
    model_.packed_states = std::move(states_).release();
  }

 private:
  void visit(StateId state) {
    constexpr uint32_t kReportEvery = 1024;
    monitor_.poll();
    if (raw(state) % kReportEvery == kReportEvery - 1) monitor_.advance(kReportEvery);
    model_.layout.unpack(states_[state], evaluator_.next_state());
    growth_.observe(state, evaluator_.state());

    const Expansion& expansion = generator_.expand(states_[state]);
    hashes_.clear();
    for (size_t at = 0; at < expansion.targets.size(); at += words_)
      hashes_.push_back(states_.hash(&expansion.targets[at]));
    // The table's slots arrive from memory while this state's own values are worked out.
    const ObservationId observation = observe();
    for (size_t i = 0; i < labels_.size(); ++i) model_.labels[i].push_back(evaluator_(labels_[i]) != 0);

    add_choices(expansion);
    if (expansion.clash) model_.clashes.emplace_back(state, *expansion.clash);
    if (expansion.choices.empty()) {
      model_.deadlocks.push_back(state);
      pomdp_.add_transition(state, 1);
      pomdp_.close_choice(prism::kUnlabelled);
    }
    pomdp_.close_state(observation);
    rewards_.record(pomdp_, state, expansion.choices.empty());
    growth_.check(states_.size());
  }

  ObservationId observe() {
    for (size_t i = 0; i < observables_.size(); ++i) {
      // Adding 0.0 turns -0 into 0, which must not count as another observation.
      observation_[i] = evaluator_(observables_[i]) + 0.0;
      if (std::isnan(observation_[i])) [[unlikely]] {
        fail_at(program_.observables[i].at, ErrorKind::Model, "the observable \"{}\" is not a number (NaN)",
                program_.observables[i].name);
      }
    }
    return model_.observation_values.intern(observation_).first;
  }

  void add_choices(const Expansion& expansion) {
    if (pomdp_.transition_count() + expansion.probabilities.size() >= raw(kNo<ChoiceId>)) {
      growth_.refuse("the model has more than 4 billion transitions, the most that can be stored",
                     states_.size());
    }
    size_t branch = 0;
    for (const Expansion::Choice& choice : expansion.choices) {
      transitions_.clear();
      for (; branch < choice.branch_end; ++branch) {
        transitions_.emplace_back(states_.intern(&expansion.targets[branch * words_], hashes_[branch]),
                                  expansion.probabilities[branch]);
      }
      if (transitions_.size() > 1) std::ranges::sort(transitions_);
      for (size_t i = 0; i < transitions_.size();) {
        auto [target, probability] = transitions_[i];
        while (++i < transitions_.size() && transitions_[i].first == target)
          probability += transitions_[i].second;
        pomdp_.add_transition(target, probability);
      }
      pomdp_.close_choice(choice.action);
    }
  }

  Model& model_;
  const prism::Program& program_;
  Pomdp& pomdp_;
  Monitor& monitor_;
  size_t words_;
  Evaluator evaluator_;
  StateTable states_;
  SuccessorGenerator generator_;
  RewardRecorder rewards_;
  GrowthWatch growth_;
  std::vector<const Closure*> labels_;
  std::vector<const Closure*> observables_;
  std::vector<double> observation_;
  std::vector<uint32_t> hashes_;
  std::vector<std::pair<StateId, double>> transitions_;
};

void warn_if_lookalikes_differ(const Model& model, const Monitor& monitor) {
  const Pomdp& pomdp = model.pomdp;
  const auto list_actions = [&](StateId state, std::vector<ActionId>& actions) {
    actions.clear();
    for (const ChoiceId choice : pomdp.choices(state)) {
      if (actions.empty() || actions.back() != pomdp.action(choice)) actions.push_back(pomdp.action(choice));
    }
  };
  const auto offer = [&](StateId state, std::span<const ActionId> actions) {
    std::vector<std::string> names;
    for (const ActionId action : actions) names.push_back(model.describe(action));
    return model.describe(state) + " offers " + list_some(names);
  };
  std::vector<StateId> first_states;
  Rows<ObservationId, ActionId> first_actions;
  std::vector<ActionId> actions;
  for (const StateId state : pomdp.states()) {
    const ObservationId observation = pomdp.observation(state);
    list_actions(state, actions);
    if (raw(observation) == first_states.size()) {
      first_states.push_back(state);
      for (const ActionId action : actions) first_actions.append(action);
      first_actions.close_row();
    } else if (!std::ranges::equal(actions, first_actions[observation])) {
      monitor.warn(fmt::format(
          "{}: warning: states that look alike offer different actions: {}, but {}. An action "
          "is allowed only where every state that the agent may be in offers it",
          model.program.file_name(), offer(first_states[raw(observation)], first_actions[observation]),
          offer(state, actions)));
      return;
    }
  }
}

Fingerprint fingerprint_of_model(const Model& model) {
  Hasher hasher;
  model.pomdp.add_to(hasher);
  hasher.add_all(model.packed_states);
  for (const prism::Variable& variable : model.program.variables) {
    hasher.add(variable.name).add(static_cast<uint64_t>(static_cast<int64_t>(variable.low)));
  }
  for (const std::string& action : model.program.actions) hasher.add(action);
  return hasher.finish();
}

}  // namespace

Model build_model(std::unique_ptr<Source> source, std::span<const std::string> constants,
                  const Limits& limits, Monitor& monitor,
                  std::shared_ptr<const prism::PropertyFile> properties) {
  const Stopwatch watch;
  monitor.begin("states built");
  Model model(
      std::make_shared<prism::Program>(std::move(source), constants, limits, monitor, std::move(properties)));
  Builder(model, monitor).explore();
  warn_if_lookalikes_differ(model, monitor);
  model.fingerprint = fingerprint_of_model(model);
  model.seconds_build = watch.seconds();
  return model;
}

}  // namespace pomshield
