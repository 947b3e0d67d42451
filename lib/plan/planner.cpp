#include "lib/plan/planner.hpp"

#include "lib/plan/risk/action_outcomes.hpp"
#include "lib/plan/warnings.hpp"
#include "lib/policy/constrained/given_under_risk.hpp"

namespace pomshield {

Planner::Planner(const Instance& instance, const Solution* solution, PlanOptions options, Monitor& monitor)
    : instance_(instance),
      solution_(solution),
      options_(std::move(options)),
      monitor_(monitor),
      few_rounds_(instance.problem.recurs() ? instance.for_a_few_rounds(monitor) : nullptr),
      objective_(planned(), options_.discounted_reward()) {
  options_.shielded = solution != nullptr;
  if (options_.policy.file && (solution == nullptr || options_.leaf != Leaf::Auto))
    fail(ErrorKind::Usage, "--policy needs a shield and --leaf auto");
  if (options_.policy.size.is_set() && (solution == nullptr || options_.leaf != Leaf::Auto))
    fail(ErrorKind::Usage, "{} needs a shield and --leaf auto", options_.policy.size.text());
  try {
    if (solution != nullptr) prepare_policies(*solution, monitor);
  } catch (const Error& error) {
    if (!options_.takes_any_start ||
        (error.kind() != ErrorKind::Losing && error.kind() != ErrorKind::Undecided))
      throw;
    start_failure_ =
        solution->initial == Verdict::Winning || options_.risk_for(instance.specification.question)
            ? error.what()
            : solution->reason.line();
  }
  warn_of_unmet_expectations(*this);
  if (solution == nullptr && instance.specification.has_formula())
    until_decided_ = instance.until_it_fails(
        [&](StateId state) { return !instance.model.product.is_decided(state); }, monitor);
  monitor.begin("preparing the planner");
  tune();
  if (tuning_.leaf != LeafSource::Controller) simulator();
  seconds_prepare_ = since_start_.seconds();
}

void Planner::prepare_policies(const Solution& solution, Monitor& monitor) {
  knowledge_ = Knowledge::extending(solution.knowledge);
  const PolicyOptions& policy = options_.policy;
  std::optional<GivenPolicy> given;
  if (policy.file)
    given = GivenPolicy::read(*policy.file, policy.max_text_bytes, GivenPolicy::Rules::OnlyOfJson);
  const bool is_for_a_controller = policy.size.is_set() || (given && !given->stored);
  options_.follows_controller = is_for_a_controller && !options_.simulations;
  const std::optional<MaxRisk> risk = options_.risk_for(instance_.specification.question);
  // Any risk for the sake of a quicker round would, over all rounds, end in failure.
  const bool keeps_sure = few_rounds_ && !is_for_a_controller;
  if (risk && risk->most > 0 && keeps_sure && solution.initial == Verdict::Winning)
    monitor.warn(
        "note: this mission never ends and can be kept for sure, so the agent takes none of the risk that is "
        "accepted");
  const bool was_made_for_a_risk = given && (given->stored ? was_made_under_a_risk(*given->stored)
                                                           : given->document.value().about.contains("risk"));
  if (given && given->stored && was_made_for_a_risk &&
      !options_.accepts_a_risk(instance_.specification.question))
    refuse_policy(given->path, std::string(kMadeUnderARisk));
  const bool takes_it = risk && (risk->most > 0 || (risk->is_best && was_made_for_a_risk));
  if (risk && ((takes_it && !keeps_sure) || solution.initial != Verdict::Winning)) {
    portfolio_ = std::make_unique<PolicyPortfolio>(instance_, solution, objective_, *risk, std::move(given),
                                                   options_, monitor);
    guarantee_ = {portfolio_->certified_risk(), portfolio_->promise()};
    return;
  }
  require_winning_start(solution);
  guarantee_.risk = knowledge_.winning.risk_at_start(problem());
  // Without a goal or a discount, a return has no bound to certify.
  const bool has_no_return = problem().aim == Aim::Stay && objective_.discount() == 1;
  if (has_no_return && is_for_a_controller)
    fail(ErrorKind::Usage, "without a goal, running a controller needs a --discount below 1");
  if (options_.leaf != Leaf::Auto || has_no_return) return;
  guide_ = Guide::make(planned(), solution, Quantity::expected_return(objective_), std::move(given), policy,
                       monitor);
  if (guide_) {
    if (!few_rounds_) guarantee_.least_return = guide_->policy().value_plus(guide_->quantity().offset);
  } else if (policy.size.is_set()) {
    fail(ErrorKind::Undecided, "the start is winning, but {}", no_controller_within(policy.size));
  } else {
    monitor.warn(
        "note: no value could be certified within --policy-budget, so the run is safe but promises no "
        "return");
  }
}

Fingerprint Planner::fingerprint() const {
  std::call_once(fingerprinted_, [&] {
    Hasher hasher;
    const auto add = [&](const ControllerNode& node) {
      hasher.add_all(node.states).add_all(node.values);
      for (const ControllerMove& move : node.moves) hasher.add(raw(move.action)).add_all(move.edges);
    };
    for (size_t id = 0; id < knowledge_.winning->node_count(); ++id)
      add((*knowledge_.winning)[to_id<NodeId>(id)]);
    hasher.add(static_cast<uint64_t>(options_.belief))
        .add(tuning_.patience)
        .add(guide_       ? "guided"
             : portfolio_ ? "risk"
                          : "");
    if (guide_) std::ranges::for_each(guide_->policy().nodes(), add);
    for (const RatedController& rated :
         portfolio_ ? portfolio_->controllers() : std::span<const RatedController>())
      std::ranges::for_each(rated.chances.nodes(), add);
    fingerprint_ = hasher.finish();
  });
  return fingerprint_;
}

/// What it costs to waste a step: its own cost, or what the discount takes from the goal.
double Planner::step_scale() const {
  const double lost = (1 - tuning_.search.discount) * std::abs(objective_.goal_reward());
  return std::max(objective_.typical_step() + lost, 1e-9 * scale());
}

void Planner::tune() {
  if (options_.leaf == Leaf::Rollout) {
    tuning_.leaf = LeafSource::Rollouts;
  } else {
    tuning_.leaf =
        guide_ || (portfolio_ && options_.leaf == Leaf::Auto) ? LeafSource::Controller : LeafSource::States;
  }
  const bool rollouts = tuning_.leaf == LeafSource::Rollouts;
  SearchSettings& search = tuning_.search;
  search.simulations = options_.simulations;
  if (!options_.simulations && !options_.step_time) {
    // A guided simulation is a backup, and far more telling. The work keeps a step to a few milliseconds.
    search.simulations = rollouts ? 10'000 : guide_ ? 100 : 4'000;
    search.work = 400'000;
  }
  search.depth = options_.depth.value_or(rollouts ? 200 : 30);
  // Returns are reported undiscounted, so where steps have a price the discount should add little to it.
  // Where they are free, it is the only reason to hurry. Rollouts need a short horizon to tell actions apart.
  const double impatience = objective_.typical_step() > 0 ? 0.1 * objective_.typical_step() / scale() : 1e-3;
  search.discount = options_.discount.value_or(rollouts ? 0.95 : 1 - std::clamp(impatience, 1e-5, 1e-3));
  if (problem().aim == Aim::Stay) search.discount = objective_.discount();
  // A rollout may miss the goal altogether, but with leaf values actions differ by a few steps.
  search.exploration = options_.exploration.value_or(rollouts ? scale() : 2 * step_scale());

  // Long enough for a detour, and short enough that the controller has time to arrive.
  const uint64_t patience = std::clamp<uint64_t>(options_.max_steps / 5, 5, 100);
  tuning_.patience = options_.shielded && problem().aim == Aim::Reach ? options_.patience.value_or(patience)
                                                                      : PlanOptions::kPatienceOff;
}

const Simulator& Planner::simulator() const {
  const std::scoped_lock lock(simulator_mutex_);
  if (simulator_) return *simulator_;
  const bool rollouts = tuning_.leaf == LeafSource::Rollouts;
  // Under prior pruning, rollouts are as blind to the shield as in the paper. Leaf values never are.
  const bool safe_only =
      options_.shielded && !portfolio_ && (options_.pruning == Pruning::OnTheFly || !rollouts);
  const Pomdp& pomdp = problem().pomdp;
  const Problem& simulated = few_rounds_ ? few_rounds_->problem : running();
  const DecisionProcess process{simulated, pomdp.tabulate([&](StateId state, ChoiceId choice) {
                                  return objective_.expected(state, choice);
                                }),
                                pomdp.tabulate([&](StateId /*state*/, ChoiceId choice) -> uint8_t {
                                  return !safe_only || problem().is_safe(choice) ? 1 : 0;
                                })};
  const double discount = tuning_.search.discount;
  simulator_ = rollouts ? std::make_unique<Simulator>(process, scale())
                        : std::make_unique<Simulator>(
                              process, scale(), discount,
                              iterate_values(process, simulated, discount, 1e-3 * step_scale(), monitor_));
  return *simulator_;
}

}  // namespace pomshield
