#include "lib/api/operations/multi_objectives.hpp"

namespace pomshield {

namespace {

void refuse_options_of_one_task(const SpecificationRequest& request, const Options& options) {
  if (options.plan.max_risk)
    fail(
        ErrorKind::Usage,
        R"(--max-risk cannot go with multi(...); write the bound inside, as in multi(Rmin=? [ C ], P<=0.01 [ F "avoid" ]))");
  if (request.reach || !request.avoid.empty() || !request.default_avoid.empty() || request.horizon)
    fail(
        ErrorKind::Usage,
        R"(--reach, --avoid, --default-avoid and --horizon cannot go with multi(...); write them into its objectives, as in P>=1 [ G !"avoid" ])");
  if (options.plan.reward.is_given())
    fail(
        ErrorKind::Usage,
        R"(the reward options cannot go with multi(...); name a reward structure in each objective, as in R{{"time"}}min=? [ C ])");
}

[[noreturn]] void refuse_objective(const prism::Property& objective, std::string_view what,
                                   std::string_view remedy) {
  fail_at(objective.at, ErrorKind::Specification, "{} is not supported in multi(...); {}", what, remedy);
}

void vet_objective(const prism::Property& objective, const Specification& specification) {
  const Question& question = specification.question;
  if (question.is_instantaneous) refuse_objective(objective, "a reward at one step (I=k)", "C<=k is");
  if (!specification.lasting.empty())
    refuse_objective(objective, "persistence (F G)", "it can be asked alone");
  if (!question.threshold) return;
  if (question.threshold->is_strict()) refuse_objective(objective, "a strict bound", "write <= or >=");
  if (question.threshold->is_ceiling() != (question.optimum == Question::Optimum::Min))
    refuse_objective(objective, "a bound on all policies",
                     "leave out its min or max, since one policy has to meet it");
}

}  // namespace

MultiObjectives::MultiObjectives(const PropertyRun::Multi& asked, const Options& options, Monitor& monitor) {
  refuse_options_of_one_task(asked.request, options);
  if (options.plan.max_risk_left)
    monitor.warn("note: --max-risk-left has no effect on multi(...), as in PRISM");
  SpecificationRequest request = asked.request;
  request.is_one_of_several = true;
  for (const prism::Property& objective : asked.property.objectives) {
    Specification specification = specify(asked.model, request, &objective, monitor);
    vet_objective(objective, specification);
    const Instance& instance = instances_.emplace_back(asked.model, std::move(specification), monitor);
    if (instance.problem.recurs())
      refuse_objective(objective, "a recurrence (G F), or a formula that is neither safety nor co-safe,",
                       "it can be asked alone");
    pointers_.push_back(&criteria_.emplace_back(instance, Quantity::asked(instance, {})));
  }
}

void refuse_options_of_one_search(const Options& options, std::string_view what) {
  if (options.plan.policy.size.is_set())
    fail(ErrorKind::Usage, "{} cannot go with {}", options.plan.policy.size.text(), what);
  if (options.region) fail(ErrorKind::Usage, "--region cannot go with {}, which has no shield", what);
}

size_t count_asked(const prism::Property& multi) {
  return std::ranges::count_if(multi.objectives, [](const prism::Property& one) { return !one.threshold; });
}

}  // namespace pomshield
