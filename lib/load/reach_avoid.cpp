#include "lib/load/reach_avoid.hpp"

#include "lib/base/text/phrases.hpp"
#include "lib/load/expressions.hpp"
#include "lib/load/missions.hpp"
#include "lib/load/query.hpp"
#include "parser/prism/expression_parser.hpp"

namespace pomshield {
namespace {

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
    if (std::ranges::count(parts, text) == 0) parts.push_back(text);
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
bool asks_for_the_opposite(const prism::Property& property) {
  return property.measure == prism::Property::Measure::Probability &&
         property.optimum == prism::Property::Optimum::Min;
}
StatedSets sets_in(const Model& model, const prism::Property& property) {
  if (property.mission) return {};
  const auto states = [&](const prism::Property::Part& part) {
    return StateSet{part.text, satisfying_states(model, part.expr)};
  };
  const std::optional<StateSet> left =
      property.stay ? std::optional(complement(states(*property.stay))) : std::nullopt;
  const bool is_opposite = asks_for_the_opposite(property);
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

bool lies_within(const StateSet& set, const StateSet& other) {
  for (const StateId state : set.holds.ids()) {
    if (set.holds[state] && !other.holds[state]) return false;
  }
  return true;
}

/// It goes by the texts too, since `relocate` may add states on which the two differ.
void note_if_replaced(std::string_view whose, const std::string& text, bool is_within, ReachAvoid& sets) {
  const std::string& now = sets.avoid.text;
  const bool is_a_part = now == text || now.starts_with("(" + text + ") | (") ||
                         now.find(") | (" + text + ")") != std::string::npos;
  if (text == "false" || (is_within && is_a_part)) return;
  sets.notes.push_back(fmt::format(
      "{} avoid set, {:.200}, is replaced by {:.200}, {}", whose, text, now,
      is_within ? "which covers it only as far as the start can reach" : "so it is no longer kept out of"));
}

/// `own` is the property's. `uses_labels` is whether the model's usual labels are the last resort.
void choose_avoid_set(const Model& model, const SpecificationRequest& request,
                      const std::optional<StateSet>& own, bool uses_labels, ReachAvoid& sets) {
  const auto fallback = [&] {
    return union_of(model, "--default-avoid", request.default_avoid, std::nullopt);
  };
  if (!request.avoid.empty()) {
    sets.avoid = union_of(model, "--avoid", request.avoid, std::nullopt);
    sets.added_avoid = sets.avoid.text;
    if (sets.avoid.text != "false" && lies_within(sets.avoid, no_states(model)))
      sets.notes.push_back(fmt::format("no reachable state is in the avoid set {:.200}", sets.avoid.text));
    if (own && request.avoid_adds) sets.avoid = union_of(model, "--avoid", request.avoid, own);
    if (own) note_if_replaced("the property's", own->text, lies_within(*own, sets.avoid), sets);
  } else if (own) {
    sets.avoid = *own;
  } else {
    sets.avoid = !request.default_avoid.empty() ? fallback()
                 : uses_labels                  ? default_avoid(model)
                                                : no_states(model);
    sets.added_avoid = sets.avoid.text;
  }
}

/// An avoid set from an earlier layer either stays or yields to the property's, and neither in silence.
void note_earlier_avoid_set(const Model& model, const SpecificationRequest& request, bool has_own,
                            ReachAvoid& sets) {
  if (request.default_avoid.empty() || (!request.avoid.empty() && !has_own)) return;
  if (!has_own)
    return sets.notes.push_back(
        fmt::format("the property states no avoid set, so {:.200} is kept", sets.avoid.text));
  StateSet earlier{join(request.default_avoid, " and ")};
  try {
    earlier = union_of(model, "--default-avoid", request.default_avoid, std::nullopt);
  } catch (const Error&) {
    // It is not used, so it need not fit this model.
  }
  note_if_replaced("the earlier", earlier.text, !earlier.holds.empty() && lies_within(earlier, sets.avoid),
                   sets);
}

}  // namespace

ReachAvoid sets_for(const Model& model, const SpecificationRequest& request,
                    const prism::Property* property) {
  StatedSets stated = property != nullptr ? sets_in(model, *property) : StatedSets{.aim = Aim::Reach};
  const std::tuple as_stated(stated.reach ? stated.reach->text : std::string(kNoGoal),
                             stated.avoid ? stated.avoid->text : "false", stated.aim);
  // A model's own question goes with its own labels. Only one from arrays has both.
  const bool is_own = property != nullptr && !request.property;
  const std::optional<StateSet> own_reach = is_own ? std::nullopt : stated.reach;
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
  if (own_reach && own_reach->holds != sets.reach.holds)
    sets.notes.push_back(fmt::format("the property's goal, {:.200}, is replaced by {:.200}", own_reach->text,
                                     sets.reach.text));
  choose_avoid_set(model, request, stated.avoid, property == nullptr || is_own, sets);
  if (property != nullptr) note_earlier_avoid_set(model, request, stated.avoid.has_value(), sets);
  if (is_own && sets.aim == Aim::Reach) leave_out(sets.avoid, sets.reach);
  sets.amends_property =
      property != nullptr && std::tuple(sets.reach.text, sets.avoid.text, sets.aim) != as_stated;
  return sets;
}

ReachAvoid labelled_sets(const Model& model) {
  return {goal_label(model).value_or(no_states(model)), default_avoid(model)};
}

bool states_an_avoid_set(const prism::Property& property) {
  return asks_for_the_opposite(property) ? property.reach.has_value() : property.stay.has_value();
}

bool is_whole(const prism::Property* property) {
  return property != nullptr && property->asks_for_certainty && property->reach &&
         (property->stay || !property->steps);
}

IdVector<StateId, Role> ReachAvoid::roles() const {
  IdVector<StateId, Role> roles;
  for (const StateId state : reach.holds.ids())
    roles.push_back(reach.holds[state] ? Role::Goal : avoid.holds[state] ? Role::Avoid : Role::Ordinary);
  return roles;
}

}  // namespace pomshield
