#include "lib/load/prism/builder.hpp"

#include <cmath>

#include "lib/base/budget.hpp"
#include "lib/base/phrases.hpp"
#include "lib/load/prism/growth_watch.hpp"
#include "lib/load/prism/initial_states.hpp"
#include "lib/load/prism/reward_recorder.hpp"
#include "lib/load/prism/successors.hpp"

namespace pomshield {
namespace {

class Builder {
 public:
  Builder(Model& model, Monitor& monitor)
      : model_(model),
        program_(model.expressions->program),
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
      throw in_state(error, describe_values(model_.vocabulary.variables, evaluator_.state()));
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
    if (const auto& clash = expansion.clash)
      model_.clashes.push_back({state, clash->first->action, clash->first->at, clash->second->at});
    if (expansion.choices.empty()) {
      model_.deadlocks.push_back(state);
      pomdp_.add_transition(state, 1);
      pomdp_.close_choice(kUnlabelled);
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

Vocabulary vocabulary_of(const prism::Program& program) {
  Vocabulary vocabulary{.file_name = program.file_name(),
                        .format = "prism",
                        .limits = program.limits(),
                        .actions = program.actions,
                        .labels = names_of(program.labels),
                        .rewards = names_of(program.rewards),
                        .constants = constants_of(program)};
  for (const prism::Variable& variable : program.variables)
    vocabulary.variables.add({variable.name, variable.type, variable.low, variable.high});
  for (const prism::NamedTerm& observable : program.observables)
    vocabulary.observables.push_back({observable.name, observable.term->type});
  return vocabulary;
}

}  // namespace

Model build_prism_model(std::unique_ptr<Source> source, const LoadRequest& request, Monitor& monitor) {
  const auto expressions = std::make_shared<Expressions>(
      Expressions{{std::move(source), request.constants, request.limits, monitor, request.properties}});
  Model model(std::make_shared<Vocabulary>(vocabulary_of(expressions->program)), expressions);
  Builder(model, monitor).explore();
  return model;
}

}  // namespace pomshield
