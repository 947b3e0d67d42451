#include "apps/python/native/controller.hpp"

#include "lib/api/call.hpp"

namespace pomshield::python {

std::string NativeController::text_of_file(const std::string& path, const OptionValues& given) {
  const Options options = options_for("load", ModelSource(path), {}, given);
  const GivenPolicy policy = GivenPolicy::read(path, options.limits.file_bytes, GivenPolicy::Rules::Always);
  if (!policy.document)
    fail(ErrorKind::Policy,
         "'{}' is a policy file of version 1, which has no names; Model.export writes it as JSON", path);
  Json about(policy.document->about);
  if (about.is_object()) about.erase("digest");
  return controller_text(policy.document->controller, about);
}

std::vector<std::vector<std::string>> NativeController::actions() const {
  std::vector<std::vector<std::string>> all;
  for (const RuleController::Node& node : document_.controller.nodes) {
    std::vector<std::string>& own = all.emplace_back();
    for (const RuleController::Move& move : node.moves) own.push_back(move.action);
  }
  return all;
}

size_t NativeController::lot_at(double unit) const {
  return pomshield::lot_at(document_.controller.starts, unit);
}

std::optional<std::string> NativeController::own_property() const {
  const InputJson text =
      document_.about.is_object() ? document_.about.value("property", InputJson()) : InputJson();
  if (!text.is_string()) return std::nullopt;
  const std::string property = text;
  // `question_text` puts options after the bracket, and calls the sum of the reward options "return".
  const bool stands_alone = property.ends_with(']') && !property.starts_with(R"(R{"return"})");
  return stands_alone ? std::optional(property) : std::nullopt;
}

ValueCode NativeController::code_in(const InputJson& observation, ObservableId id, RuleListId list) const {
  const RuleController& controller = document_.controller;
  const RuleController::Observable& observable = controller.observables()[id];
  const bool is_bare = !observation.is_object() && controller.observables().size() == 1;
  const InputJson given = is_bare                   ? observation
                          : observation.is_object() ? observation.value(observable.name, InputJson())
                                                    : InputJson();
  const ObservedValue value = observed_value_in(given).value();
  const ValueCode code = controller.code_of(id, value);
  if (code != kNo<ValueCode>) return code;
  // A value of the wrong kind is a slip of the caller's, and no reason to give up or to take a later rule.
  bool is_asked_for = false;
  for (const Rule& rule : controller[list]) {
    const auto condition = std::ranges::find(rule.conditions, id, &Condition::observable);
    if (condition == rule.conditions.end()) continue;
    const ObservedValue& wanted = observable.values[condition->value];
    if (wanted.index() == value.index() ||
        (!given.is_null() && (wanted == ObservedValue("inf") || wanted == ObservedValue("-inf"))))
      return code;
    is_asked_for = is_asked_for || !std::holds_alternative<std::monostate>(wanted);
  }
  if (!is_asked_for || value == ObservedValue("inf") || value == ObservedValue("-inf")) return code;
  if (given.is_null()) fail(ErrorKind::Request, "the observation has no value for '{}'", observable.name);
  fail(ErrorKind::Request, "the value of '{}' must be a {}, as in the rules", observable.name,
       given.is_string() ? "number" : "name");
}

std::optional<uint32_t> NativeController::follow(std::optional<uint32_t> node, size_t move,
                                                 const InputJson& observation) const {
  const RuleController& controller = document_.controller;
  if (node && (*node >= controller.nodes.size() || move >= controller.nodes[NodeId{*node}].moves.size()))
    fail(ErrorKind::Request, "there is no node {} with a move {}", *node, move);
  const RuleListId list =
      node ? controller.nodes[NodeId{*node}].moves[move].next : controller.starts.at(move).start;
  RuleController::Codes codes;
  for (const ObservableId id : controller.observables().ids())
    codes.push_back(code_in(observation, id, list));
  const NodeId next = controller.follow(list, codes);
  return next == kNo<NodeId> ? std::nullopt : std::optional(raw(next));
}

}  // namespace pomshield::python
