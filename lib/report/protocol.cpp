#include "lib/report/protocol.hpp"

#include "lib/base/text/json.hpp"
#include "lib/base/text/json_reader.hpp"
#include "lib/base/text/phrases.hpp"
#include "lib/report/model_json.hpp"

namespace pomshield {
namespace {

std::string text_field(const InputJson& request, const char* name) {
  const auto field = request.find(name);
  if (field == request.end() || !field->is_string())
    fail(ErrorKind::Request, "the request needs a string \"{}\"", name);
  return *field;
}

/// `declared` is null for a name that the model lacks, which the session refuses.
double observed_value(const std::string& name, const InputJson& value, const Variable* declared) {
  if (declared != nullptr && declared->is_enumerated()) {
    if (value.is_null()) return Variable::kNotYet;
    if (value.is_number()) return value.get<double>();
    const std::string text = value.is_string() ? value.get<std::string>() : value.dump();
    if (const auto found = declared->values.find(text)) return *found;
    fail(ErrorKind::Request, "unknown value '{:.100}' of '{}'{}", text, name, declared->values.hint(text));
  }
  if (declared == nullptr) return 0;
  if (const std::optional<double> number = number_in(value)) return *number;
  const bool is_bool = declared->type == ValueType::Bool;
  if (is_bool && value.is_boolean()) return value.get<bool>() ? 1 : 0;
  fail(ErrorKind::Request, "the value of '{:.100}' must be {}", name,
       is_bool ? "true or false" : R"(a number, "inf" or "-inf")");
}

std::optional<Session::Observation> observation_field(const InputJson& request, const Model& model) {
  const auto field = request.find("observation");
  return field == request.end() ? std::nullopt : observation_from(*field, model);
}

/// Null counts as left out.
const InputJson* field_of(const InputJson& request, const char* name) {
  const auto field = request.find(name);
  return field == request.end() || field->is_null() ? nullptr : &*field;
}

bool flag_field(const InputJson& request, const char* name) {
  const InputJson* field = field_of(request, name);
  if (field != nullptr && !field->is_boolean())
    fail(ErrorKind::Request, "\"{}\" must be true or false", name);
  return field != nullptr && field->get<bool>();
}

std::optional<std::string> optional_text(const InputJson& request, const char* name) {
  return field_of(request, name) == nullptr ? std::nullopt : std::optional(text_field(request, name));
}

NamedValues named_values(const InputJson& object, const std::vector<Variable>& variables) {
  NamedValues values;
  for (const auto& [name, value] : object.items()) {
    const auto declared = std::ranges::find(variables, name, &Variable::name);
    values[name] = observed_value(name, value, declared == variables.end() ? nullptr : &*declared);
  }
  return values;
}

void add_note(const std::string& note, Json& reply) {
  reply["note"] = reply.contains("note") ? note + ". Also, " + reply["note"].get<std::string>() : note;
}

void add_notes(const Session::Notes& notes, Json& reply) {
  for (const std::string& note : notes) add_note(note, reply);
}

void plan(const InputJson& request, Session& session, Json& reply) {
  reply["action"] = flag_field(request, "best_effort") ? session.plan_with_best_effort() : session.plan();
}

void step(const InputJson& request, Session& session, Json& reply) {
  session.step(text_field(request, "action"),
               observation_field(request, session.written()).value_or(Session::Observation()),
               flag_field(request, "missed") ? Reading::Kind::Partial : Reading::Kind::Whole);
  reply["surprise"] = json_number(session.surprise().value());
}

void relocate(const InputJson& request, Session& session, Json& reply) {
  const std::array given{field_of(request, "support"), field_of(request, "belief"),
                         field_of(request, "observation")};
  if (std::ranges::count(given, nullptr) != 2)
    fail(ErrorKind::Request, R"(relocate needs one of "support", "belief" and "observation")");
  if (given[0] != nullptr)
    return add_notes(session.relocate_to_support(text_field(request, "support")), reply);
  if (given[2] != nullptr)
    return add_notes(session.relocate_to_observation(observation_field(request, session.written()).value()),
                     reply);
  const auto is_entry = [](const InputJson& entry) {
    return entry.is_object() && entry.size() == 2 && entry.contains("state") && entry["state"].is_object() &&
           entry.contains("probability") && entry["probability"].is_number();
  };
  if (!given[1]->is_array() || !std::ranges::all_of(*given[1], is_entry))
    fail(ErrorKind::Request,
         R"("belief" must be a list such as [{{"state": {{"x": 1}}, "probability": 0.5}}])");
  std::vector<Session::WeightedState> states;
  for (const InputJson& entry : *given[1])
    states.push_back(
        {named_values(entry["state"], session.written().vocabulary.variables), entry["probability"]});
  add_notes(session.relocate_to_belief(states), reply);
}

void task(const InputJson& request, Session& session, Json& reply) {
  add_notes(session.change_task({optional_text(request, "reach"), optional_text(request, "avoid"),
                                 optional_text(request, "property")}),
            reply);
}

void belief(const InputJson& request, Session& session, Json& reply) {
  constexpr size_t kUsualCount = 10;
  const InputJson* count = field_of(request, "count");
  if (count != nullptr && !count->is_number_unsigned())
    fail(ErrorKind::Request, R"("count" must be a whole number that is not negative)");
  reply["belief"] = Json::array();
  for (const auto& [state, probability] :
       session.likeliest(count == nullptr ? kUsualCount : count->get<size_t>()))
    reply["belief"].push_back(
        {{"state", state_json(session.written(), state)}, {"probability", probability}});
}

void restore(const InputJson& request, Session& session, Json& reply) {
  if (!session.restore(text_field(request, "state")))
    add_note(
        "the state was saved under other policies, so the agent goes on from its belief and its risk, but "
        "may choose other actions",
        reply);
}

struct Operation {
  std::string name;
  std::vector<std::string_view> fields;
  void (*carry_out)(const InputJson& request, Session& session, Json& reply);
};

const std::vector<Operation>& operations() {
  static const std::vector<Operation> kOperations{
      {"allowed", {"explain"}, [](const InputJson&, Session&, Json&) {}},
      {"plan", {"explain", "best_effort"}, plan},
      {"step", {"action", "observation", "missed"}, step},
      {"reset",
       {"observation"},
       [](const InputJson& request, Session& session, Json&) {
         session.reset(observation_field(request, session.written()));
       }},
      {"relocate", {"support", "belief", "observation"}, relocate},
      {"task", {"reach", "avoid", "property"}, task},
      {"belief", {"count"}, belief},
      {"save", {}, [](const InputJson&, Session& session, Json& reply) { reply["state"] = session.save(); }},
      {"restore", {"state"}, restore}};
  return kOperations;
}

/// Null if the request names none.
const Operation* operation_of(const InputJson& request) {
  const InputJson* op = field_of(request, "op");
  const auto found = std::ranges::find_if(
      operations(), [&](const Operation& one) { return op != nullptr && *op == one.name; });
  return found == operations().end() ? nullptr : &*found;
}

/// Released clients may send fields of their own, so these are no error.
std::vector<std::string> ignored_fields(const InputJson& request, const Operation* operation) {
  std::vector<std::string> ignored;
  for (const auto& [name, value] : request.items()) {
    if (name != "op" && name != "id" &&
        (operation == nullptr || std::ranges::count(operation->fields, name) == 0))
      ignored.push_back(name);
  }
  return ignored;
}

Json explanation(Session& session) {
  Json actions = Json::array();
  for (const Session::ActionReport& report : session.explain()) {
    actions.push_back({{"action", session.written().name(report.action)},
                       {"allowed", report.is_allowed},
                       {"value", report.value ? json_number(*report.value) : Json()},
                       {"risk", report.risk ? json_number(*report.risk) : Json()},
                       {"reason", report.is_allowed ? Json() : Json(report.reason)}});
  }
  return actions;
}

void add_status(Session& session, Json& reply) {
  reply["verdict"] = name_of(session.verdict());
  reply["allowed"] = session.allowed();
  reply["support_size"] = session.support_size();
  reply["done"] = session.done();
  reply["may_be_done"] = session.may_be_done();
  reply["risk_left"] = json_number(session.risk_left());
  if (session.model().product.exists()) reply["mission"] = mission_json(session.missions_left());
  if (session.may_have_failed())
    reply[session.support_size() == 0 && !session.may_be_done() ? "failed" : "may_have_failed"] = true;
  if (const std::string failure = session.failure(); !failure.empty())
    add_note("nothing is guaranteed from here: " + failure, reply);
  if (session.needs_observation()) {
    reply["needs_observation"] = true;
    add_note(
        "the initial states look different, so reset needs an observation; until then the answer is for all "
        "of them at once",
        reply);
  }
  if (session.is_past_goal()) {
    reply["past_goal"] = true;
    add_note("this step is explained only by a run that went on past the goal, where nothing is guaranteed",
             reply);
  }
}

/// These are in a refusal too.
void add_worries(Session& session, Json& reply) {
  if (session.off_model() > 0) reply["off_model"] = session.off_model();
  if (session.is_suspect()) reply["suspect"] = true;
  if (session.is_on_best_effort()) reply["guaranteed"] = false;
}

}  // namespace

std::string reply_to(std::string_view line, Session& session) {
  Json reply{{"ok", true}};
  std::string id;
  std::vector<std::string> ignored;
  Json actions;
  try {
    const InputJson request =
        parse_json(Source("request", line), {.kind = ErrorKind::Request, .echoed_field = "id"});
    if (!request.is_object())
      fail(ErrorKind::Request, R"(a request is a JSON object, such as {{"op": "allowed"}})");
    if (request.contains("id")) id = echo_of(request["id"]);
    const Operation* operation = operation_of(request);
    ignored = ignored_fields(request, operation);
    if (operation == nullptr) {
      const std::string op = text_field(request, "op");
      const std::vector<std::string> ops = names_of(operations());
      fail(ErrorKind::Request, "unknown op '{:.100}' (the ops are {}){}", op, join(ops), suggestion(op, ops));
    }
    const bool explains =
        std::ranges::count(operation->fields, "explain") > 0 && flag_field(request, "explain");
    // A plan that is refused needs its explanation most.
    if (explains && session.allowed().empty()) actions = explanation(session);
    operation->carry_out(request, session, reply);
    if (explains && actions.is_null()) actions = explanation(session);
    add_status(session, reply);
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::Request) throw;
    reply = {{"ok", false}, {"error", error.what()}};
  }
  if (!actions.is_null()) reply["actions"] = std::move(actions);
  add_worries(session, reply);
  if (!ignored.empty()) {
    reply["ignored"] = ignored;
    session.warn_of_ignored(ignored);
  }
  std::string text = to_text(reply);
  // Spliced in as text: turning a large id into an ordered object would take quadratic time.
  if (!id.empty()) text.insert(text.size() - 1, ",\"id\":" + id);
  return text;
}

std::string refusal(std::string_view message) { return to_text({{"ok", false}, {"error", message}}); }

std::optional<Session::Observation> observation_from(const InputJson& given, const Model& model) {
  if (given.is_null()) return std::nullopt;
  const std::vector<Variable>& observables = model.vocabulary.observables;
  if (given.is_primitive() && observables.size() == (model.lost_reading == kNo<ObservationId> ? 1 : 2) &&
      observables[0].is_enumerated())
    return Session::Observation{
        {observables[0].name, observed_value(observables[0].name, given, observables.data())}};
  if (!given.is_object())
    fail(ErrorKind::Request, "\"observation\" must be an object with a value for each observable");
  return named_values(given, observables);
}

}  // namespace pomshield
