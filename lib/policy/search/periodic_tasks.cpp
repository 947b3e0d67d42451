#include "lib/policy/search/periodic_tasks.hpp"

#include "lib/policy/lower/extraction.hpp"
#include "lib/policy/lower/subcontrollers.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {

namespace {

double value_with_subcontroller(const Pool& pool, std::span<const NodeId> starts,
                                std::span<const PoolNode> subcontroller) {
  const BeliefMdp& belief_mdp = pool.belief_mdp();
  double sum = belief_mdp.settled_at_start();
  for (size_t i = 0; i < starts.size(); ++i) {
    const auto& [belief, probability, observation] = belief_mdp.starts()[i];
    const NodeId id = starts[i];
    const PoolNode* node = id == kNo<NodeId>       ? nullptr
                           : raw(id) < pool.size() ? &pool[id]
                                                   : &subcontroller[raw(id) - pool.size()];
    sum += probability *
           (node == nullptr ? belief_mdp.payoff().of_giving_up() : mean_over(belief.view(), node->values));
  }
  return sum;
}

}  // namespace

double value_of_starts(const Pool& pool, std::span<const NodeId> starts) {
  return value_with_subcontroller(pool, starts, {});
}

std::optional<CertifiedPolicy> LoopCloser::run(const Incumbent& incumbent, uint64_t spent,
                                               bool seeks_paying_loop) {
  const uint64_t before = budget_.spent();
  pool_ = Pool::extending(shared_);
  Fold fold =
      fold_policy(pool_, incumbent.starts, caution_, kLeastWorkOfAFold + spent / kPartForAFold, budget_);
  if (seeks_paying_loop && fold.is_closed) {
    if (auto policy = certify_paying_loop(pool_, incumbent.starts, fold, budget_)) return policy;
  }
  evaluate_subcontroller(pool_, fold.subcontroller, budget_);
  const double value = value_with_subcontroller(pool_, fold.starts, fold.subcontroller);
  // One that only ties still frees the nodes of the past, if there are new ones.
  const bool is_kept = value > incumbent.value || (value == incumbent.value && value > value_last_time_);
  if (is_kept) {
    add_subcontroller(pool_, std::move(fold.subcontroller), budget_);
    starts_ = std::move(fold.starts);
  }
  caution_ = !is_kept && caution_ == Fold::Caution::Bold ? Fold::Caution::Sure : Fold::Caution::Bold;
  const uint64_t cost = budget_.spent() - before + 1;
  const double own_rate = (value - incumbent.value) / static_cast<double>(cost);
  const double trials_rate =
      (incumbent.value - value_last_time_) / static_cast<double>(spent - spent_last_time_ + 1);
  share_ = std::clamp(share_ * (own_rate > trials_rate || !std::isfinite(trials_rate) ? 2 : 0.7),
                      kLeastShareOfFolding, kMostShareOfFolding);
  value_last_time_ = std::max(value, incumbent.value);
  spent_last_time_ = spent + cost;
  work_share_.done(spent + cost, cost, share_);
  return std::nullopt;
}

std::optional<std::vector<NodeId>> LoopCloser::hand_in(Pool& shared, Budget& budget) {
  shared.absorb(std::exchange(pool_, Pool::extending(shared)), budget);
  return std::exchange(starts_, std::nullopt);
}

void Certifier::measure(const Incumbent& incumbent) {
  const Stopwatch watch;
  const Monitor unstoppable;
  Budget budget(kUnlimitedWork, {}, unstoppable);
  Extraction(pool_, {}, budget).enter_starts(incumbent.starts);
  last_seconds_ = kCertificateInExtractions * watch.seconds();
  bytes_last_time_ = pool_.bytes() + 1;
}

std::optional<CertifiedPolicy> Certifier::run(const Incumbent& incumbent, uint64_t spent,
                                              uint64_t most_pairs) {
  const Stopwatch watch;
  const Monitor unstoppable;
  Budget budget(kUnlimitedWork, {}, unstoppable);
  std::optional<CertifiedPolicy> policy = incumbent.value > -HUGE_VAL
                                              ? certify(pool_, incumbent.starts, payoff_, most_pairs, budget)
                                              : std::nullopt;
  value_last_time_ = incumbent.value;
  bytes_last_time_ = pool_.bytes() + 1;
  spent_ += budget.spent();
  spent_when_run_ = spent + budget.spent();
  last_seconds_ = watch.seconds();
  work_share_.done(spent + budget.spent(), budget.spent(), kShareOfCertifying);
  return policy;
}

}  // namespace pomshield
