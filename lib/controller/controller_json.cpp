#include "lib/controller/controller_json.hpp"

#include "lib/base/text/json_reader.hpp"
#include "lib/base/text/phrases.hpp"
#include "lib/controller/binding.hpp"

namespace pomshield {

namespace {

class ControllerReader {
 public:
  explicit ControllerReader(const std::string& file) : file_(file) {}

  RuleController read(const InputJson& root) && {
    const std::string top = "the controller";
    if (root.is_object() && root.contains("schema") && root["schema"] != kControllerSchema &&
        root["schema"] != kSchemaWithLots)
      refuse(top, fmt::format("it has schema {:.40}, and this pomshield reads schema {} and {}",
                              root["schema"].dump(), kControllerSchema, kSchemaWithLots));
    if (root.is_object() && !root.contains("nodes") && root.contains("model"))
      refuse(top, "this file holds results, and no controller; 'check --policy FILE' writes one");
    require_object(root, top, {"schema", "start", "starts", "nodes", "about", "$schema"});
    const InputJson& nodes = list_in(root, "nodes", top);
    controller_.nodes.resize(nodes.size());
    for (const NodeId id : controller_.nodes.ids()) read_node(nodes[raw(id)], id);
    if (!root.contains("starts")) {
      controller_.starts.push_back({1, read_rules(list_in(root, "start", top), "start")});
    } else if (root.contains("start")) {
      refuse(top, R"(it has both "start" and "starts"; keep one)");
    } else if (root.value("schema", InputJson()) == kControllerSchema) {
      refuse(top, fmt::format(R"("starts" needs "schema": {})", kSchemaWithLots));
    } else {
      read_lots(list_in(root, "starts", top));
    }
    return std::move(controller_);
  }

 private:
  [[noreturn]] void refuse(const std::string& place, const std::string& cause) const {
    throw Error(ErrorKind::Policy, fmt::format("{}: {}", place, cause), {.file = file_});
  }

  void require_object(const InputJson& value, const std::string& place,
                      const std::vector<std::string>& keys) const {
    if (!value.is_object()) refuse(place, fmt::format("expected an object, but found {:.60}", value.dump()));
    for (const auto& item : value.items()) {
      if (std::ranges::find(keys, item.key()) != keys.end()) continue;
      refuse(place, fmt::format("unknown key '{:.100}' (it takes: {}){}", item.key(), join(keys),
                                item.key() == "probability" || item.key() == "weight"
                                    ? "; list a move twice to make it likelier"
                                    : suggestion(item.key(), keys)));
    }
  }

  const InputJson& list_in(const InputJson& object, const char* key, const std::string& place) const {
    if (!object.contains(key) || !object[key].is_array())
      refuse(place, fmt::format("it needs a list \"{}\"", key));
    return object[key];
  }

  std::string text_in(const InputJson& object, const char* key, const std::string& place) const {
    if (!object.contains(key) || !object[key].is_string())
      refuse(place, fmt::format("it needs a string \"{}\"", key));
    return object[key];
  }

  void read_lots(const InputJson& given) {
    constexpr double kTypedDigits = 1e-6;  // As for the rows of a model.
    for (const InputJson& lot : given) {
      const std::string place = fmt::format("lot {}", &lot - &given[0]);
      require_object(lot, place, {"probability", "start"});
      const InputJson written = lot.value("probability", InputJson());
      const double probability = written.is_number() ? written.get<double>() : -1;
      if (!(probability >= 0 && probability <= 1)) refuse(place, R"(it needs a "probability" from 0 to 1)");
      const RuleListId start = read_rules(list_in(lot, "start", place), place);
      if (probability > 0) controller_.starts.push_back({std::max(probability, kLeastNormal), start});
    }
    if (const double total = total_of(controller_.starts); std::abs(total - 1) > kTypedDigits)
      refuse("starts", fmt::format("the probabilities of the lots add up to {}, and not to 1", total));
  }

  void read_node(const InputJson& given, NodeId id) {
    const std::string place = fmt::format("node {}", raw(id));
    require_object(given, place, {"name", "moves"});
    RuleController::Node& node = controller_.nodes[id];
    if (given.contains("name")) node.name = text_in(given, "name", place);
    for (const InputJson& move : list_in(given, "moves", place)) {
      const std::string within = place_of_move(controller_, id, node.moves.size());
      require_object(move, within, {"action", "next"});
      std::string action = text_in(move, "action", within);
      node.moves.push_back({std::move(action), read_rules(list_in(move, "next", within), within)});
    }
    if (node.moves.empty()) refuse(place, "it needs at least one move");
  }

  RuleListId read_rules(const InputJson& given, const std::string& within) {
    static const std::vector<std::string> kKeys{"observation", "node"};
    RuleList rules;
    for (const InputJson& rule : given) {
      const std::string place = fmt::format("{}, rule {}", within, rules.size());
      require_object(rule, place, kKeys);
      rules.push_back({rule.contains("observation") ? read_conditions(rule["observation"], place)
                                                    : std::vector<Condition>(),
                       read_target(rule, place)});
    }
    return controller_.add_list(std::move(rules));
  }

  std::vector<Condition> read_conditions(const InputJson& given, const std::string& place) {
    if (!given.is_object())
      refuse(
          place,
          fmt::format(
              R"("observation" must be an object that names observables, such as {{"observation": {:.60}}})",
              given.dump()));
    std::vector<Condition> conditions;
    for (const auto& item : given.items()) {
      const std::optional<ObservedValue> value = observed_value_in(item.value());
      if (!value) refuse(place, fmt::format("'{:.100}' takes one value; write a rule for each", item.key()));
      conditions.push_back(controller_.add_condition(controller_.add_observable(item.key()), *value,
                                                     item.value().is_boolean()));
    }
    return conditions;
  }

  NodeId read_target(const InputJson& rule, const std::string& place) const {
    if (!rule.contains("node")) refuse(place, R"(it needs a "node" to go to)");
    if (rule["node"].is_null()) return kNo<NodeId>;
    const double number = rule["node"].is_number() ? rule["node"].get<double>() : -1;
    const size_t count = controller_.nodes.size();
    if (rule["node"].is_string())
      refuse(place, R"("node" is a position in the list of nodes, from 0, and not a name)");
    if (number >= 0 && number < static_cast<double>(count) && number == std::floor(number))
      return to_id<NodeId>(static_cast<size_t>(number));
    refuse(place, fmt::format("there is no node {:.60}; {}", rule["node"].dump(),
                              count == 0 ? "the list of nodes is empty"
                                         : fmt::format("nodes are numbered from 0 to {}", count - 1)));
  }

  const std::string& file_;
  RuleController controller_;
};

std::string rule_text(const RuleController& controller, const Rule& rule) {
  std::vector<std::string> fields;
  for (const auto [id, code] : rule.conditions) {
    const RuleController::Observable& observable = controller.observables()[id];
    Json value;
    if (const auto* text = std::get_if<std::string>(&observable.values[code])) value = *text;
    if (const auto* number = std::get_if<double>(&observable.values[code]))
      value = observable.is_bool ? Json(*number != 0) : json_number(*number);
    fields.push_back(to_text(observable.name) + ": " + to_text(value));
  }
  std::ranges::sort(fields);  // So that the text does not depend on which rule first named an observable.
  const std::string node = rule.node == kNo<NodeId> ? "null" : std::to_string(raw(rule.node));
  return fields.empty() ? fmt::format(R"({{"node": {}}})", node)
                        : fmt::format(R"({{"observation": {{{}}}, "node": {}}})", join(fields), node);
}

std::string rules_text(const RuleController& controller, RuleListId id) {
  std::vector<std::string> rules;
  for (const Rule& rule : controller[id]) rules.push_back(rule_text(controller, rule));
  return rules.size() > 1 ? "[\n    " + join(rules, ",\n    ") + "]" : "[" + join(rules) + "]";
}

/// The fields that make the controller, in an object that is still open.
std::string behaviour_text(const RuleController& controller) {
  IdVector<RuleListId, std::string> lists;
  for (const RuleListId id : controller.list_ids()) lists.push_back(rules_text(controller, id));
  std::vector<std::string> lots;
  for (const auto& [probability, start] : controller.starts)
    lots.push_back(fmt::format(R"({{"probability": {}, "start": {}}})", probability, lists[start]));
  std::string text = controller.draws_lots()
                         ? fmt::format("{{\"schema\": {},\n \"starts\": [\n  {}],\n \"nodes\": [",
                                       kSchemaWithLots, join(lots, ",\n  "))
                         : fmt::format("{{\"schema\": {},\n \"start\": {},\n \"nodes\": [", kControllerSchema,
                                       lists[controller.starts[0].start]);
  for (const NodeId id : controller.nodes.ids()) {
    const RuleController::Node& node = controller.nodes[id];
    std::vector<std::string> moves;
    for (const RuleController::Move& move : node.moves)
      moves.push_back(fmt::format(R"({{"action": {}, "next": {}}})", to_text(move.action), lists[move.next]));
    text +=
        fmt::format("{}\n  {{{}\"moves\": [{}]}}", raw(id) == 0 ? "" : ",",
                    node.name.empty() ? "" : "\"name\": " + to_text(node.name) + ", ", join(moves, ",\n   "));
  }
  return text + "]";
}

std::string digest_of(std::string_view behaviour) {
  return fingerprint_of(std::as_bytes(std::span(behaviour))).hex();
}

}  // namespace

std::optional<ObservedValue> observed_value_in(const InputJson& value) {
  if (value.is_null()) return ObservedValue();
  if (value.is_string()) return value.get<std::string>();
  if (value.is_boolean()) return value.get<bool>() ? 1.0 : 0.0;
  if (!value.is_number()) return std::nullopt;
  return observed_value_of({}, value.get<double>());
}

ControllerDocument parse_controller(const Source& source) {
  InputJson root = parse_json(source, {.kind = ErrorKind::Policy, .refuses_repeated_keys = true});
  ControllerDocument document{ControllerReader(source.name()).read(root), {}};
  if (InputJson& about = root["about"];
      about.is_object() && about["digest"] == digest_of(behaviour_text(document.controller)))
    document.about = std::move(about);
  return document;
}

std::string controller_text(const RuleController& controller, const Json& about) {
  const std::string behaviour = behaviour_text(controller);
  if (about.is_null()) return behaviour + "}\n";
  std::vector<std::string> fields;
  for (const auto& item : about.items()) fields.push_back(to_text(item.key()) + ": " + to_text(item.value()));
  fields.push_back("\"digest\": " + to_text(digest_of(behaviour)));
  return behaviour + ",\n \"about\": {\n  " + join(fields, ",\n  ") + "}}\n";
}

}  // namespace pomshield
