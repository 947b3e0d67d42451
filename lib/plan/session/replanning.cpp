#include "lib/plan/session/replanning.hpp"

#include "lib/model/derived_model.hpp"

namespace pomshield {

namespace {

/// On the model as it was written, whose label "init" keeps its meaning.
Specification specification_of(const Planner& first, const Restart& restart, const Monitor& monitor) {
  Specification specification = specify(first.instance().written, restart.task, monitor);
  if (specification.has_formula()) specification.resumption = restart.resumption;
  return specification;
}

SolveOptions solving_for(const Planner& first, const Instance& instance, SolveOptions options) {
  options.needs_verdict = !first.options().accepts_a_risk(instance.specification.question);
  options.region_to_read.reset();
  return options;
}

PlanOptions planning_for(const Planner& first, const Instance& instance) {
  PlanOptions options = first.options();
  options.takes_any_start = true;
  options.policy = options.policy.for_another_start();
  // A goal in the place of a mission keeps the rewards that its property named.
  if (instance.specification.question.text.empty())
    options.reward =
        first.instance().specification.has_formula() && first.instance().specification.question.structure
            ? first.objective().resolved()
            : options.reward;
  return options;
}

std::shared_ptr<const prism::PropertyFile> read_text(const std::string& property, const Limits& limits) {
  if (is_property_file(property))
    fail(ErrorKind::Request,
         R"(a task takes the text of a property, such as Pmax=? [ F "goal" ], and no file)");
  std::shared_ptr<const prism::PropertyFile> read = read_properties(property, limits);
  const prism::syntax::File& declared = read->declarations;
  if (read->properties.size() != 1 || !declared.constants.empty() || !declared.formulas.empty() ||
      !declared.labels.empty())
    fail(ErrorKind::Request, "a task takes one property, without declarations");
  return read;
}

void save_text(BinaryWriter& out, const std::optional<std::string>& text) {
  out.flag(text.has_value());
  if (text) out.text(*text);
}

std::optional<std::string> restore_text(BinaryReader& in) {
  return in.flag() ? std::optional(in.text()) : std::nullopt;
}

}  // namespace

SpecificationRequest changed(SpecificationRequest task, const Specification& present,
                             const TaskChangeRequest& change, const Limits& limits) {
  if (!change.reach && !change.avoid && !change.property)
    fail(ErrorKind::Request, R"(a task needs "reach", "avoid" or "property")");
  if (change.reach && change.property)
    fail(ErrorKind::Request, R"("property" states the goal, so it cannot go with "reach")");
  const std::vector<std::string> kept =
      present.avoid == "false" ? std::vector<std::string>() : std::vector{present.avoid};
  if (change.property) {
    SpecificationRequest own{.property = change.property,
                             .default_avoid = kept,
                             .properties = read_text(*change.property, limits)};
    if (change.avoid) own.avoid = {*change.avoid};
    own.avoid_adds = change.avoid && own.properties->properties[0].stay;
    return own;
  }
  const bool has_no_single_goal =
      present.has_formula() || present.question.is_instantaneous || task.horizon ||
      (present.question.optimum == Question::Optimum::Min && !present.question.structure);
  if (change.reach && has_no_single_goal) task = {};
  if (change.reach) task.reach = change.reach;
  // The half that stays is spelt out, since it may have come from a part that is replaced.
  if (change.avoid || !kept.empty()) {
    task.avoid = change.avoid ? std::vector{*change.avoid} : kept;
    task.avoid_adds = false;
  }
  return task;
}

void Restart::save(BinaryWriter& out, const SpecificationRequest& first) const {
  // The first property may be a file, which a saved state must not be able to name.
  out.flag(task.properties == first.properties && task.horizon == first.horizon);
  save_text(out, task.properties == first.properties ? std::nullopt : task.property);
  save_text(out, task.reach);
  for (const std::vector<std::string>* texts : {&task.avoid, &task.default_avoid}) {
    out.number(texts->size());
    for (const std::string& text : *texts) out.text(text);
  }
  out.flag(task.avoid_adds);
  out.number(task.steps_made);
  start.save(out);
  out.number(resumption.steps_made);
  out.number(resumption.starts.size());
  for (const auto& [origin, progress, weight] : resumption.starts) {
    out.number(raw(origin));
    out.number(raw(progress));
    out.real(weight);
  }
}

Restart Restart::restore(BinaryReader& in, const Model& written, const SpecificationRequest& first) {
  Restart restart{in.flag() ? first : SpecificationRequest()};
  SpecificationRequest& task = restart.task;
  if (const std::optional<std::string> property = restore_text(in))
    task = {.property = property, .properties = read_text(*property, written.vocabulary.limits)};
  task.reach = restore_text(in);
  for (std::vector<std::string>* texts : {&task.avoid, &task.default_avoid}) {
    texts->resize(in.count());
    for (std::string& text : *texts) text = in.text();
  }
  task.avoid_adds = in.flag();
  task.steps_made = in.number();
  restart.start = Belief::restore(in, written.pomdp);
  restart.resumption.steps_made = static_cast<uint32_t>(in.number());
  for (size_t left = in.count(); left > 0; --left) {
    restart.resumption.starts.push_back({in.id<StateId>(), in.id<MissionState>(), in.share()});
    in.require(raw(restart.resumption.starts.back().origin) < written.pomdp.state_count());
  }
  in.require(!restart.start.support().empty());
  return restart;
}

Replanned::Replanned(const Planner& first, const Replanning& how, Restart from)
    : restart(std::move(from)),
      model(started_at(first.instance().written, restart.start.support(), restart.start.probabilities(),
                       how.monitor)),
      instance(model, specification_of(first, restart, how.monitor), how.monitor),
      solution(solve(instance, solving_for(first, instance, how.solving), how.monitor)),
      planner(instance, &solution, planning_for(first, instance), how.monitor) {}

}  // namespace pomshield
