#include "lib/plan/agent/agent.hpp"

#include "lib/plan/guided/guided_strategy.hpp"
#include "lib/plan/risk/risk_strategy.hpp"
#include "lib/plan/tuning.hpp"
#include "lib/solve/explain.hpp"

namespace pomshield {

namespace {

constexpr BinaryFormat kPlanFormat{"plan", 2, ErrorKind::Request};

std::unique_ptr<Strategy> strategy_for(const Planner& planner, AgentState& state) {
  if (planner.portfolio() != nullptr) return std::make_unique<RiskStrategy>(planner, state);
  if (planner.guide() != nullptr) return std::make_unique<GuidedStrategy>(planner, state);
  return std::make_unique<Strategy>(planner, state);
}

}  // namespace

Agent::Agent(const Planner& planner) : planner_(planner), strategy_(strategy_for(planner, state_)) {}

void Agent::begin(Support start, Random random) {
  state_.random = random;
  state_.counts = {};
  if (planner_.options().shielded) {
    Oracle& oracle =
        state_.oracle.emplace(planner_.problem(), planner_.knowledge(), planner_.options().question_work);
    // Under a risk the policies allow the actions, and a verdict is only welcome.
    if (planner_.portfolio() != nullptr && !planner_.options().has_question_budget)
      oracle.spare_work(planner_.solution()->initial == Verdict::Unknown);
  }
  restart(std::move(start));
}

void Agent::restart(Support start) {
  std::erase_if(start, [&](StateId state) { return planner_.running().is_goal(state); });
  resume(Belief::at_start(planner_.problem().pomdp, start), std::nullopt);
}

void Agent::resume(Belief belief, std::optional<double> risk) {
  state_.belief = std::move(belief);
  state_.progress.emplace(planner_.running(), planner_.tuning().patience);
  strategy_->begin(risk);
}

std::optional<Decision> Agent::decide() {
  std::optional<Proposal> proposal =
      strategy_->propose(Deadline(planner_.options().step_time).after_share(kSearchShare));
  if (!proposal) return std::nullopt;
  return Decision{permit(proposal->action), proposal->decider, std::move(proposal->values)};
}

Permit Agent::permit(ActionId action) {
  const std::optional<Permit> given = strategy_->permit(action);
  if (!given)
    fail(ErrorKind::System,
         "internal error: the planner chose an action that has no proof; it is not executed");
  return *given;
}

void Agent::observe(ActionId action, ObservationId observation, ObservationId for_policy, Belief after) {
  const Problem& problem = planner_.running();
  state_.belief = std::move(after);
  strategy_->observe(action, observation, for_policy);
  if (state_.oracle) state_.progress->observe(action, observation, belief(), state_.oracle->region());
  // A round has surely ended, so the next gets all the patience again.
  if (problem.recurs() &&
      std::ranges::all_of(belief().support(), [&](StateId state) { return problem.is_accepting(state); }))
    state_.progress.emplace(problem, planner_.tuning().patience);
}

std::vector<ActionValue> Agent::returns() {
  return planner_.problem().recurs() || belief().support().empty() ? std::vector<ActionValue>()
                                                                   : strategy_->returns();
}

bool Agent::is_prepared() {
  if (belief().support().empty()) return true;
  if (allowed().empty()) return !planner_.options().risk_for(planner_.instance().specification.question);
  return strategy_->is_prepared();
}

std::string Agent::explain_blocked(ActionId action, std::optional<double> risk) {
  if (risk && *risk > risk_left())
    return fmt::format("its certified risk is {}, and {:.7g} is left", format_bound(*risk, 1), risk_left());
  if (const PolicyPortfolio* portfolio = planner_.portfolio();
      risk && portfolio != nullptr && !portfolio->cap().is_met_by(*risk))
    return fmt::format(
        "its certified risk is {}, which is above the --max-risk-left of {}, and another action is safer",
        format_bound(*risk, 1), portfolio->cap().most);
  if (risk) return "the policy that the agent keeps to does not take it now, or a state does not offer it";
  Budget budget(kUnlimitedWork, Deadline(planner_.options().step_time), planner_.monitor());
  return pomshield::explain_blocked(planner_.instance().model, state_.oracle.value(), belief().support(),
                                    action, budget, planner_.monitor());
}

void Agent::save(BinaryWriter& out) {
  belief().save(out);
  out.real(risk_left());
  out.number(std::bit_cast<uint64_t>(state_.random));
  // The rest means something only with the same policies.
  BinaryWriter plan(kPlanFormat);
  const std::vector<ControllerNode>& proofs = state_.oracle.value().region().own_nodes();
  plan.number(proofs.size());
  for (const ControllerNode& node : proofs) plan.node(node);
  state_.progress->save(plan);
  strategy_->save(plan);
  out.fingerprint(planner_.fingerprint());
  out.text(std::move(plan).finish());
}

bool Agent::restore(BinaryReader& in) {
  const Problem& problem = planner_.running();
  Belief saved = Belief::restore(in, problem.pomdp);
  in.require(std::ranges::none_of(saved.support(), [&](StateId state) { return problem.is_goal(state); }));
  begin({}, Random(0));
  resume(std::move(saved), in.share());
  state_.random = std::bit_cast<Random>(in.number());
  const bool is_same = in.fingerprint() == planner_.fingerprint();
  const std::string bytes = in.text();
  if (!is_same) {
    strategy_->restore_from_belief();
    return false;
  }

  BinaryReader plan(kPlanFormat, bytes);
  std::vector<ControllerNode> proofs;
  for (size_t left = plan.count(); left > 0; --left) proofs.push_back(plan.node());
  plan.require(!state_.oracle.value().learn(std::move(proofs)));
  state_.progress->restore(plan, belief(), state_.oracle->region());
  strategy_->restore(plan);
  plan.expect_end();
  return true;
}

}  // namespace pomshield
