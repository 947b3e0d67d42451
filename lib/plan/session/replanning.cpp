#include "lib/plan/session/replanning.hpp"

#include "lib/load/described_states.hpp"
#include "lib/model/derived_model.hpp"

namespace pomshield {

namespace {

/// On the model as it was written, whose label "init" keeps its meaning.
Specification specification_of(const Planner& first, const Restart& restart, const Monitor& monitor) {
  Specification specification = specify(restart.written(first.instance().written), restart.task, monitor);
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

void save_text(BinaryWriter& out, const std::optional<std::string>& text) {
  out.flag(text.has_value());
  if (text) out.text(*text);
}

std::optional<std::string> restore_text(BinaryReader& in) {
  return in.flag() ? std::optional(in.text()) : std::nullopt;
}

std::shared_ptr<const ExtendedModel> restore_extension(BinaryReader& in, const Model& first_model,
                                                       const Replanning& how) {
  std::vector<Valuation> roots(in.version() < 2 ? 0 : in.count());
  for (Valuation& root : roots) {
    root.resize(in.count());
    for (double& value : root) value = in.real();
    in.require(is_valuation_of(first_model, root));
  }
  return roots.empty() ? nullptr : std::make_shared<ExtendedModel>(std::move(roots), how.build);
}

}  // namespace

void Restart::save(BinaryWriter& out, const SpecificationRequest& first) const {
  const std::span<const Valuation> roots = extended ? extended->roots : std::span<const Valuation>();
  out.number(roots.size());
  for (const Valuation& root : roots) {
    out.number(root.size());
    for (const double value : root) out.real(value);
  }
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

Restart Restart::restore(BinaryReader& in, const Model& first_model, const Replanning& how) {
  Restart restart{.extended = restore_extension(in, first_model, how)};
  const Model& written = restart.written(first_model);
  if (in.flag()) restart.task = how.task;
  SpecificationRequest& task = restart.task;
  if (const std::optional<std::string> property = restore_text(in))
    task = {.property = property,
            .properties = read_requested_property(*property, written.vocabulary.limits)};
  task.reach = restore_text(in);
  for (std::vector<std::string>* texts : {&task.avoid, &task.default_avoid}) {
    texts->resize(in.count());
    for (std::string& text : *texts) text = in.text();
  }
  task.avoid_adds = in.flag();
  task.steps_made = in.number();
  restart.start = Belief::restore(in, written.pomdp);
  const uint64_t steps_made = in.number();
  in.require(steps_made <= UINT32_MAX);
  restart.resumption.steps_made = static_cast<uint32_t>(steps_made);
  for (size_t left = in.count(); left > 0; --left) {
    restart.resumption.starts.push_back({in.id<StateId>(), in.id<MissionState>(), in.share()});
    in.require(raw(restart.resumption.starts.back().origin) < written.pomdp.state_count());
  }
  in.require(!restart.start.support().empty());
  return restart;
}

Replanned::Replanned(const Planner& first, const Replanning& how, Restart from)
    : restart(std::move(from)),
      model(started_at(restart.written(first.instance().written), restart.start.support(),
                       restart.start.probabilities(), how.monitor)),
      instance(model, specification_of(first, restart, how.monitor), how.monitor),
      solution(solve(instance, solving_for(first, instance, how.solving), how.monitor)),
      planner(instance, &solution, planning_for(first, instance), how.monitor) {}

}  // namespace pomshield
