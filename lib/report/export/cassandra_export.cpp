#include "lib/report/export/cassandra_export.hpp"

#include <map>
#include <set>

#include "lib/base/text/phrases.hpp"
#include "lib/report/export/labels.hpp"

namespace pomshield {

namespace {

/// What every reader of the format takes for a name.
bool is_plain_name(const std::string& name) {
  static const std::set<std::string> kKeywords{
      "discount", "values", "states", "actions", "observations", "start", "include", "exclude",
      "T",        "O",      "R",      "uniform", "identity",     "reset", "reward",  "cost"};
  return !name.empty() && std::isalpha(static_cast<unsigned char>(name[0])) != 0 &&
         !kKeywords.contains(name) && std::ranges::all_of(name, [](unsigned char c) {
           return std::isalnum(c) != 0 || c == '_' || c == '-';
         });
}

class CassandraWriter {
 public:
  CassandraWriter(const Instance& instance, const RewardOptions& rewards, PieceWriter& out)
      : instance_(instance),
        model_(instance.model),
        task_(instance.problem),
        pomdp_(task_.pomdp),
        objective_(instance, rewards),
        out_(out),
        state_numbers_(pomdp_.original_numbers()),
        observation_numbers_(pomdp_.observation_count(), kNoNumber) {
    for (const StateId state : pomdp_.states_with_copies()) {
      if (!pomdp_.is_copy(state)) states_.push_back(state);
    }
    for (const StateId state : states_) {
      for (const ChoiceId choice : task_.is_goal(state) ? IdRange<ChoiceId>() : pomdp_.choices(state)) {
        actions_.insert(pomdp_.action(choice));
        for (const StateId target : pomdp_.targets(choice)) number_observation(pomdp_.observation(target));
      }
    }
  }

  void check(bool has_reward_options) const {
    const Specification& asked = instance_.specification;
    const auto refuse = [](const std::string& what) {
      fail(ErrorKind::Specification, "a Cassandra file cannot hold {}", what);
    };
    if (asked.mission) refuse(asked.has_formula() ? "a mission" : "a step bound");
    if (!asked.question.text.empty() && !asked.question.structure && !has_reward_options)
      refuse("a question about a chance; ask for rewards, as in --property 'Rmax=? [ Cdiscount=0.95 ]'");
    if (std::ranges::find(task_.roles, Role::Avoid) != task_.roles.end())
      refuse(fmt::format("the avoid set {}; --avoid false leaves it out", asked.avoid));
    if (!look_alike(pomdp_, pomdp_.initial_states()))
      refuse("a start that is observed: these initial states look different");
    if (actions_.empty()) refuse("a model that starts in its goal");
    IdVector<ObservationId, StateId> lookalikes(pomdp_.observation_count(), kNo<StateId>);
    for (const StateId state : states_) {
      if (task_.is_goal(state)) continue;
      StateId& first = lookalikes[pomdp_.observation(state)];
      first = std::min(first, state);
      if (offered_actions(pomdp_, std::array{first}) != offered_actions(pomdp_, std::array{state}))
        refuse(fmt::format("states that look alike and offer different actions, such as {} and {}",
                           model_.describe(first), model_.describe(state)));
      if (task_.aim == Aim::Reach && is_free_sink(state))
        refuse(fmt::format("the dead end {}, which would count as a goal there", model_.describe(state)));
    }
  }

  void write(CostForm costs, const Monitor& monitor) {
    const bool is_cost =
        instance_.specification.question.optimum == Question::Optimum::Min && costs == CostForm::Costs;
    if (is_cost)
      monitor.warn(
          "warning: SARSOP ignores 'values: cost' and maximises, so it would find the dearest policy; "
          "--negate-costs writes the costs as negative rewards, which every solver reads alike");
    out_.print("discount: {}\nvalues: {}\n", objective_.discount(), is_cost ? "cost" : "reward");
    write_names();
    write_labels(monitor);
    std::vector<double> start(states_.size());
    for (const StateId state : pomdp_.initial_states())
      start[state_numbers_[state]] = pomdp_.initial_probability(state);
    out_.print("start:\n");
    for (const double probability : start) out_.print("{} ", decimal(probability));
    out_.print("\n\nO: * : * : 0 1.0\n");  // For the rows that no step uses.
    for (const StateId state : states_) {
      monitor.poll();
      size_t action_number = 0;
      if (task_.is_goal(state)) out_.print("T: * : {0} : {0} 1.0\n", state_numbers_[state]);
      for (const ActionId action : task_.is_goal(state) ? std::set<ActionId>() : actions_) {
        // The agent sees which actions are offered, so one that is not may as well stand for one that is.
        const ChoiceId offered = pomdp_.find_choice(state, action);
        write_choice(state, action_number++, offered == kNo<ChoiceId> ? pomdp_.choices(state)[0] : offered,
                     is_cost ? -1 : 1);
      }
    }
    out_.flush();
  }

 private:
  static constexpr uint32_t kNoNumber = UINT32_MAX;

  /// Some readers want a point in every number.
  static std::string decimal(double number) { return fmt::format("{:#}", number); }

  void number_observation(ObservationId observation) {
    if (observation_numbers_[observation] != kNoNumber) return;
    observation_numbers_[observation] = static_cast<uint32_t>(observations_.size());
    observations_.push_back(observation);
  }

  bool is_free_sink(StateId state) const {
    for (const ChoiceId choice : pomdp_.choices(state)) {
      if (objective_.expected(state, choice) != 0 ||
          std::ranges::any_of(pomdp_.targets(choice),
                              [&](StateId target) { return pomdp_.original(target) != state; }))
        return false;
    }
    return true;
  }

  /// Where one is no name in this format, they are numbered, with a comment for each.
  void write_list(std::string_view key, const std::vector<std::string>& names) {
    const bool are_plain = std::ranges::all_of(names, is_plain_name);
    out_.print("{}: {}\n", key, are_plain ? join(names, " ") : std::to_string(names.size()));
    for (size_t i = 0; !are_plain && i < names.size(); ++i) out_.print("# {}: {}\n", i, names[i]);
  }

  void write_names() {
    const Vocabulary& vocabulary = model_.vocabulary;
    std::vector<std::string> names;
    for (const StateId state : states_)
      names.push_back(vocabulary.variables.size() == 1 && vocabulary.variables.front().is_enumerated()
                          ? vocabulary.variables.front().format(model_.value(state, VariableId{}))
                          : model_.describe(state));
    write_list("states", names);
    write_list("actions", model_.names(std::vector(actions_.begin(), actions_.end())));
    names.clear();
    for (const ObservationId seen : observations_)
      names.push_back(vocabulary.observables.size() == 1 && vocabulary.observables[0].is_enumerated()
                          ? vocabulary.observables[0].format(model_.observation_values[seen][0])
                          : model_.describe(seen));
    write_list("observations", names);
  }

  /// The format has none, so they can only be comments.
  void write_labels(const Monitor& monitor) {
    std::vector<std::string> names;
    for (const auto& [name, holds] : exported_labels(model_)) {
      names.push_back('"' + name + '"');
      out_.print("# The label {}:", names.back());
      for (const StateId state : states_) {
        if (holds[state]) out_.print(" {}", state_numbers_[state]);
      }
      out_.print("\n");
    }
    if (!names.empty())
      monitor.warn(fmt::format("note: a Cassandra file has no labels, so only comments list the states of {}",
                               list_some(names)));
  }

  void write_choice(StateId state, size_t action, ChoiceId choice, double sign) {
    std::map<uint32_t, std::vector<std::pair<uint32_t, double>>> outcomes;
    const double* written = pomdp_.written_probabilities(choice).data();
    for (const StateId target : pomdp_.targets(choice))
      outcomes[state_numbers_[target]].emplace_back(observation_numbers_[pomdp_.observation(target)],
                                                    *written++);
    for (const auto& [target, sightings] : outcomes) {
      double sum = 0;
      for (const auto& sighting : sightings) sum += sighting.second;
      out_.print("T: {} : {} : {} {}\n", action, state_numbers_[state], target, decimal(std::min(sum, 1.0)));
      if (!observed_rows_.insert(target * actions_.size() + action).second) continue;
      out_.print("O: {} : {} : 0 0.0\n", action, target);
      for (const auto& [seen, probability] : sightings)
        out_.print("O: {} : {} : {} {}\n", action, target, seen, decimal(probability / sum));
    }
    if (const double reward = objective_.expected(state, choice); reward != 0)
      out_.print("R: {} : {} : * : * {}\n", action, state_numbers_[state], decimal(sign * reward));
  }

  const Instance& instance_;
  const Model& model_;
  const Task& task_;
  const Pomdp& pomdp_;
  Objective objective_;
  PieceWriter& out_;
  std::vector<StateId> states_;
  std::set<ActionId> actions_;
  std::vector<ObservationId> observations_;
  IdVector<StateId, uint32_t> state_numbers_;
  IdVector<ObservationId, uint32_t> observation_numbers_;
  HashSet<uint64_t> observed_rows_;
};

}  // namespace

void export_cassandra(const Instance& instance, const RewardOptions& rewards, CostForm costs,
                      const Monitor& monitor, PieceWriter& out) {
  CassandraWriter writer(instance, rewards, out);
  writer.check(rewards.is_given());
  writer.write(costs, monitor);
}

}  // namespace pomshield
