#include "lib/policy/multi/candidates.hpp"

#include <fmt/ranges.h>

#include <numeric>

#include "lib/policy/multi/tuning.hpp"
#include "lib/policy/multi/unfolding.hpp"
#include "lib/policy/small/evaluation.hpp"

namespace pomshield {

namespace {

double weighted_sum_of(std::span<const double> values, std::span<const double> weights) {
  return std::inner_product(values.begin(), values.end(), weights.begin(), 0.0);
}

/// The candidates as column generation sees them: one sum to raise, and then the bounded objectives.
class AimedProblem : public PricedProblem {
 public:
  AimedProblem(Candidates& candidates, std::span<const double> aim) : candidates_(candidates), aim_(aim) {
    for (size_t i = 0; i < aim.size(); ++i) {
      if (candidates.criteria()[i]->is_bounded()) bounded_.push_back(i);
    }
    add_new_columns();
  }

  std::span<const Column> columns() const override { return columns_; }
  bool is_spent() const override { return candidates_.is_spent(); }

  Result solve(const Request& request) override {
    std::vector<double> weights(aim_.begin(), aim_.end());
    for (double& weight : weights) weight *= request.weights[0];
    for (size_t j = 0; j < bounded_.size(); ++j) weights[bounded_[j]] = request.weights[j + 1];
    const double upper = candidates_.search(weights, request.tolerance);
    add_new_columns();
    return {upper, true};
  }

 private:
  void add_new_columns() {
    for (const Column& values : candidates_.values().subspan(columns_.size())) {
      Column& column = columns_.emplace_back(1, weighted_sum_of(values, aim_));
      for (const size_t objective : bounded_) column.push_back(values[objective]);
    }
  }

  Candidates& candidates_;
  std::span<const double> aim_;
  std::vector<size_t> bounded_;
  std::vector<Column> columns_;
};

uint64_t default_work_for(const Pomdp& pomdp) {
  return kSearchesInTheDefaultWork *
         std::max(PolicyOptions().work_for(pomdp).value_or(0), kLeastWorkForAnAnswer);
}

}  // namespace

std::optional<CertifiedPolicy> certify_for(const ValuedController& controller, const Criterion& criterion,
                                           double precision, const Monitor& monitor) {
  const Instance& instance = criterion.instance;
  const FiniteController plain = FiniteController::of(controller, instance.written).value();
  const ControllerLookup lookup = plain.lookup(instance.written);
  Budget budget(kUnlimitedWork, {}, monitor);
  const InducedChain chain(instance.model, instance.problem, lookup, scope_for(criterion.payoff(), precision),
                           budget);
  std::optional<CertifiedPolicy> policy = certify_chain(chain, criterion.payoff(), budget);
  monitor.poll();
  return policy;
}

ColumnBound bound_of(const Criterion& criterion) {
  constexpr double kTwelveDigits = 1e-12;
  const Threshold threshold = criterion.question().threshold.value();
  const bool is_negated = criterion.quantity.is_negated;
  const double least = !is_negated                      ? threshold.limit
                       : criterion.payoff().is_chance() ? threshold.complement
                                                        : -threshold.limit;
  // A small risk is a chance near 1, which has fewer digits to spare.
  return {least, least - threshold.error -
                     std::max(kTwelveDigits * std::abs(threshold.limit), 8 * kEpsilon * std::abs(least))};
}

Candidates::Candidates(Criteria criteria, const SearchMeans& means, Monitor& monitor)
    : precision_(means.policy.precision),
      monitor_(monitor),
      joint_(criteria, monitor),
      loops_(joint_, monitor),
      is_exact_(!loops_.gains() && joint_.is_fully_observed()),
      search_(is_exact_ ? search_of_states(joint_, loops_)
                        : search_of_beliefs(joint_, loops_, means, monitor)),
      allowance_(means.policy, default_work_for(joint_.pomdp), monitor) {}

bool Candidates::is_spent() const {
  return searches_ > 0 && (allowance_.is_spent() || searches_ >= kMostWeightedSearches);
}

double Candidates::search(std::span<const double> weights, double tolerance) {
  ++searches_;
  if (std::ranges::equal(weights, last_.weights) &&
      (last_.is_final || (last_.tolerance > 0 && tolerance >= last_.tolerance)))
    return last_.upper;
  monitor_.begin("weighing the objectives");
  const WeightedSearch::Result found =
      search_->run(weights, tolerance > 0 ? std::optional(tolerance) : std::nullopt, allowance_);
  last_ = {{weights.begin(), weights.end()}, tolerance, found.upper, found.is_final};
  monitor_.log(Level::Detail, fmt::format("with the weights {:.6g}, no policy earns more than {:.9g}",
                                          fmt::join(weights, ", "), found.upper));
  monitor_.begin("evaluating the controller");
  for (const JointPlan& plan : found.plans) offer(unfold(plan, joint_, loops_, monitor_));
  return found.upper;
}

void Candidates::offer(ValuedController controller) {
  Column values;
  std::vector<CertifiedPolicy> certificates;
  size_t pairs = 0;
  for (const Criterion* criterion : criteria()) {
    const std::optional<CertifiedPolicy> policy = certify_for(controller, *criterion, precision_, monitor_);
    if (!policy) return;
    values.push_back(policy->value());
    certificates.push_back(*policy);
    for (const ControllerNode& node : policy->nodes()) pairs += node.states.size();
  }
  monitor_.log(Level::Detail, fmt::format("a controller of {} nodes earns {:.9g}", controller.nodes.size(),
                                          fmt::join(values, ", ")));
  const auto is_as_good = [&](const Column& known) {
    return std::ranges::equal(known, values, std::greater_equal());
  };
  if (std::ranges::any_of(values_, is_as_good)) return;
  if (kept_pairs_ + pairs > kMostPairsOfCandidates) certificates.clear();
  kept_pairs_ += certificates.empty() ? 0 : pairs;
  certificates_.push_back(std::move(certificates));
  controllers_.push_back(std::move(controller));
  values_.push_back(std::move(values));
}

Candidates::Optimum Candidates::optimise(std::span<const double> aim,
                                         const std::function<double(double value)>& precision) {
  ConstrainedGoal goal{.precision = precision};
  for (const Criterion* criterion : criteria()) {
    if (criterion->is_bounded()) goal.bounds.push_back(bound_of(*criterion));
  }
  if (goal.bounds.empty()) {
    // There is no price to find, so one search will do.
    const double upper = search(aim, precision(0));
    return {best_mixture(AimedProblem(*this, aim).columns(), {}), upper};
  }
  AimedProblem problem(*this, aim);
  auto [mixture, upper] = generate_columns(problem, goal);
  return {std::move(mixture), upper};
}

CertifiedPolicy Candidates::certificate_of(size_t position, size_t objective) const {
  if (!certificates_[position].empty()) return certificates_[position][objective];
  return certify_for(controllers_[position], *criteria()[objective], precision_, monitor_).value();
}

MixedPolicy Candidates::certified(const std::vector<Lot<size_t>>& lots) const {
  std::vector<Lot<const ValuedController*>> parts;
  for (const auto& [probability, position] : lots) parts.push_back({probability, &controllers_[position]});
  MixedPolicy mixed{mixture_of(parts), {}};
  for (size_t objective = 0; objective < criteria().size(); ++objective) {
    const Criterion* criterion = criteria()[objective];
    std::vector<CertifiedPolicy> own;
    for (const Lot<size_t>& lot : lots) own.push_back(certificate_of(lot.start, objective));
    if (own.size() == 1) {
      mixed.certificates.emplace_back(own[0]);
      continue;
    }
    for (size_t i = 0; i < own.size(); ++i) parts[i].start = &own[i]->controller;
    Policy draft{mixture_of(parts)};
    mixed.certificates.emplace_back(
        CertifiedPolicy::of(criterion->instance.problem, criterion->payoff(), draft, Executor::Controller)
            .or_internal_error("a mixture of policies"));
  }
  return mixed;
}

}  // namespace pomshield
