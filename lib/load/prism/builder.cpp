// States are numbered breadth first, as one thread would number them. The work goes in rounds. Threads expand
// stretches of numbered states against a table that stands still, and then the states that they missed are
// numbered in order. Only that is serial: a round is stored in the model while the next is expanded.
#include "lib/load/prism/builder.hpp"

#include <set>
#include "lib/base/runtime/parallel.hpp"
#include "lib/load/prism/expander.hpp"
#include "lib/load/prism/initial_states.hpp"
#include "lib/model/row_sharer.hpp"

namespace pomshield {

namespace {

class Builder {
 public:
  Builder(Model& model, size_t threads, Monitor& monitor)
      : model_(model),
        program_(model.expressions->program),
        pomdp_(model.pomdp),
        sharer_(pomdp_),
        monitor_(monitor),
        states_(model.layout.words()),
        growth_(program_),
        expanders_(threads) {
    model_.labels.resize(program_.labels.size());
  }

  void explore(std::span<const Valuation> roots) {
    for_each_initial_state(program_, monitor_, [&](std::span<const double> values) {
      const std::vector<uint64_t> packed = model_.layout.pack(values);
      pomdp_.add_initial(states_.intern(packed.data(), states_.hash(packed.data())));
      growth_.check(states_.size());
    });
    if (states_.size() == 0) {
      fail_at(program_.initial_condition->at, ErrorKind::Model, "no state satisfies init ... endinit");
    }
    for (const Valuation& root : roots) {
      const std::vector<uint64_t> packed = model_.layout.pack(root);
      states_.intern(packed.data(), states_.hash(packed.data()));
    }
    try {
      while (pomdp_.state_count() < states_.size()) {
        plan_round();
        expand_and_store();
        number_misses();
        std::swap(expanding_, numbered_);
      }
    } catch (const Error& error) {
      if (monitor_.stop_cause() == StopCause::Memory) growth_.refuse(error.what(), states_.size());
      throw;
    } catch (const std::bad_alloc&) {
      pomdp_ = {};
      growth_.refuse(current_error().what(), states_.size());
    }
    model_.packed_states = std::move(states_).release();
    // A probability is a sum of products, with a factor from each module that branches.
    std::set<prism::ModuleId> modules;
    for (const prism::Command& command : program_.commands) {
      if (command.branches.size() > 1) modules.insert(command.module);
    }
    const auto factors = static_cast<double>(modules.size());
    pomdp_.allow_for(
        {factors * accuracy_.of_short_numbers,
         factors * (accuracy_.of_others + kEpsilon) + static_cast<double>(most_merged_) * kEpsilon});
  }

 private:
  /// Its stretches keep their memory from one round to the next.
  struct Round {
    std::span<Stretch> used() { return std::span(stretches).first(count); }

    std::vector<Stretch> stretches;
    size_t count = 0;
  };

  /// The cuts depend on the model alone, so errors and limits are the same on any number of threads.
  void plan_round() {
    constexpr size_t kBranchesInAStretch = 2048;  // Half a millisecond: more than it takes to start a thread.
    constexpr size_t kMostStretches = 64;         // Then a round stays in the processor's cache.
    const size_t length = 1 + kBranchesInAStretch / branches_of_a_state_;
    expanding_.count = 0;
    for (size_t first = next_; first < states_.size() && expanding_.count < kMostStretches; first += length) {
      if (expanding_.count == expanding_.stretches.size())
        expanding_.stretches.push_back({.rewards = Rewards(program_.rewards.size())});
      expanding_.stretches[expanding_.count++].asked = {
          static_cast<uint32_t>(first), static_cast<uint32_t>(std::min(first + length, states_.size()))};
    }
  }

  void expand_and_store() {
    const size_t threads = std::clamp<size_t>(expanding_.count, 1, expanders_.size());
    parallel_for_by_lane(1 + expanding_.count, threads, [&](size_t task, size_t lane) {
      if (task == 0) {
        for (Stretch& stretch : numbered_.used()) store(stretch);
        return;
      }
      if (!expanders_[lane]) expanders_[lane] = std::make_unique<Expander>(model_, states_, monitor_);
      expanders_[lane]->expand(expanding_.stretches[task - 1]);
    });
  }

  void number_misses() {
    // A slot takes about as long to arrive from memory as this many take to fill.
    constexpr size_t kAhead = 8;
    for (size_t i = 0; i < expanding_.count; ++i) {
      Stretch& stretch = expanding_.stretches[i];
      const IdRange<StateId> expanded = stretch.expanded();
      growth_.observe(expanded.last, stretch.spans);
      for (size_t miss = 0; miss < stretch.misses.size(); ++miss) {
        if (miss + kAhead < stretch.misses.size()) states_.prefetch(stretch.misses[miss + kAhead].hash);
        const auto [branch, hash] = stretch.misses[miss];
        stretch.branches[branch].first =
            states_.intern(&stretch.missed_states[miss * model_.layout.words()], hash);
      }
      for (const auto& [state, branch] : stretch.doubts) warn_of_doubt(state, branch);
      growth_.check(states_.size());
      if (stretch.failure) std::rethrow_exception(stretch.failure);
      next_ = expanded.last;
      branches_of_a_state_ = 1 + stretch.branches.size() / expanded.size();
      // What follows a stretch that stopped early is expanded again.
      if (expanded.last < stretch.asked.last) expanding_.count = i + 1;
    }
  }

  void warn_of_doubt(StateId state, DoubtfulBranch branch) {
    constexpr size_t kMostWarnings = 20;  // More would scroll the first away.
    if (doubted_.size() == kMostWarnings || !doubted_.insert(branch.command->at.offset).second) return;
    std::vector<double> values(program_.variables.size());
    model_.layout.unpack(states_[state], values);
    const std::string message = fmt::format(
        "a probability here cannot be worked out exactly, and is within rounding of 0 in state {}. It counts "
        "as {}, so the branch is {}; if that is wrong, so may the verdicts be",
        describe_values(model_.vocabulary.variables, values), branch.probability,
        branch.probability > 0 ? "kept" : "dropped");
    monitor_.warn(Error(ErrorKind::Model, message, branch.command->at.place()).render("warning"));
  }

  void store(Stretch& stretch) {
    if (pomdp_.transition_count() + stretch.branches.size() + stretch.asked.size() >= raw(kNo<ChoiceId>))
      growth_.refuse("the model has more than 4 billion transitions, the most that can be stored",
                     states_.size());
    const size_t observables = program_.observables.size();
    const uint8_t* holds = stretch.labels.data();
    size_t choice = 0;
    size_t branch = 0;
    for (size_t i = 0; i < stretch.choice_ends.size(); ++i) {
      if (choice == stretch.choice_ends[i]) store_deadlock(stretch.asked[i]);
      for (; choice < stretch.choice_ends[i]; ++choice) {
        const auto [action, end] = stretch.choices[choice];
        store_merged(std::span(stretch.branches).subspan(branch, end - branch));
        pomdp_.close_choice(action);
        branch = end;
      }
      const auto seen = std::span(stretch.observations).subspan(i * observables, observables);
      sharer_.close_state(model_.observation_values.intern(seen).first);
      for (IdVector<StateId, bool>& label : model_.labels) label.push_back(*holds++ != 0);
    }
    model_.rewards.append(stretch.rewards);
    accuracy_.allow_for(stretch.accuracy);
    std::ranges::copy(stretch.clashes, std::back_inserter(model_.clashes));
    monitor_.advance(stretch.choice_ends.size());
  }

  void store_deadlock(StateId state) {
    model_.deadlocks.push_back(state);
    pomdp_.add_transition(state, 1);
    pomdp_.close_choice(kUnlabelled);
  }

  void store_merged(std::span<std::pair<StateId, double>> branches) {
    if (branches.size() > 1) std::ranges::sort(branches);
    for (size_t i = 0; i < branches.size();) {
      const size_t first = i;
      auto [target, probability] = branches[i];
      while (++i < branches.size() && branches[i].first == target) probability += branches[i].second;
      pomdp_.add_transition(target, probability);
      most_merged_ = std::max(most_merged_, i - first);
    }
  }

  Model& model_;
  const prism::Program& program_;
  Pomdp& pomdp_;
  RowSharer sharer_;
  Monitor& monitor_;
  StateTable states_;
  GrowthWatch growth_;
  std::vector<std::unique_ptr<Expander>> expanders_;  // By lane, each made on first use.
  std::set<size_t> doubted_;                          // Where the commands that had a warning are written.
  Round expanding_;
  Round numbered_;
  Accuracy accuracy_;               // Of the probabilities of single commands.
  size_t most_merged_ = 0;          // Branches into one transition.
  size_t next_ = 0;                 // The first state that is not expanded.
  size_t branches_of_a_state_ = 1;  // Lately, rounded up.
};

Vocabulary vocabulary_of(const prism::Program& program) {
  Vocabulary vocabulary{.file_name = program.file_name(),
                        .format = std::string(kPrismFormat),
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

Model empty_prism_model(std::unique_ptr<Source> source, const LoadRequest& request, const Monitor& monitor) {
  const auto expressions = std::make_shared<Expressions>(Expressions{
      {std::move(source), request.constants, request.limits, monitor, request.properties, request.world}});
  return {std::make_shared<Vocabulary>(vocabulary_of(expressions->program)), expressions};
}

Model build_prism_model(std::unique_ptr<Source> source, const LoadRequest& request, Monitor& monitor) {
  Model model = empty_prism_model(std::move(source), request, monitor);
  Builder(model, request.threads, monitor).explore(request.roots);
  return model;
}

}  // namespace pomshield
