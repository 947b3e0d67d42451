#include "lib/plan/warnings.hpp"

namespace pomshield {

void warn_of_unmet_expectations(const Planner& planner) {
  const Monitor& monitor = planner.monitor();
  const PlanOptions& options = planner.options();
  const Specification& task = planner.instance().specification;
  const Question& question = task.question;
  const std::optional<double> accepted = question.accepted_risk();
  if (question.threshold && !accepted)
    monitor.warn(
        "warning: an agent plans for the best value, and pays no heed to the property's threshold; check "
        "says whether that can be met");
  // Under prior pruning, rollouts are blind to the shield.
  const bool is_sure = options.shielded && !options.accepts_a_risk(question) &&
                       (options.leaf != Leaf::Rollout || options.pruning == Pruning::OnTheFly);
  warn_of_idle_rewards(planner.instance(), options.reward, is_sure ? RewardUse::SureRuns : RewardUse::AnyRuns,
                       monitor);
  if (options.max_risk_left && !options.accepts_a_risk(question))
    monitor.warn("note: --max-risk-left has no effect, since no risk is accepted");
  if (!options.accepts_a_risk(question)) return;
  if (!options.shielded)
    return monitor.warn("warning: without a shield, nothing keeps a run within the risk that is accepted");
  if (task.has_nothing_to_fail())
    return monitor.warn(
        "warning: the task has no goal and nothing to avoid, so no episode counts as failed, whatever "
        "happens in it; give a property or --avoid");
  const double risk = planner.guarantee().risk_or(0);
  if (options.max_risk && accepted && risk > RiskLedger::budget_for(*accepted))
    monitor.warn(
        fmt::format("warning: the property accepts a risk of {:.7g}, but --max-risk takes its place, so the "
                    "risk is {:.7g}",
                    *accepted, risk));
}

}  // namespace pomshield
