#include "lib/report/protocol.hpp"

#include "lib/base/json.hpp"
#include "lib/base/json_reader.hpp"
#include "lib/base/phrases.hpp"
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

/// Released clients may send fields of their own, so these are no error.
std::vector<std::string> ignored_fields(const InputJson& request) {
  const auto op = request.find("op");
  const auto is_op = [&](const char* name) { return op != request.end() && *op == name; };
  std::vector<std::string> ignored;
  for (const auto& [name, value] : request.items()) {
    const bool is_read = name == "op" || name == "id" || (name == "action" && is_op("step")) ||
                         (name == "observation" && (is_op("step") || is_op("reset")));
    if (!is_read) ignored.push_back(name);
  }
  return ignored;
}

void carry_out(const InputJson& request, Session& session, const Model& model, Json& reply) {
  const std::string op = text_field(request, "op");
  if (op == "plan") {
    reply["action"] = session.plan();
  } else if (op == "step") {
    session.step(text_field(request, "action"),
                 observation_field(request, model).value_or(Session::Observation()));
  } else if (op == "reset") {
    session.reset(observation_field(request, model));
  } else if (op != "allowed") {
    const std::vector<std::string> ops{"allowed", "plan", "step", "reset"};
    fail(ErrorKind::Request, "unknown op '{:.100}' (the ops are {}){}", op, join(ops), suggestion(op, ops));
  }
  reply["verdict"] = name_of(session.verdict());
  reply["allowed"] = session.allowed();
  reply["support_size"] = session.support_size();
  reply["done"] = session.done();
  reply["may_be_done"] = session.may_be_done();
  reply["risk_left"] = json_number(session.risk_left());
  if (model.product.exists()) reply["mission"] = mission_json(session.missions_left());
  if (session.may_have_failed())
    reply[session.support_size() == 0 && !session.may_be_done() ? "failed" : "may_have_failed"] = true;
  if (session.needs_observation()) {
    reply["needs_observation"] = true;
    reply["note"] =
        "the initial states look different, so reset needs an observation; until then the answer is for all "
        "of them at once";
  }
  if (session.is_past_goal()) {
    reply["past_goal"] = true;
    reply["note"] =
        "this step is explained only by a run that went on past the goal, where nothing is guaranteed";
  }
}

}  // namespace

std::string reply_to(std::string_view line, Session& session, const Model& model) {
  Json reply{{"ok", true}};
  std::string id;
  std::vector<std::string> ignored;
  try {
    const InputJson request = parse_json(Source("request", line), {ErrorKind::Request});
    if (!request.is_object())
      fail(ErrorKind::Request, R"(a request is a JSON object, such as {{"op": "allowed"}})");
    if (request.contains("id")) id = request["id"].dump();
    ignored = ignored_fields(request);
    carry_out(request, session, model, reply);
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::Request) throw;
    reply = {{"ok", false}, {"error", error.what()}};
  }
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
  if (given.is_primitive() && observables.size() == 1 && observables[0].is_enumerated())
    return Session::Observation{
        {observables[0].name, observed_value(observables[0].name, given, observables.data())}};
  if (!given.is_object())
    fail(ErrorKind::Request, "\"observation\" must be an object with a value for each observable");
  Session::Observation observation;
  for (const auto& [name, value] : given.items()) {
    const auto declared = std::ranges::find(observables, name, &Variable::name);
    observation[name] = observed_value(name, value, declared == observables.end() ? nullptr : &*declared);
  }
  return observation;
}

}  // namespace pomshield
