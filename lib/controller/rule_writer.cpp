#include "lib/controller/rule_writer.hpp"

namespace pomshield {

namespace {

/// Turns edges into rules, over the observations that can come at that point.
class RuleWriter {
 public:
  RuleWriter(const Model& model, std::vector<ObservationId> possible, RuleController& into)
      : model_(model), possible_(std::move(possible)), into_(into) {
    IdVector<ObservableId, std::map<double, std::vector<ObservationId>>> showing(
        model.vocabulary.observables.size());
    for (const ObservationId observation : possible_) {
      for (const ObservableId id : showing.ids()) showing[id][value(observation, id)].push_back(observation);
    }
    // Those with many values go first, since a rule that does without them covers the most.
    for (const ObservableId id : showing.ids()) drop_order_.push_back(id);
    std::ranges::stable_sort(drop_order_, std::greater(),
                             [&](ObservableId id) { return showing[id].size(); });
    showing_ = std::move(showing);
  }

  RuleListId write(const ControllerMove& move) {
    RuleList rules;
    HashSet<ObservationId> covered;
    for (const ControllerEdge edge : move.edges) {
      if (covered.contains(edge.observation) || !std::ranges::binary_search(possible_, edge.observation))
        continue;
      std::vector<ObservableId> kept = drop_order_;
      const auto agrees = [&](ObservationId other) { return move.next(other) == edge.next; };
      for (const ObservableId id : drop_order_) {
        std::erase(kept, id);
        if (!all_matches(edge.observation, kept, agrees)) kept.push_back(id);
      }
      all_matches(edge.observation, kept, [&](ObservationId other) { return covered.insert(other), true; });
      rules.push_back(rule_for(edge, kept));
    }
    std::ranges::stable_sort(rules, {}, &Rule::node);
    if (covered.size() == possible_.size()) end_with_default(rules);
    return into_.add_list(std::move(rules));
  }

 private:
  double value(ObservationId observation, ObservableId id) const {
    return model_.observation_values[observation][raw(id)];
  }

  /// Whether `holds` for each observation that is like this one in the `kept` observables.
  template <class Holds>
  bool all_matches(ObservationId like, std::span<const ObservableId> kept, const Holds& holds) const {
    std::span<const ObservationId> fewest = possible_;
    for (const ObservableId id : kept) {
      if (const std::vector<ObservationId>& some = showing_[id].at(value(like, id));
          some.size() < fewest.size())
        fewest = some;
    }
    return std::ranges::all_of(fewest, [&](ObservationId other) {
      return std::ranges::any_of(kept,
                                 [&](ObservableId id) { return value(other, id) != value(like, id); }) ||
             holds(other);
    });
  }

  Rule rule_for(ControllerEdge edge, std::span<const ObservableId> kept) {
    Rule rule{{}, edge.next};
    for (const ObservableId id : kept) {
      const Variable& observable = model_.vocabulary.observables[raw(id)];
      rule.conditions.push_back(
          into_.add_condition(id, observed_value_of(observable, value(edge.observation, id)),
                              observable.type == ValueType::Bool));
    }
    return rule;
  }

  /// The node with the most rules needs only one, at the end.
  static void end_with_default(RuleList& rules) {
    std::pair<size_t, NodeId> most{0, kNo<NodeId>};
    for (auto first = rules.begin(); first != rules.end();) {
      const auto last = std::ranges::upper_bound(rules, first->node, {}, &Rule::node);
      most = std::max(most, {last - first, first->node});
      first = last;
    }
    if (most.first < 2) return;
    std::erase_if(rules, [&](const Rule& rule) { return rule.node == most.second; });
    rules.push_back({{}, most.second});
  }

  const Model& model_;
  std::vector<ObservationId> possible_;
  RuleController& into_;
  IdVector<ObservableId, std::map<double, std::vector<ObservationId>>> showing_;
  std::vector<ObservableId> drop_order_;
};

bool has_silent_sensor(const Model& model, ObservationId observation) {
  const double* value = model.observation_values[observation].data();
  return std::ranges::any_of(model.vocabulary.observables, [&](const Variable& observable) {
    return *value++ == Variable::kNotYet && observable.is_enumerated();
  });
}

}  // namespace

RuleController write_as_rules(const FiniteController& controller, const Model& model) {
  RuleController rules;
  for (const Variable& observable : model.vocabulary.observables) rules.add_observable(observable.name);
  // A sensor is silent only at the start, unless its reading is lost.
  std::vector<ObservationId> silent;
  std::vector<ObservationId> others;
  for (const ObservationId observation : model.observation_values.ids())
    (observation != model.lost_reading && has_silent_sensor(model, observation) ? silent : others)
        .push_back(observation);
  RuleWriter first(model, silent.empty() ? others : silent, rules);
  for (const auto& [probability, start] : controller.starts())
    rules.starts.push_back({probability, first.write(start)});
  RuleWriter writer(model, std::move(others), rules);
  const std::optional<ControllerMove> memoryless = controller.memoryless_edges(model);
  const RuleListId shared = memoryless ? writer.write(*memoryless) : kNo<RuleListId>;
  for (const std::vector<ControllerMove>& moves : controller.nodes) {
    RuleController::Node& node = rules.nodes.emplace_back();
    for (const ControllerMove& move : moves)
      node.moves.push_back({model.name(move.action), memoryless ? shared : writer.write(move)});
  }
  return rules;
}

}  // namespace pomshield
