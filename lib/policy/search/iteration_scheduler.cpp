#include "lib/policy/search/iteration_scheduler.hpp"

#include <bit>

#include "lib/certify/certified_policy.hpp"
#include "lib/policy/search/progress.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {
IterationScheduler::IterationScheduler(const UnderlyingMdp& mdp, const Payoff& certified_for,
                                       const Region& region, uint64_t all_work, uint64_t most_bytes,
                                       Budget budget)
    : mdp_(mdp),
      certified_for_(certified_for),
      region_(region),
      all_work_(all_work),
      most_bytes_(most_bytes),
      budget_(budget),
      can_search_(ControllerSearch::can_search(mdp, region)),
      last_cost_(ControllerSearch::likely_work(mdp, region)),
      is_affordable_(can_search_ && last_cost_ < all_work / kUsefulRounds),
      credit_(-kHeadStartOfTrials - static_cast<double>(last_cost_)) {}

bool IterationScheduler::has_next_to_nothing(double rival, double upper) const {
  return mdp_.payoff().is_chance() ? rival < kSmallShare * upper : rival == -HUGE_VAL;
}

bool IterationScheduler::is_due(uint64_t spent, double rival, double upper) {
  credit_ = std::min(credit_, 0.0) + share_ * static_cast<double>(spent - std::exchange(credited_at_, spent));
  if ((value_ == -HUGE_VAL || rival == -HUGE_VAL) && has_next_to_nothing(rival, upper) &&
      static_cast<double>(spent) > kHeadStartOfTrials)
    share_ = 1;
  return (search_ || is_affordable_) && (credit_ >= 0 || has_priority());
}

bool IterationScheduler::begin(Need need, const Budget& within) {
  Budget budget = within.part(
      need == Need::Essential ? kUnlimitedWork : std::max(kUsualExcess * last_cost_, all_work_ / kSmallPart));
  search_.emplace(mdp_, region_, most_bytes_, budget);
  if (budget.exhausted()) {
    // That work is not charged, so the trials lose none of theirs.
    search_.reset();
    is_affordable_ = false;
    return false;
  }
  spent_untimed_ += budget.spent();
  return true;
}

std::optional<RankedPolicy> IterationScheduler::start(Need need, const Monitor& monitor) {
  if (!(need == Need::Essential ? can_search_ : is_affordable_)) return std::nullopt;
  Budget untimed(kUnlimitedWork, {}, monitor);
  if (!search_ && !begin(need, untimed)) return std::nullopt;
  std::optional<RankedPolicy> first;
  for (int round = 0; !first && round < kMostRoundsToCertify && !monitor.stopping(); ++round) {
    search_->run_round(untimed);
    spent_untimed_ += std::exchange(untimed, Budget(kUnlimitedWork, {}, monitor)).spent();
    if (std::has_single_bit(static_cast<unsigned>(round + 1)) || round + 1 == kMostRoundsToCertify)
      first = certify();
  }
  return first;
}

std::optional<RankedPolicy> IterationScheduler::run(double rival, double upper) {
  std::optional<RankedPolicy> better;
  do {
    if (auto found = run_round(rival, upper)) better = std::move(found);
  } while (search_ && credit_ > 0 && !budget_.exhausted());
  return better;
}

std::optional<RankedPolicy> IterationScheduler::run_round(double rival, double upper) {
  const Stopwatch watch;
  const uint64_t before = spent();
  if (search_) {
    search_->run_round(budget_);
  } else {
    if (!begin(Need::Optional, budget_)) return std::nullopt;
    spent_when_certified_ = spent();
  }
  last_cost_ = spent() - before;
  last_seconds_ = watch.seconds();
  std::optional<RankedPolicy> better;
  // A certificate costs a few rounds, so there is one each time that the work has doubled.
  if (spent() > 2 * spent_when_certified_ && !budget_.exhausted()) {
    const auto [value_before, cost] = std::pair(value_, spent() - spent_when_certified_);
    better = certify();
    if (better) certificate_in_rounds_ = watch.seconds() / last_seconds_ - 1;
    adjust_share(value_ - std::max(value_before, mdp_.payoff().of_giving_up()), cost, rival, upper);
  } else if (value_ > -HUGE_VAL) {
    leads_ = value_ >= rival;
  }
  credit_ = has_priority() ? 0 : credit_ - static_cast<double>(spent() - before);
  return better;
}

void IterationScheduler::adjust_share(double gain, uint64_t cost, double rival, double upper) {
  leads_ = value_ >= rival;
  const double own_work = static_cast<double>(spent());
  const bool gains = !(gain <= kGainThatMatters * std::min(upper - value_, std::abs(value_)));
  // At its last pace, within as much work again.
  const bool catches_up = gain > 0 && gain * own_work / static_cast<double>(cost) > rival - value_;
  gains_fast_ = is_large_gain(gain, value_, upper);
  // Trials gain in leaps, once they have been folded, so a narrow lead must not starve them.
  const bool is_far_ahead = value_ - rival > upper - value_ || (rival >= 0 && value_ > 2 * rival);
  if ((is_far_ahead && gains) || (gains_fast_ && has_next_to_nothing(rival, upper))) {
    share_ = 1;
  } else if (is_far_ahead || ((leads_ || catches_up) && gains)) {
    share_ = kShareToCatchUp;
  } else {
    share_ = std::max(leads_ ? share_ / 2 : std::min(share_, kShareToCatchUp) / 4, kLeastShareOfIteration);
  }
}

std::optional<RankedPolicy> IterationScheduler::certify() {
  spent_when_certified_ = spent();
  if (!search_ || std::exchange(version_certified_, search_->version()) == search_->version())
    return std::nullopt;
  const Monitor unstoppable;
  Budget budget(kUnlimitedWork, {}, unstoppable);
  std::optional<CertifiedPolicy> policy = search_->certify(mdp_.payoff(), budget);
  const double value = policy ? policy->value() : -HUGE_VAL;
  if (value > value_ && &certified_for_ != &mdp_.payoff()) policy = search_->certify(certified_for_, budget);
  spent_untimed_ += budget.spent();
  spent_when_certified_ = spent();
  if (!policy || value <= value_) return std::nullopt;
  return RankedPolicy{std::move(*policy), value_ = value};
}

}  // namespace pomshield
