#include "lib/load/specify.hpp"

#include "lib/load/lookalikes.hpp"
#include "lib/load/missing_avoid_set.hpp"
#include "lib/load/missions.hpp"
#include "lib/load/reach_avoid.hpp"

namespace pomshield {
namespace {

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
  if (!property.has_direction && !request.is_for_one_controller) {
    fail_at(property.at, ErrorKind::Specification,
            "the value depends on the policy, so ask for its min or max, as in Pmax=? or Rmin=?; 'pomshield "
            "evaluate' gives that of one controller");
  }
  if (request.horizon && (request.property || request.reach.value_or(std::string(kNoGoal)) != kNoGoal))
    fail(ErrorKind::Usage,
         "--horizon is for the question that a file poses itself; in a property, write F<={0}, or C<={0} for "
         "a total without the discount",
         *request.horizon);
  if (request.reach && (property.mission || property.path == prism::Property::Path::Instantaneous ||
                        property.path == prism::Property::Path::Endless))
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
  if (const std::optional<AtomId> atom = mission->lasting_atom()) {
    specification.lasting = mission->holds[*atom];
    specification.lasting_text = mission->formulas.text(mission->atoms[*atom]);
    return;
  }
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

[[noreturn]] void refuse_the_long_run(const prism::Property& property, const Specification& specification) {
  fail_at(
      property.at, ErrorKind::Specification,
      "{} is not supported here, since it has no shield. 'pomshield check --policy FILE' saves a controller "
      "for it, which evaluate, verify, export and view take",
      specification.question.is_endless ? "a total over all time (C alone)" : "persistence (F G)");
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
  if (property != nullptr && specification.is_about_the_long_run() && !request.judges_a_policy)
    refuse_the_long_run(*property, specification);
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
  const ReachAvoid sets = sets_for(model, request, property);
  const auto& [reach, avoid, aim, amends_property, added_avoid, notes] = sets;
  question.is_amended = amends_property;
  Specification specification{reach.text, avoid.text, sets.roles(), {}, std::move(question), aim};
  specification.added_avoid = added_avoid;
  specification.notes = notes;
  for (const std::string& note : notes) monitor.warn("note: " + note);
  if (property != nullptr && property->mission) add_mission(model, *property, specification, monitor);
  if (specification.question.steps)
    specification.mission = std::make_shared<Mission>(step_bound_of(specification));
  specification.ends_where_settled = request.is_one_of_several || specification.is_about_the_long_run();
  std::vector<StateId> in_both;
  for (const StateId state : model.pomdp.states_with_copies()) {
    if (reach.holds[state] && avoid.holds[state]) in_both.push_back(state);
  }
  specification.avoided_goals = in_both.size();
  if (!in_both.empty()) {
    monitor.warn("warning: " + specification.notes.emplace_back(
                                   fmt::format("{} state(s) are in both the reach and the avoid set, such as "
                                               "{}; they count as reach states, so an agent may enter them",
                                               in_both.size(), model.describe(in_both[0]))));
  }
  refuse_clashes(model, specification.roles);
  if (!request.is_one_of_several)
    warn_if_nothing_is_avoided(model, request, property, specification.roles, monitor);
  warn_if_lookalikes_differ(model, specification.roles, monitor);
  // The goals of a `Pmin` only stand for the end of its formula.
  const bool is_opposite =
      specification.question.optimum == Question::Optimum::Min && !specification.question.structure;
  if ((aim == Aim::Reach || !is_opposite) && !request.is_one_of_several)
    warn_if_a_goal_is_hidden(model, specification.roles, monitor);
  Hasher hasher;
  hasher.add_all(specification.roles);
  if (aim == Aim::Stay) hasher.add("stay");
  if (!specification.lasting.empty())
    hasher.add_all(std::vector<uint8_t>(specification.lasting.begin(), specification.lasting.end()));
  specification.fingerprint = hasher.finish();
  return specification;
}

IdVector<StateId, Role> likely_roles(const Model& model, const SpecificationRequest& request) {
  try {
    return specify(model, request, Monitor()).roles;
  } catch (const Error&) {
    return labelled_sets(model).roles();
  }
}

}  // namespace pomshield
