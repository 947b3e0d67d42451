#include "lib/load/table_builder.hpp"

#include <cmath>
#include <utility>

#include "lib/load/transition_count.hpp"
#include "lib/model/row_sharer.hpp"

namespace pomshield {

namespace {

/// Without a discount, a file ends its runs in states that are never left and earn nothing.
/// Their label gives way to a state of the file that has its name.
std::string absorbing_label(const TableModel& tables) {
  std::string label = "absorbing";
  while (tables.variables.size() == 1 && tables.slots[tables.variables[0].after].values->find(label))
    label += '_';
  return label;
}

Variable enumerated(const TableModel::Meaning& meaning, double low, std::string other_name = "") {
  return {meaning.name,    ValueType::Int,       low, meaning.values->size() - 1.0,
          *meaning.values, std::move(other_name)};
}

Vocabulary vocabulary_for(const TableModel& tables, const StateLabels& labels) {
  Vocabulary vocabulary{.file_name = tables.file_name,
                        .format = tables.format,
                        .rewards = {tables.is_cost ? "cost" : "reward"},
                        .discount = tables.discount};
  const auto times = [&](uint64_t count, Slot slot) {
    return count > UINT64_MAX / tables.size_of(slot) ? UINT64_MAX : count * tables.size_of(slot);
  };
  uint64_t states = 1;
  uint64_t observations = 1;
  for (const auto& [before, after, is_observed] : tables.variables) {
    const Variable& variable =
        vocabulary.variables.emplace_back(enumerated(tables.slots[after], 0, tables.slots[before].name));
    if (is_observed) vocabulary.observables.push_back(variable);
    states = times(states, after);
  }
  for (const Slot sensor : tables.sensors) {
    vocabulary.observables.push_back(enumerated(tables.slots[sensor], Variable::kNotYet));
    observations = times(observations, sensor);
  }
  const ValueNames& actions = *tables.slots[TableModel::kAction].values;
  vocabulary.actions = {""};
  for (uint32_t action = 0; action < actions.size(); ++action) vocabulary.actions.push_back(actions[action]);
  std::ranges::sort(vocabulary.actions);
  vocabulary.declared_counts = {
      {"states", states}, {"actions", actions.size()}, {"observations", observations}};
  for (const auto& label : labels) vocabulary.labels.push_back(label.first);
  const std::string absorbing = absorbing_label(tables);
  if (tables.discount == 1.0 && !labels.contains(absorbing)) vocabulary.labels.push_back(absorbing);
  if (tables.discount) {
    vocabulary.own_property =
        fmt::format(R"(R{{"{}"}}{}=? [ {} ])", vocabulary.rewards[0], tables.is_cost ? "min" : "max",
                    *tables.discount == 1 ? fmt::format(R"(F "{}")", absorbing)
                                          : fmt::format("Cdiscount={}", *tables.discount));
  }
  return vocabulary;
}

/// First finds the file's states and what can be seen in each, and then numbers the copies.
class TableBuilder {
 public:
  TableBuilder(TableModel& tables, Model& model, Monitor& monitor)
      : tables_(tables),
        model_(model),
        sharer_(model.pomdp),
        monitor_(monitor),
        values_(tables.slots.size()),
        states_(model.layout.words()),
        packed_(model.layout.words()) {
    const ValueNames& actions = *tables.slots[TableModel::kAction].values;
    for (const std::string& name : std::span(model.vocabulary.actions).subspan(1))
      file_actions_.push_back(actions.find(name).value());
  }

  void build(bool finds_absorbing, const LoadRequest& request) {
    for_each_outcome(tables_.start, 0, 1, [&](double probability) {
      if (!request.observes_start) return starts_.push_back({sight(true), probability});
      std::ranges::copy(sense(probability), std::back_inserter(starts_));
    });
    for (const Valuation& root : request.roots) {
      for (size_t i = 0; i < root.size(); ++i)
        values_[tables_.variables[i].before] = static_cast<uint32_t>(root[i]);
      sense(1);
    }
    for (size_t next = 0; next < states_.size(); ++next) visit(to_id<StateId>(next));
    sightings_.assign(seen_.begin(), seen_.end());
    std::ranges::sort(sightings_);
    for (size_t i = 0; i < sightings_.size(); ++i) {
      if (i == 0 || state_in(sightings_[i]) != state_in(sightings_[i - 1]))
        originals_.push_back(static_cast<uint32_t>(i));
    }
    std::ranges::sort(starts_);
    for (const auto& [sighting, probability] : starts_)
      model_.pomdp.add_initial(id_of(sighting), probability);
    model_.labels.resize(finds_absorbing ? 1 : 0);
    for (const Sighting sighting : sightings_) add_state(sighting);
  }

 private:
  /// A state of the file in the high half, and an observation in the low half.
  enum class Sighting : uint64_t {};
  using Step = std::pair<Sighting, double>;

  static constexpr uint32_t kMostTransitions = INT32_MAX;
  /// So many take a fraction of a second to make, and most models stay below it.
  static constexpr size_t kUncountedTransitions = size_t{1} << 20;

  static StateId state_in(Sighting sighting) { return to_id<StateId>(static_cast<uint64_t>(sighting) >> 32); }
  static ObservationId observation_in(Sighting sighting) {
    return to_id<ObservationId>(static_cast<uint64_t>(sighting) & UINT32_MAX);
  }
  StateId id_of(Sighting sighting) const {
    const auto first = sightings_.begin() + originals_[state_in(sighting)];
    const auto last =
        first + std::min<std::ptrdiff_t>(sightings_.end() - first,
                                         static_cast<std::ptrdiff_t>(model_.observation_values.size()));
    return to_id<StateId>((*first == sighting ? first : std::lower_bound(first, last, sighting)) -
                          sightings_.begin());
  }

  template <class Emit>
  void for_each_outcome(std::deque<TableModel::Distribution>& distributions, size_t next, double probability,
                        const Emit& emit) {
    for (; next < distributions.size(); ++next) {
      const RuleTable::Row& row = tables_.checked_row(distributions[next], values_);
      uint32_t& value = values_[distributions[next].slot];
      if (row.size == 1) {
        row.for_each_cell([&](RuleTable::Cell cell) { value = cell.column; });
        continue;
      }
      row.for_each_cell([&](RuleTable::Cell cell) {
        value = cell.column;
        for_each_outcome(distributions, next + 1, probability * (cell.number / row.sum), emit);
      });
      return;
    }
    monitor_.poll();
    emit(std::max(probability, std::numeric_limits<double>::min()));
  }

  /// The sensors speak as if some action, each equally likely, had led to this state.
  std::map<Sighting, double> sense(double probability) {
    for (const auto& variable : tables_.variables) values_[variable.after] = values_[variable.before];
    std::map<Sighting, double> sums;
    for (const uint32_t action : file_actions_) {
      values_[TableModel::kAction] = action;
      for_each_outcome(tables_.step, tables_.variables.size(),
                       probability / static_cast<double>(file_actions_.size()),
                       [&](double share) { sums[sight(false)] += share; });
    }
    return sums;
  }

  Sighting sight(bool is_start) {
    std::ranges::fill(packed_, 0);
    observed_.clear();
    for (const VariableId id : model_.vocabulary.variables.ids()) {
      const auto& [before, after, is_observed] = tables_.variables[raw(id)];
      const uint32_t value = values_[is_start ? before : after];
      const StateLayout::Field& field = model_.layout.field(id);
      packed_[field.word] |= field.pack(value);
      if (is_observed) observed_.push_back(value);
    }
    for (const Slot sensor : tables_.sensors)
      observed_.push_back(is_start ? Variable::kNotYet : values_[sensor]);
    const StateId state = states_.intern(packed_.data(), states_.hash(packed_.data()));
    if (const uint64_t most = model_.vocabulary.limits.states; states_.size() > most)
      refuse(fmt::format("the model is past the limit of {} states (--max-states)", most));
    if (steps_.size() + starts_.size() >= next_count_) count_ahead();
    const auto sighting = static_cast<Sighting>(uint64_t{raw(state)} << 32 |
                                                raw(model_.observation_values.intern(observed_).first));
    seen_.insert(sighting);
    return sighting;
  }

  [[noreturn]] void refuse(const std::string& cause) const {
    throw Error(ErrorKind::Limit, cause, {.file = tables_.file_name});
  }

  void put_before(StateId state, SlotValues& values) const {
    for (const VariableId id : model_.vocabulary.variables.ids())
      values[tables_.variables[raw(id)].before] =
          static_cast<uint32_t>(model_.layout.field(id).unpack(states_[state]));
  }

  /// Refuses the model if the states found so far will have too many transitions. It runs each time that
  /// those made have doubled.
  void count_ahead() {
    const size_t made = steps_.size() + starts_.size();
    next_count_ = std::min<size_t>(2 * made, kMostTransitions);
    const size_t finished = rewards_.size() / file_actions_.size();
    // Counting costs a part of what making does, so it waits until the latest states suggest that many.
    const size_t lately = finished - std::exchange(finished_at_count_, finished);
    if (lately > 0 && made + made / lately * (states_.size() - finished) < kMostTransitions) return;
    TransitionCount count(tables_, monitor_);
    SlotValues values(values_.size());
    for (const auto effort : {TransitionCount::Effort::Least, TransitionCount::Effort::Exact}) {
      auto foreseen = static_cast<double>(starts_.size() + first_step_[finished * file_actions_.size()]);
      for (size_t state = finished; state < states_.size() && foreseen < kMostTransitions; ++state) {
        put_before(to_id<StateId>(state), values);
        foreseen += count.of(values, effort);
      }
      if (foreseen >= kMostTransitions)
        refuse("the model has more than 2 billion transitions, the most that can be read");
    }
  }

  Approximation reward_of_outcome() {
    RoundedSum sum;
    for (RuleTable& table : tables_.rewards) sum.add(Accuracy().approximate(table.row(values_).sum));
    return sum.total_or_zero();
  }

  void visit(StateId state) {
    monitor_.advance();
    put_before(state, values_);
    for (const uint32_t action : file_actions_) {
      values_[TableModel::kAction] = action;
      const size_t first = steps_.size();
      std::optional<Approximation> first_reward;
      // So that a reward that is the same for all outcomes stays exact.
      RoundedSum beyond_first(static_cast<double>(2 * tables_.step.size()) * kEpsilon);
      for_each_outcome(tables_.step, 0, 1, [&](double probability) {
        steps_.emplace_back(sight(false), probability);
        const Approximation reward = reward_of_outcome();
        first_reward = first_reward.value_or(reward);
        if (reward.value == first_reward->value) return;
        beyond_first.add(probability, reward.value - first_reward->value);
        beyond_first.add({0, probability * (reward.error + first_reward->error)});
      });
      RoundedSum expected;
      expected.add(first_reward.value_or(Approximation{0}));
      expected.add(beyond_first.total());
      const Approximation reward = expected.total_or_zero();
      model_.rewards.allow_for(0, reward);
      std::sort(steps_.begin() + static_cast<std::ptrdiff_t>(first), steps_.end());
      first_step_.push_back(static_cast<uint32_t>(steps_.size()));
      if (!std::isfinite(rewards_.emplace_back(reward.value)))
        throw Error(ErrorKind::Model, "the rewards of a step add up to more than a double holds",
                    {.file = tables_.file_name});
    }
  }

  void add_state(Sighting sighting) {
    monitor_.poll();
    Pomdp& pomdp = model_.pomdp;
    const StateId state = state_in(sighting);
    model_.packed_states.insert(model_.packed_states.end(), states_[state], states_[state] + packed_.size());
    model_.rewards.add_state({});
    if (originals_[state] < pomdp.state_count()) {
      for (IdVector<StateId, bool>& label : model_.labels) label.push_back(label.back());
      return pomdp.add_copy(observation_in(sighting));
    }
    bool is_absorbing = true;
    for (size_t action = 0; action < file_actions_.size(); ++action) {
      const size_t choice = raw(state) * file_actions_.size() + action;
      for (uint32_t i = first_step_[choice]; i < first_step_[choice + 1]; ++i) {
        pomdp.add_transition(id_of(steps_[i].first), steps_[i].second);
        is_absorbing = is_absorbing && state_in(steps_[i].first) == state && rewards_[choice] == 0;
      }
      pomdp.close_choice(to_id<ActionId>(action + 1));
      model_.rewards.add_choice(model_.rewards.row_for(std::array{rewards_[choice]}));
    }
    if (!model_.labels.empty()) model_.labels.back().push_back(is_absorbing);
    sharer_.close_state(observation_in(sighting));
  }

  TableModel& tables_;
  Model& model_;
  RowSharer sharer_;
  Monitor& monitor_;
  std::vector<uint32_t> file_actions_;  // In the model's order.
  SlotValues values_;
  StateTable states_;
  std::vector<uint64_t> packed_;
  std::vector<double> observed_;
  HashSet<Sighting> seen_;
  std::vector<Sighting> sightings_;  // In order, so by the model's ids.
  IdVector<StateId, uint32_t> originals_;
  std::vector<Step> starts_;
  std::vector<Step> steps_;
  size_t next_count_ = kUncountedTransitions;
  size_t finished_at_count_ = 0;
  // By the file's state, and action.
  std::vector<uint32_t> first_step_{0};
  std::vector<double> rewards_;
};

}  // namespace

Model build_from_tables(TableModel tables, const LoadRequest& request, Monitor& monitor) {
  // Before a start or a list of actions is laid out for what is only a count.
  for (TableModel::Distribution& distribution : tables.step) {
    if (distribution.table.is_empty()) tables.checked_row(distribution, SlotValues(tables.slots.size()));
  }
  Model model = empty_model(vocabulary_for(tables, request.labels), request);
  TableBuilder(tables, model, monitor).build(model.vocabulary.labels.size() > request.labels.size(), request);
  auto position = model.labels.begin();
  for (const auto& label : request.labels) {
    const HashSet<uint32_t> listed(label.second.begin(), label.second.end());
    IdVector<StateId, bool> holds;
    for (const StateId state : model.pomdp.states_with_copies())
      holds.push_back(listed.contains(static_cast<uint32_t>(model.value(state, VariableId{}))));
    position = model.labels.insert(position, std::move(holds)) + 1;
  }
  return model;
}

}  // namespace pomshield
