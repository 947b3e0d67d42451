#include "lib/load/specify.hpp"

#include "lib/base/phrases.hpp"
#include "lib/load/expressions.hpp"
#include "lib/load/lookalikes.hpp"
#include "lib/load/missions.hpp"
#include "lib/load/query.hpp"
#include "parser/prism/expression_parser.hpp"

namespace pomshield {
namespace {

struct StateSet {
  std::string text;
  IdVector<StateId, bool> holds;
};

struct ReachAvoid {
  StateSet reach;
  StateSet avoid;
  Aim aim = Aim::Reach;
  bool amends_property = false;
};

/// The halves that a property states.
struct StatedSets {
  std::optional<StateSet> reach;
  std::optional<StateSet> avoid;
  Aim aim = Aim::Stay;
};

std::optional<StateSet> first_label(const Model& model, std::initializer_list<std::string_view> names) {
  const std::vector<std::string>& labels = model.vocabulary.labels;
  for (const std::string_view name : names) {
    const auto found = std::ranges::find(labels, name);
    if (found != labels.end())
      return StateSet{fmt::format("\"{}\"", name), model.labels[found - labels.begin()]};
  }
  return std::nullopt;
}

StateSet no_states(const Model& model) {
  return {"false", IdVector<StateId, bool>(model.pomdp.state_count())};
}

StateSet complement(StateSet set) {
  set.text = negated_text(set.text);
  set.holds.flip();
  return set;
}

std::optional<StateSet> goal_label(const Model& model) { return first_label(model, {"goal", "target"}); }

StateSet default_reach(const Model& model) {
  if (auto label = goal_label(model)) return std::move(*label);
  std::vector<std::string> names;
  for (const std::string& label : model.vocabulary.labels) names.push_back('"' + label + '"');
  fail(
      ErrorKind::Specification,
      R"(the model has no label "goal" or "target", so say what to reach with --reach, or --reach none to stay safe for ever (its labels: {}))",
      list_some(names, 100));
}

StateSet default_avoid(const Model& model) {
  if (auto label = first_label(model, {"avoid", "bad"})) return std::move(*label);
  if (auto label = first_label(model, {"notbad"})) return complement(std::move(*label));
  return no_states(model);
}

StateSet given_set(const Model& model, const std::string& option, const std::string& text) {
  return {text, satisfying_states(model, option, text)};
}

StateSet union_of(const Model& model, const std::string& option, std::span<const std::string> texts,
                  const std::optional<StateSet>& first) {
  StateSet all = first.value_or(no_states(model));
  std::vector<std::string> parts;
  if (first) parts.push_back(first->text);
  for (const std::string& text : texts) {
    const Source source(option, text);
    const prism::syntax::Expr expr = prism::parse_expression(source, model.vocabulary.limits);
    const IdVector<StateId, bool> holds = satisfying_states(model, expr);
    if (expr.kind == prism::syntax::Expr::Kind::Literal && expr.value == 0) {
      all = no_states(model);
      parts.clear();
      continue;
    }
    for (const StateId state : holds.ids()) all.holds[state] = all.holds[state] || holds[state];
    parts.push_back(text);
  }
  if (!parts.empty()) all.text = parts.size() == 1 ? parts[0] : "(" + join(parts, ") | (") + ")";
  return all;
}

/// An avoid state often absorbs too, and must not count as the end that a model's own question asks for.
void leave_out(const StateSet& avoid, StateSet& ends) {
  bool overlaps = false;
  for (const StateId state : avoid.holds.ids()) {
    overlaps = overlaps || (ends.holds[state] && avoid.holds[state]);
    ends.holds[state] = ends.holds[state] && !avoid.holds[state];
  }
  if (overlaps) ends.text += " & " + complement(avoid).text;
}

/// Making a chance small is making the opposite likely, so the task of a `Pmin` is that opposite.
StatedSets sets_in(const Model& model, const prism::Property& property) {
  if (property.mission) return {};
  const auto states = [&](const prism::Property::Part& part) {
    return StateSet{part.text, satisfying_states(model, part.expr)};
  };
  const std::optional<StateSet> left =
      property.stay ? std::optional(complement(states(*property.stay))) : std::nullopt;
  const bool is_opposite = property.measure == prism::Property::Measure::Probability &&
                           property.optimum == prism::Property::Optimum::Min;
  if (!property.reach) return is_opposite ? StatedSets{left, {}, Aim::Reach} : StatedSets{{}, left};
  if (!is_opposite) return {states(*property.reach), left, Aim::Reach};
  StatedSets sets{left, states(*property.reach)};
  if (sets.reach) {
    sets.reach->text += " & " + complement(*sets.avoid).text;
    for (const StateId state : model.pomdp.states_with_copies())
      sets.reach->holds[state] = sets.reach->holds[state] && !sets.avoid->holds[state];
  }
  return sets;
}

/// `property` is null where there is none.
ReachAvoid sets_for(const Model& model, const SpecificationRequest& request, const prism::Property* property,
                    const Monitor& monitor) {
  StatedSets stated = property != nullptr ? sets_in(model, *property) : StatedSets{.aim = Aim::Reach};
  const std::tuple as_stated(stated.reach ? stated.reach->text : std::string(kNoGoal),
                             stated.avoid ? stated.avoid->text : "false", stated.aim);
  // A model's own question goes with its own labels. Only one from arrays has both.
  const bool is_own = property != nullptr && !request.property;
  if (is_own && stated.aim == Aim::Stay) stated.reach = goal_label(model);
  if (request.reach == kNoGoal) {
    std::optional<StateSet> label = first_label(model, {kNoGoal});
    const Aim aim = label ? Aim::Reach : Aim::Stay;
    stated = {std::move(label), std::move(stated.avoid), aim};
  } else if (request.reach || property == nullptr) {
    stated = {request.reach ? given_set(model, "--reach", *request.reach) : default_reach(model),
              std::move(stated.avoid), Aim::Reach};
  }
  ReachAvoid sets{
      stated.reach.value_or(StateSet{std::string(kNoGoal), no_states(model).holds}), {}, stated.aim};
  if (!request.avoid.empty()) {
    sets.avoid = union_of(model, "--avoid", request.avoid, request.avoid_adds ? stated.avoid : std::nullopt);
  } else if (stated.avoid) {
    sets.avoid = std::move(*stated.avoid);
  } else if (!request.default_avoid.empty()) {
    sets.avoid = union_of(model, "--default-avoid", request.default_avoid, std::nullopt);
    if (property != nullptr)
      monitor.warn(
          fmt::format("note: the property states no avoid set, so {:.200} is kept", sets.avoid.text));
  } else {
    sets.avoid = property != nullptr && !is_own ? no_states(model) : default_avoid(model);
  }
  if (is_own && sets.aim == Aim::Reach) leave_out(sets.avoid, sets.reach);
  sets.amends_property =
      property != nullptr && std::tuple(sets.reach.text, sets.avoid.text, sets.aim) != as_stated;
  return sets;
}

/// Whether it states both halves of the task.
bool is_whole(const prism::Property* property) {
  return property != nullptr && property->asks_for_certainty && property->reach &&
         (property->stay || !property->steps);
}

/// The labels, and the values of the file's variables, whose names say that they are to be kept out of.
std::vector<std::string> names_of_dangers(const Model& model, const SpecificationRequest& request) {
  const auto is_danger = [](std::string name) {
    std::ranges::transform(name, name.begin(), [](unsigned char c) { return std::tolower(c); });
    return name == "avoid" || name == "bad" || name == "unsafe";
  };
  std::vector<std::string> names;
  std::ranges::copy_if(model.vocabulary.labels, std::back_inserter(names), is_danger);
  if (request.properties) {
    for (const auto& label : request.properties->declarations.labels) {
      if (is_danger(std::string(label.name.text))) names.emplace_back(label.name.text);
    }
  }
  for (const Variable& variable : model.vocabulary.variables) {
    for (const char* value : {"avoid", "bad", "unsafe", "Avoid", "Bad", "Unsafe", "AVOID", "BAD", "UNSAFE"}) {
      if (variable.values.find(value))
        names.push_back(model.vocabulary.variables.size() == 1 ? value : variable.name + "=" + value);
    }
  }
  sort_without_repeats(names);
  return names;
}

bool has_word(std::string_view text, std::string_view word) {
  const auto is_letter = [&](size_t at) {
    return at < text.size() && (std::isalnum(static_cast<unsigned char>(text[at])) != 0 || text[at] == '_');
  };
  for (size_t at = text.find(word); at != std::string_view::npos; at = text.find(word, at + 1)) {
    if (!is_letter(at - 1) && !is_letter(at + word.size())) return true;
  }
  return false;
}

/// Without an avoid set a shield forbids nothing, and yet its certificate is checked.
void warn_if_nothing_is_avoided(const Model& model, const SpecificationRequest& request,
                                const prism::Property* property, const IdVector<StateId, Role>& roles,
                                const Monitor& monitor) {
  if (!request.avoid.empty() || !request.default_avoid.empty() ||
      std::ranges::find(roles, Role::Avoid) != roles.end())
    return;
  std::vector<std::string> unused;
  for (const std::string& name : names_of_dangers(model, request)) {
    const StateSet set = given_set(model, "--avoid", fmt::format("\"{}\"", name));
    bool is_open = false;
    for (const StateId state : roles.ids())
      is_open = is_open || (set.holds[state] && roles[state] == Role::Ordinary);
    const bool is_in_mission = property != nullptr && property->mission && has_word(property->text, name);
    if (is_open && !is_in_mission) unused.push_back(set.text);
  }
  if (unused.empty()) return;
  const std::string states = join(unused, " | ");
  const std::string remedy = is_whole(property) ? fmt::format("write !({}) U in the property", states)
                                                : fmt::format("add --avoid '{}'", states);
  monitor.warn(fmt::format(
      "{}: warning: the task has no avoid set, so nothing keeps a run out of {}; {}, or say --avoid false",
      model.vocabulary.file_name, states, remedy));
}

IdVector<StateId, Role> roles_in(const ReachAvoid& sets) {
  IdVector<StateId, Role> roles;
  for (const StateId state : sets.reach.holds.ids())
    roles.push_back(sets.reach.holds[state]   ? Role::Goal
                    : sets.avoid.holds[state] ? Role::Avoid
                                              : Role::Ordinary);
  return roles;
}

void refuse_clashes(const Model& model, const IdVector<StateId, Role>& roles) {
  for (const auto& [state, action, first, second] : model.clashes) {
    if (roles[state] != Role::Ordinary) continue;
    fail_at(
        second, ErrorKind::Model,
        "ambiguous action: the state {} has two choices for {}, from the commands on line {} and line {}. An "
        "agent cannot tell them apart, so give them different names or disjoint guards",
        model.describe(state), model.describe(action), first.line(), second.line());
  }
}

void check_options_fit(const SpecificationRequest& request, const prism::Property& property) {
  if (request.horizon && (request.property || request.reach.value_or(std::string(kNoGoal)) != kNoGoal))
    fail(ErrorKind::Usage,
         "--horizon is for the question that a file poses itself; in a property, write F<={0}, or C<={0} for "
         "a total without the discount",
         *request.horizon);
  if (request.reach && (property.mission || property.path == prism::Property::Path::Instantaneous))
    fail(ErrorKind::Usage,
         "--reach replaces the goal of a property, but this one has no single goal: {:.200}", property.text);
}

void warn_of_no_state_rewards(const Model& model, size_t structure, const Monitor& monitor) {
  for (const StateId state : model.pomdp.originals()) {
    if (model.rewards.of(state)[structure] != 0) return;
  }
  monitor.warn(
      fmt::format("{}: warning: I=k counts only the rewards of states, and these rewards have none; those of "
                  "actions count in C<=k",
                  model.vocabulary.file_name));
}

void add_mission(const Model& model, const prism::Property& property, Specification& specification,
                 const Monitor& monitor) {
  const auto mission = std::make_shared<Mission>(mission_of(model, property));
  specification.mission = mission;
  specification.aim = specification.asked_aim =
      mission->formulas.is_cosafe(mission->root) ? Aim::Reach : Aim::Stay;
  if (!property.swallowed) return;
  const std::string message = fmt::format(
      "the temporal operator before this one takes all that follows it, so the mission is {:.300}; "
      "write (F a) & (F b) for two tasks",
      mission->formulas.text(mission->root));
  monitor.warn(Error(ErrorKind::Specification, message, property.swallowed->place()).render("warning"));
}

/// The question that the file poses, over so many steps if they are given.
std::string own_property(const Model& model, std::optional<uint64_t> horizon) {
  const std::string& own = model.vocabulary.own_property;
  if (!horizon) return own;
  if (!model.vocabulary.discount)
    fail(ErrorKind::Usage,
         "--horizon is for a file with a discount of its own; here, ask for Rmax=? [ C<={0} ] or Rmin=? [ "
         "C<={0} ]",
         *horizon);
  return fmt::format("{}=? [ C<={} ]", own.substr(0, own.rfind("=? [")), *horizon);
}

}  // namespace

SpecificationRequest SpecificationRequest::with_properties(const Limits& limits) const {
  SpecificationRequest read = *this;
  if (property_name && !property) fail(ErrorKind::Usage, "--property-name needs properties to choose from");
  if (property && !properties) read.properties = read_properties(*property, limits);
  return read;
}

Specification specify(const Model& model, const SpecificationRequest& request, const Monitor& monitor) {
  SpecificationRequest read = request.with_properties(model.vocabulary.limits);
  const std::string own = read.properties ? "" : own_property(model, read.horizon);
  if (!own.empty() && (read.horizon || read.reach.value_or(std::string(kNoGoal)) == kNoGoal))
    read.properties = read_properties(own, model.vocabulary.limits);
  const prism::Property* property = !read.properties ? nullptr
                                    : read.property_name
                                        ? &find_property(*read.properties, *read.property_name)
                                        : &default_property(*read.properties, monitor);
  const bool confirms_none =
      read.avoid == std::vector<std::string>{"false"} && property != nullptr && !property->stay;
  if (read.avoid_adds && is_whole(property) && !confirms_none) {
    fail(ErrorKind::Usage,
         "this --property states the whole specification, so it cannot go with --avoid; to replace one half "
         "of it, give it as --base-property");
  }
  Specification specification = specify(model, read, property, monitor);
  if (specification.aim != Aim::Reach || specification.has_formula() || request.may_lack_a_goal ||
      std::ranges::find(specification.roles, Role::Goal) != specification.roles.end())
    return specification;
  if (!request.property && !request.reach && !own.empty() && specification.avoid == "false") {
    fail(ErrorKind::Specification,
         "this file has a discount of 1 and its runs never end, so it needs a horizon or a discount: give "
         "--horizon K, or a property such as '{}=? [ Cdiscount=0.95 ]'",
         own.substr(0, own.rfind("=? [")));
  }
  fail(ErrorKind::Specification, "the reach set is empty: no reachable state satisfies {}",
       specification.reach);
}

Specification specify(const Model& model, const SpecificationRequest& request,
                      const prism::Property* property, const Monitor& monitor) {
  Question question = property == nullptr ? Question() : question_of(model, *property);
  if (property != nullptr) check_options_fit(request, *property);
  if (question.is_instantaneous) warn_of_no_state_rewards(model, *question.structure, monitor);
  if (question.steps) *question.steps -= std::min(*question.steps, request.steps_made);
  if (request.horizon) question.discount = model.vocabulary.discount;
  const ReachAvoid sets = sets_for(model, request, property, monitor);
  const auto& [reach, avoid, aim, amends_property] = sets;
  question.is_amended = amends_property;
  Specification specification{reach.text, avoid.text, roles_in(sets), {}, std::move(question), aim};
  if (property != nullptr && property->mission) add_mission(model, *property, specification, monitor);
  if (specification.question.steps)
    specification.mission = std::make_shared<Mission>(step_bound_of(specification));
  std::vector<StateId> in_both;
  for (const StateId state : model.pomdp.states_with_copies()) {
    if (reach.holds[state] && avoid.holds[state]) in_both.push_back(state);
  }
  specification.avoided_goals = in_both.size();
  if (!in_both.empty()) {
    monitor.warn(
        fmt::format("warning: {} state(s) are in both the reach and the avoid set, such as {}; they count as "
                    "reach states",
                    in_both.size(), model.describe(in_both[0])));
  }
  refuse_clashes(model, specification.roles);
  warn_if_nothing_is_avoided(model, request, property, specification.roles, monitor);
  warn_if_lookalikes_differ(model, specification.roles, monitor);
  // The goals of a `Pmin` only stand for the end of its formula.
  const bool is_opposite =
      specification.question.optimum == Question::Optimum::Min && !specification.question.structure;
  if (aim == Aim::Reach || !is_opposite) warn_if_a_goal_is_hidden(model, specification.roles, monitor);
  Hasher hasher;
  hasher.add_all(specification.roles);
  if (aim == Aim::Stay) hasher.add("stay");
  specification.fingerprint = hasher.finish();
  return specification;
}

IdVector<StateId, Role> likely_roles(const Model& model, const SpecificationRequest& request) {
  try {
    return specify(model, request, Monitor()).roles;
  } catch (const Error&) {
    return roles_in({goal_label(model).value_or(no_states(model)), default_avoid(model)});
  }
}

}  // namespace pomshield
