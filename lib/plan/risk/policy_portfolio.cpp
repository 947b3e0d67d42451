#include "lib/plan/risk/policy_portfolio.hpp"

#include "lib/plan/tuning.hpp"
#include "lib/policy/belief_mdp_cache.hpp"
#include "lib/policy/find/sure_policy.hpp"
#include "lib/policy/improve/local_certificate.hpp"
#include "lib/policy/lower/valuation.hpp"
#include "lib/policy/small/given_controller.hpp"

namespace pomshield {

namespace {

bool is_within_risk(double chance, double risk) {
  return std::min(1.0, sum_of({1}, {-chance}).above()) <= RiskLedger::budget_for(risk);
}

[[noreturn]] void refuse_risk(double asked, Interval chance, const Solution& solution,
                              const PolicyOptions& followed) {
  if (followed.file) {
    refuse_policy(*followed.file, fmt::format("its certified risk is {}, which is more than {}",
                                              format_bound(sum_of({1}, {-chance.lower}).above(), 1), asked));
  }
  const std::string least = fmt::format("The least risk that is known{} is {}{}",
                                        followed.size.is_set() ? " within " + followed.size.text() : "",
                                        format_bound(sum_of({1}, {-chance.lower}).above(), 1),
                                        chance.lower > 0 ? "; --max-risk best accepts it" : "");
  const double at_least = sum_of({1}, {-chance.upper}).below();
  const std::string shown = format_bound(std::max(at_least, 0.0), -1);
  if (at_least > RiskLedger::budget_for(asked) || (asked == 0 && solution.initial == Verdict::Losing)) {
    fail(
        ErrorKind::Losing, "a risk of {} is out of reach: every policy fails with a probability of {}. {}",
        asked,
        std::strtod(shown.c_str(), nullptr) > asked ? shown + " or more" : fmt::format("more than {}", asked),
        least);
  }
  fail(ErrorKind::Undecided,
       "whether a risk of {} is within reach is unknown. {}, and --policy-time may lower it", asked, least);
}

/// What `--max-risk best` accepts.
double least_risk(Interval chance, double precision, const Monitor& monitor) {
  const std::string bound = format_bound(sum_of({1}, {-chance.upper}).below(), -1);
  const double risk = sum_of({1}, {-chance.lower}).above() + precision;
  if (risk >= 1) {
    fail(ErrorKind::Undecided,
         "--max-risk best can promise nothing: the safest policy that was found succeeds with a chance of "
         "{}, which is "
         "within --precision of 0. {}; --max-risk 1 runs without a promise",
         format_bound(chance.lower, -1),
         chance.upper > 2 * precision ? "--policy-time may find a safer one"
                                      : fmt::format("No policy has a risk below {}", bound));
  }
  // Ten times the precision is more than a search leaves that has merely stopped early.
  if (chance.upper - chance.lower > 10 * std::max(precision, 1e-3)) {
    monitor.warn(fmt::format(
        "warning: --max-risk best accepts a risk of {}, but a policy with a risk as low as {} may "
        "exist; --policy-time gives the search longer",
        format_bound(risk, 1), bound));
  }
  return risk;
}

}  // namespace

PolicyPortfolio::PolicyPortfolio(const Instance& instance, const Solution& solution,
                                 const Objective& objective, MaxRisk asked, std::optional<GivenPolicy> given,
                                 const PlanOptions& options, Monitor& monitor)
    : instance_(instance),
      objective_(objective),
      monitor_(monitor),
      chance_(Quantity::chance(instance)),
      seeks_safety_(asked.is_best),
      is_followed_(options.follows_controller),
      precision_(options.policy.precision) {
  FoundPolicy safest = find_safest(solution, asked, std::move(given), options.policy);
  monitor.poll();
  // Only the shield can vouch for certainty.
  const double at_least =
      solution.initial == Verdict::Winning ? safest.lower : std::min(safest.lower, std::nextafter(1.0, 0));
  const Interval chance = chance_.shown(at_least, safest.upper);
  risk_ = asked.is_best ? least_risk(chance, options.policy.precision, monitor) : asked.most;
  if (!safest.policy || risk_ == 0 || !is_within_risk(at_least, risk_))
    refuse_risk(risk_, chance, solution,
                is_followed_ || solution.initial == Verdict::Winning ? options.policy : PolicyOptions());
  if (!belief_mdp_) belief_mdp_ = belief_mdp_for(instance, chance_.payoff, options.policy.cache, monitor);
  running_ =
      instance.until_it_fails([&](StateId state) { return belief_mdp_->mdp().is_live(state); }, monitor);
  rewards_ = priced(0).payoff;
  controllers_.reserve(kMostPrices + 2);  // So that pointers to them last.
  add(std::move(*safest.policy), std::nullopt);
  if (options.leaf == Leaf::Auto && has_returns()) {
    // A return needs a plan for every state that a run can meet, which is out of reach where nodes must be
    // local.
    const RatedController& first = controllers_.front();
    if ((!first.returns().empty() || !first.index.is_mostly_local()) &&
        !(is_followed_ && options.policy.file))
      add_priced_policies(solution, options.policy);
    if (is_followed_) keep_one_controller();
    double promised = -HUGE_VAL;
    for (const RatedController& rated : controllers_) {
      if (!rated.returns().empty() && is_within_risk(rated.chance_at_start(), risk_))
        promised = std::max(promised, rated.return_at_start());
    }
    if (instance.problem.aim == Aim::Reach) {
      const double expected = promised > -HUGE_VAL ? promised : estimate_returns(controllers_.front());
      if (!seeks_safety_) replace_dawdling_policies(expected, solution, options.policy);
    }
  }
  monitor.poll();
}

CertifiedValue PolicyPortfolio::certified_risk() const {
  const std::optional<CertifiedValue> risk =
      RiskLedger::certify(instance_.problem, controllers_.at(0).chances, risk_);
  if (!risk) reject_as_internal_error("the safest policy", "it is past the risk");
  return *risk;
}

void PolicyPortfolio::keep_one_controller() {
  const auto best = std::ranges::max_element(controllers_, {}, [&](const RatedController& rated) {
    return std::pair(is_within_risk(rated.chance_at_start(), risk_), rated.return_at_start());
  });
  std::iter_swap(controllers_.begin(), best);
  controllers_.erase(controllers_.begin() + 1, controllers_.end());
}

FoundPolicy PolicyPortfolio::find_safest(const Solution& solution, MaxRisk asked,
                                         std::optional<GivenPolicy> file, PolicyOptions options) {
  const bool is_binding = file && (is_followed_ || !file->stored);
  std::optional<CertifiedPolicy> given;
  if (file) {
    auto [policy, is_for_rewards] = policy_from(std::move(*file), instance_, chance_,
                                                Quantity::expected_return(objective_), options, monitor_);
    given = is_for_rewards ? as_sure_policy(instance_.problem, policy->controller) : std::move(policy);
  }
  if (solution.initial == Verdict::Winning && !is_followed_ && !is_binding) {
    if (given)
      monitor_.warn(fmt::format(
          "note: under a risk the agent chooses among policies of its own, so '{}' is checked but not used",
          options.file->string()));
    return {{sure_policy(instance_, solution), 1, 1}};
  }
  if (given) {
    const double value = given->value();
    return {{std::move(given), value, 1}};
  }
  if (asked.most > 0) options.precision = std::min(options.precision, asked.most / 4);
  FoundPolicy found =
      find_policy({instance_, solution, chance_, options, monitor_, Purpose::Act}, belief_mdp_);
  const bool is_undecided = !asked.is_best && asked.most > 0 && !is_within_risk(found.lower, asked.most) &&
                            found.upper >= 1 - asked.most;
  if (!is_undecided || options.work || options.seconds) return found;
  // That search gives up early, and stops at the precision. Before a refusal, one goes on until it knows.
  options.precision = 0;
  FoundPolicy longer = find_policy({instance_, solution, chance_, options, monitor_, Purpose::Answer,
                                    Threshold{Relation::GreaterEqual, 1 - asked.most}},
                                   belief_mdp_);
  longer.upper = found.upper = std::min(found.upper, longer.upper);
  return std::move(longer.lower > found.lower ? longer : found);
}

Quantity PolicyPortfolio::priced(double price) const {
  const Problem& problem = instance_.problem;
  Quantity quantity = Quantity::expected_return(objective_);
  // The payoff takes the goal's reward for granted, so a failure gives it back.
  const double forgone = problem.aim == Aim::Reach ? objective_.goal_reward() : 0;
  Payoff& payoff = quantity.payoff;

  payoff.rewards = problem.pomdp.tabulate([&](StateId state, ChoiceId choice) {
    if (running_->problem.is_goal(state)) return 0.0;
    RoundedSum sum(problem.pomdp.probability_error(choice) + kEpsilon);
    sum.add(payoff.approximate_reward(choice));
    for (const auto [target, probability] : problem.pomdp.transitions(choice)) {
      if (!has_failed(target)) continue;
      for (const double part : {objective_.of_entering(target), -forgone, -price}) sum.add(probability, part);
    }
    return sum.total().below();
  });
  return quantity;
}

std::optional<CertifiedPolicy> PolicyPortfolio::revalued(const CertifiedPolicy& policy, const Task& task,
                                                         const Payoff& payoff) const {
  Budget budget(kUnlimitedWork, {}, monitor_);
  Policy draft{policy->controller};
  return evaluate_and_certify(task, payoff, draft, budget);
}

const RatedController& PolicyPortfolio::add(CertifiedPolicy chances, std::optional<double> price) {
  RatedController& rated = controllers_.emplace_back(RatedController{std::move(chances)});
  if (has_returns()) rated.certified_returns = revalued(rated.chances, running_->problem, rewards_);
  if (price && !rated.returns().empty()) {
    index_by_returns(rated, *price);
  } else {
    rated.index = NodeIndex(*belief_mdp_, rated.chances.nodes(), 0, 1);
  }
  return rated;
}

void PolicyPortfolio::index_by_returns(RatedController& rated, double price) const {
  std::vector<ControllerNode> ranked(rated.returns().begin(), rated.returns().end());
  for (size_t node = 0; node < ranked.size(); ++node) {
    for (size_t i = 0; i < ranked[node].values.size(); ++i)
      ranked[node].values[i] -= price * (1 - rated.chances.nodes()[node].values[i]);
  }
  rated.index =
      NodeIndex(*belief_mdp_, ranked, rated.of_giving_up - price, std::max(objective_.typical_step(), 1e-6));
}

void PolicyPortfolio::replace_dawdling_policies(double expected, const Solution& solution,
                                                PolicyOptions options) {
  const UnderlyingMdp& mdp = belief_mdp_->mdp();
  const double straight = mdp.problem()
                              .pomdp
                              .mean_at_start([&](StateId state) {
                                return mdp.is_live(state) ? static_cast<double>(mdp.distance(state)) : 0.0;
                              })
                              .value;
  if (options.file || straight == 0 ||
      -expected <= kDawdling * (straight + kStepsOfAnyDetour) * objective_.typical_step())
    return;
  // Half of the risk is left for the agent to spend.
  options.precision = risk_ / 2;
  FoundPolicy brisk =
      find_policy({instance_, solution, chance_, options, monitor_, Purpose::ArriveSoon}, belief_mdp_);
  if (!brisk.policy || 1 - brisk.lower > risk_ || brisk.lower >= 1) return;
  RatedController rated{std::move(*brisk.policy)};
  const auto [kept_returns, price] = std::pair(keeps_returns_, price_of_risk_);
  if (kWorthAPromise * estimate_returns(rated) > expected) {
    controllers_.clear();
    controllers_.push_back(std::move(rated));
  } else {
    keeps_returns_ = kept_returns;
    price_of_risk_ = price;
  }
}

double PolicyPortfolio::estimate_returns(RatedController& safest) {
  Budget budget(kUnlimitedWork, {}, monitor_);
  const double of_failing = -objective_.goal_reward() - *objective_.resolved().avoid_cost;
  safest.estimated_returns =
      estimate_totals(belief_mdp_->mdp(), safest.chances->controller, rewards_.rewards, of_failing, budget);
  safest.of_giving_up = of_failing;
  keeps_returns_ = false;
  // Giving up spares the steps that are left, which must not look like a gain. To be as safe as it can, an
  // agent would walk its whole way again for the precision.
  const Task& task = instance_.problem;
  const double at_start =
      task.pomdp
          .mean_at_start([&](StateId state) {
            const NodeId node = safest.chances->controller.start.next(task.pomdp.observation(state));
            if (task.is_goal(state)) return 0.0;
            return node == kNo<NodeId>
                       ? of_failing
                       : safest.returns()[raw(node)].value_of(task.original(state), of_failing);
          })
          .value;
  const double steps = std::max(
      {objective_.typical_step(), std::abs(at_start - (1 - safest.chance_at_start()) * of_failing), 1e-6});
  price_of_risk_ =
      std::max(0.0, steps * (seeks_safety_ ? 1 / std::clamp(precision_, 1e-6, 1 / kLeastPriceOfFailing)
                                           : kLeastPriceOfFailing) +
                        of_failing);
  index_by_returns(safest, price_of_risk_);
  return at_start;
}

void PolicyPortfolio::add_priced_policies(const Solution& solution, PolicyOptions options) {
  const Pomdp& pomdp = instance_.problem.pomdp;
  options.file.reset();
  const auto add_best = [&](const Instance& instance, const Solution& proofs, const Quantity& quantity,
                            double price) {
    std::unique_ptr<BeliefMdp> belief_mdp;
    std::optional<CertifiedPolicy> policy =
        find_policy({instance, proofs, quantity, options, monitor_, Purpose::Act}, belief_mdp).policy;
    if (policy && !monitor_.stopping()) policy = revalued(*policy, instance_.problem, chance_.payoff);
    const RatedController* rated = policy && !monitor_.stopping() ? &add(std::move(*policy), price) : nullptr;
    return rated == nullptr || rated->returns().empty() ? nullptr : rated;
  };
  // With the whole budget, so that accepting a risk never promises less than accepting none.
  const RatedController* within =
      solution.initial == Verdict::Winning
          ? add_best(instance_, solution, Quantity::expected_return(objective_), 0)
          : nullptr;
  if (const auto work = options.work_for(pomdp))
    options.work = options.work ? *work / 4 : std::min(*work / 4, kMostWorkForAPrice);
  if (options.seconds) *options.seconds /= 4;
  if (options.work && *options.work < kLeastPassesForAPrice * pomdp.transition_count()) return;
  // Failing ends a run too, so this is an easy task, and a small budget is enough.
  const Solution ending = solve(
      *running_, {.sat_work = 10'000'000, .search_work = 100'000'000, .cache = options.cache}, monitor_);
  const RatedController* beyond = nullptr;
  double price = 0;
  for (size_t tries = 0; tries < kMostPrices && ending.initial == Verdict::Winning; ++tries) {
    const RatedController* found = add_best(*running_, ending, priced(price), price);
    if (found == nullptr) return;
    const auto worth = [&](const RatedController* one) {
      return one->return_at_start() - price * (1 - one->chance_at_start());
    };
    if (within != nullptr && beyond != nullptr &&
        worth(found) <= worth(within) + options.precision * std::abs(worth(within)))
      return;
    // A much higher price that buys no more chance shows that the budget is too small for such a policy.
    if (within == nullptr && tries >= 2 &&
        found->chance_at_start() < std::min(1 - risk_, beyond->chance_at_start() + options.precision))
      return;
    (found->chance_at_start() >= 1 - risk_ ? within : beyond) = found;
    if (beyond == nullptr) return;
    // Where the two are worth the same, anything between them is best. Until there are two, it rises steeply.
    const double size = std::abs(beyond->return_at_start()) + std::max(objective_.typical_step(), 1e-3);
    price = within != nullptr ? (beyond->return_at_start() - within->return_at_start()) /
                                    (within->chance_at_start() - beyond->chance_at_start())
                              : std::max(16 * price, size / (1 - risk_ - beyond->chance_at_start()));
    constexpr double kHighestPrice = 1e12;  // Beside a higher one, the rewards are lost in rounding.
    if (!(price > 0 && price < kHighestPrice * size)) return;
  }
}

}  // namespace pomshield
