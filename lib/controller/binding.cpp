#include "lib/controller/binding.hpp"

#include "lib/base/text/phrases.hpp"

namespace pomshield {

namespace {

/// Why the observable cannot have a value of this kind, or "".
std::string misfit_of(const ObservedValue& value, bool is_bool, const Variable& declared) {
  const std::string* text = std::get_if<std::string>(&value);
  const double* number = std::get_if<double>(&value);
  if (!declared.values.are_numbers()) {
    if (number != nullptr)
      return fmt::format("'{}' has names for its values{}", declared.name, declared.values.hint(""));
    if (text == nullptr || declared.values.find(*text)) return "";
    return fmt::format("unknown value '{:.100}' of '{}'{}", *text, declared.name,
                       declared.values.hint(*text));
  }
  if (declared.type == ValueType::Bool) {
    const bool fits = number != nullptr && (*number == 0 || *number == 1);
    return fits ? "" : fmt::format("the value of '{}' must be true or false", declared.name);
  }
  const bool fits = text != nullptr     ? *text == "inf" || *text == "-inf"
                    : number != nullptr ? !is_bool
                                        : declared.is_enumerated();
  return fits ? "" : fmt::format("the value of '{}' must be a number", declared.name);
}

class Binder {
 public:
  Binder(const RuleController& controller, const Model& model, const std::string& file)
      : controller_(controller), model_(model), file_(file), is_checked_(controller.list_ids().size()) {
    const std::vector<Variable>& declared = model.vocabulary.observables;
    for (const ObservableId id : controller.observables().ids()) {
      const auto found = std::ranges::find(declared, controller.observables()[id].name, &Variable::name);
      positions_.push_back(found - declared.begin());
      occurs_.emplace_back(controller.observables()[id].values.size());
      for (const ObservationId observation :
           found == declared.end() ? IdRange<ObservationId>() : model.observation_values.ids()) {
        const ValueCode code = controller.code_of(
            id, observed_value_of(*found, model.observation_values[observation][positions_[id]]));
        if (code != kNo<ValueCode>) occurs_[id][code] = true;
      }
    }
  }

  const IdVector<ObservableId, size_t>& positions() const { return positions_; }

  ActionId action_of(NodeId node, size_t move) const {
    const std::string& name = controller_.nodes[node].moves[move].action;
    const ActionId action = model_.find_action(name);
    if (action != kNo<ActionId>) return action;
    std::vector<std::string> names = model_.vocabulary.actions;
    std::erase(names, "");
    refuse(place_of_move(controller_, node, move),
           fmt::format("unknown action '{:.100}' (the model has: {}){}", name, list_some(names),
                       suggestion(name, names)));
  }

  void check_rules(RuleListId id, NodeId node, size_t move) {
    if (is_checked_[id]) return;
    is_checked_[id] = true;
    for (size_t position = 0; position < controller_[id].size(); ++position) {
      const Rule& rule = controller_[id][position];
      const auto place = [&] {
        return fmt::format("{}, rule {}", place_of_move(controller_, node, move), position);
      };
      for (const Condition condition : rule.conditions) {
        if (const std::string misfit = misfit_in(condition); !misfit.empty()) refuse(place(), misfit);
      }
      if (const std::optional<size_t> earlier = controller_.hidden_by(id, position)) {
        note_idle(fmt::format("{} comes after rule {}, which matches first", place(), *earlier));
      } else if (!std::ranges::all_of(rule.conditions, [&](Condition one) -> bool {
                   return occurs_[one.observable][one.value];
                 })) {
        note_idle(fmt::format("{} asks for {:.200}, which this model never shows", place(),
                              controller_.describe(rule)));
      }
    }
  }

  void warn_of_idle_rules(const Monitor& monitor) const {
    if (idle_count_ == 0) return;
    monitor.warn(fmt::format("warning: in '{}', {} can never apply: {}", file_,
                             idle_count_ == 1 ? "a rule" : fmt::format("{} rules", idle_count_),
                             first_idle_));
  }

 private:
  [[noreturn]] void refuse(const std::string& place, const std::string& cause) const {
    throw Error(ErrorKind::Name, fmt::format("{}: {}", place, cause), {.file = file_});
  }

  std::string misfit_in(Condition condition) const {
    const RuleController::Observable& observable = controller_.observables()[condition.observable];
    const std::vector<Variable>& declared = model_.vocabulary.observables;
    if (positions_[condition.observable] < declared.size())
      return misfit_of(observable.values[condition.value], observable.is_bool,
                       declared[positions_[condition.observable]]);
    const std::vector<std::string> names = names_of(declared);
    return fmt::format("unknown observable '{:.100}' (the model has: {}){}", observable.name,
                       list_some(names), suggestion(observable.name, names));
  }

  void note_idle(std::string why) {
    if (idle_count_++ == 0) first_idle_ = std::move(why);
  }

  const RuleController& controller_;
  const Model& model_;
  const std::string& file_;
  IdVector<ObservableId, size_t> positions_;  // Among the model's.
  IdVector<ObservableId, IdVector<ValueCode, bool>> occurs_;
  IdVector<RuleListId, bool> is_checked_;
  size_t idle_count_ = 0;
  std::string first_idle_;
};

}  // namespace

std::string place_of_move(const RuleController& controller, NodeId node, size_t move) {
  if (node == kNo<NodeId>) return controller.draws_lots() ? fmt::format("lot {}", move) : "start";
  const std::string& name = controller.nodes[node].name;
  return fmt::format("node {}{}, move {}", raw(node), name.empty() ? "" : fmt::format(" ('{:.100}')", name),
                     move);
}

ControllerLookup bind_to_model(const RuleController& controller, const Model& model, const std::string& file,
                               const Monitor& monitor) {
  Binder binder(controller, model, file);
  ControllerLookup lookup;
  lookup.lots.clear();
  for (const auto& [probability, start] : controller.starts) {
    binder.check_rules(start, kNo<NodeId>, lookup.lots.size());
    lookup.lots.push_back({probability, {}});
  }
  for (const NodeId node : controller.nodes.ids()) {
    monitor.poll();
    for (size_t move = 0; move < controller.nodes[node].moves.size(); ++move) {
      lookup.actions.append(binder.action_of(node, move));
      binder.check_rules(controller.nodes[node].moves[move].next, node, move);
    }
    lookup.actions.close_row();
  }
  binder.warn_of_idle_rules(monitor);
  lookup.next = [&controller, &model, positions = binder.positions()](NodeId node, size_t move,
                                                                      ObservationId observation) {
    RuleController::Codes codes;
    for (const ObservableId id : positions.ids()) {
      const size_t position = positions[id];
      codes.push_back(
          position == model.vocabulary.observables.size()
              ? kNo<ValueCode>
              : controller.code_of(id, observed_value_of(model.vocabulary.observables[position],
                                                         model.observation_values[observation][position])));
    }
    return controller.follow(
        node == kNo<NodeId> ? controller.starts[move].start : controller.nodes[node].moves[move].next, codes);
  };
  return lookup;
}

}  // namespace pomshield
