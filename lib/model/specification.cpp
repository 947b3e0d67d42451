#include "lib/model/specification.hpp"

#include "lib/base/phrases.hpp"
#include "lib/model/query.hpp"
#include "parser/property_parser.hpp"

namespace pomshield {
namespace {

struct StateSet {
  std::string text;
  IdVector<StateId, bool> holds;
};

struct ReachAvoid {
  StateSet reach;
  StateSet avoid;
};

std::optional<StateSet> first_label(const Model& model, std::initializer_list<std::string_view> names) {
  const auto& labels = model.program.labels;
  for (const std::string_view name : names) {
    const auto found = std::ranges::find(labels, name, &prism::NamedTerm::name);
    if (found != labels.end())
      return StateSet{fmt::format("\"{}\"", name), model.labels[found - labels.begin()]};
  }
  return std::nullopt;
}

StateSet no_states(const Model& model) {
  return {"false", IdVector<StateId, bool>(model.pomdp.state_count())};
}

StateSet complement(StateSet set) {
  const bool is_label = set.text.starts_with('"') && set.text.find('"', 1) + 1 == set.text.size();
  set.text = is_label ? "!" + set.text : "!(" + set.text + ")";
  set.holds.flip();
  return set;
}

StateSet default_reach(const Model& model) {
  if (auto label = first_label(model, {"goal", "target"})) return std::move(*label);
  std::vector<std::string> names;
  for (const prism::NamedTerm& label : model.program.labels) names.push_back('"' + label.name + '"');
  fail(ErrorKind::Specification,
       R"(the model has no label "goal" or "target", so say what to reach with --reach (its labels: {}))",
       list_some(names, 100));
}

StateSet default_avoid(const Model& model) {
  if (auto label = first_label(model, {"avoid", "bad"})) return std::move(*label);
  if (auto label = first_label(model, {"notbad"})) return complement(std::move(*label));
  return no_states(model);
}

ReachAvoid from_expressions(const Model& model, const SpecificationRequest& request) {
  const auto given = [&](const std::string& option, const std::string& text) {
    return StateSet{text, satisfying_states(model, option, text)};
  };
  return {request.reach ? given("--reach", *request.reach) : default_reach(model),
          request.avoid ? given("--avoid", *request.avoid) : default_avoid(model)};
}

ReachAvoid from_property(const Model& model, const std::string& text, const Monitor& monitor) {
  const Limits& limits = model.program.limits();
  const auto source = is_property_file(text) ? Source::from_file(text, limits.file_bytes)
                                             : std::make_unique<Source>("--property", text);
  const prism::Property property = prism::parse_property(*source, limits, monitor);
  const auto states = [&](const prism::Property::Part& part) {
    return StateSet{part.text, satisfying_states(model, part.expr)};
  };
  return {states(property.reach), property.stay ? complement(states(*property.stay)) : no_states(model)};
}

void refuse_clashes(const Model& model, const IdVector<StateId, Role>& roles) {
  for (const auto& [state, clash] : model.clashes) {
    if (roles[state] != Role::Ordinary) continue;
    fail_at(
        clash.second->at, ErrorKind::Model,
        "ambiguous action: the state {} has two choices for {}, from the commands on line {} and line {}. An "
        "agent cannot tell them apart, so give them different names or disjoint guards",
        model.describe(state), model.describe(clash.first->action), clash.first->at.line(),
        clash.second->at.line());
  }
}

}  // namespace

bool is_property_file(const std::string& property) {
  std::error_code ignored;
  return property.find('[') == std::string::npos || property.ends_with(".props") ||
         std::filesystem::exists(property, ignored);
}

Specification specify(const Model& model, const SpecificationRequest& request, const Monitor& monitor) {
  const auto [reach, avoid] =
      request.property ? from_property(model, *request.property, monitor) : from_expressions(model, request);
  Specification specification{reach.text, avoid.text, {}, {}};
  std::vector<StateId> in_both;
  for (const StateId state : model.pomdp.states()) {
    if (reach.holds[state] && avoid.holds[state]) in_both.push_back(state);
    specification.roles.push_back(reach.holds[state]   ? Role::Goal
                                  : avoid.holds[state] ? Role::Avoid
                                                       : Role::Ordinary);
  }
  if (std::ranges::find(specification.roles, Role::Goal) == specification.roles.end()) {
    fail(ErrorKind::Specification, "the reach set is empty: no reachable state satisfies {}", reach.text);
  }
  if (!in_both.empty()) {
    monitor.warn(
        fmt::format("warning: {} state(s) are in both the reach and the avoid set, such as {}; they count as "
                    "reach states",
                    in_both.size(), model.describe(in_both[0])));
  }
  refuse_clashes(model, specification.roles);
  specification.fingerprint = Hasher().add_all(specification.roles).finish();
  return specification;
}

}  // namespace pomshield
