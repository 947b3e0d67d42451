#include "lib/solve/factor/factored_fixpoint.hpp"

#include <deque>

#include "lib/base/runtime/parallel.hpp"
#include "lib/solve/factor/factor_layout.hpp"
#include "lib/solve/tuning.hpp"

namespace pomshield {
namespace {

/// Solves factors in waves. The factors of a wave do not depend on each other and all read the region as it
/// was before the wave, so they can run side by side and the result does not depend on the threads.
class FactorQueue {
 public:
  FactorQueue(const Problem& problem, const FactorLayout& layout, const FactoredOptions& options,
              Region& region, std::span<FactorRecord> records)
      : problem_(problem),
        layout_(layout),
        options_(options),
        region_(region),
        records_(records),
        queued_(layout.scopes.size()),
        submodels_(layout.scopes.size()) {
    for (const FactorId factor : layout.scopes.ids()) {
      if (layout.reaches_goal[factor] || region.node_count() > 0) enqueue(factor);
    }
  }

  bool run(Budget& budget) {
    while (!queue_.empty()) {
      if (budget.exhausted() || (options_.until == sat::Until::Initial && region_.covers_start(problem_)))
        return false;
      solve_wave(next_wave(), budget);
    }
    return !cut_short_;
  }

 private:
  void enqueue(FactorId factor) {
    if (!queued_[factor] && !layout_.scopes[factor].empty()) queue_.push_back(factor);
    queued_[factor] = true;
  }

  std::vector<FactorId> next_wave() {
    std::vector<FactorId> wave;
    std::vector<FactorId> waiting;
    for (; !queue_.empty() && wave.size() < kWidestWave && waiting.size() < kWidestWave; queue_.pop_front()) {
      const FactorId factor = queue_.front();
      const bool waits =
          std::ranges::find_first_of(layout_.suppliers[factor], wave) != layout_.suppliers[factor].end();
      (waits ? waiting : wave).push_back(factor);
      queued_[factor] = waits;
    }
    queue_.insert(queue_.begin(), waiting.begin(), waiting.end());
    return wave;
  }

  void solve_wave(const std::vector<FactorId>& wave, Budget& budget) {
    std::vector<sat::Extension> extensions(wave.size());
    // One hard factor must not use up what all the later ones need.
    const bool is_alone = layout_.scopes.size() == 1 || budget.left() > kUnlimitedWork / 2;
    std::vector<Budget> budgets(wave.size(), budget.part(budget.left() / (is_alone ? 1 : wave.size() + 1)));
    parallel_for(wave.size(), options_.threads, [&](size_t i) {
      const Stopwatch watch;
      std::optional<sat::Submodel>& submodel = submodels_[wave[i]];
      if (!submodel) submodel.emplace(problem_, layout_.scopes[wave[i]]);
      budgets[i].spend(submodel->states.size());
      extensions[i] = sat::extend_region(problem_, *submodel, region_, options_.until, budgets[i]);
      records_[raw(wave[i])].seconds += watch.seconds();
    });
    const size_t first_new = region_.node_count();
    for (size_t i = 0; i < wave.size(); ++i) {
      std::vector<ControllerNode>& nodes = extensions[i].nodes;
      budget.spend(budgets[i].spent());
      cut_short_ = cut_short_ || !extensions[i].is_fixpoint;
      ++records_[raw(wave[i])].solves;
      if (nodes.empty()) continue;
      const size_t shift = region_.node_count() - first_new;
      renumber_edges(nodes,
                     [&](NodeId id) { return raw(id) < first_new ? id : to_id<NodeId>(raw(id) + shift); });
      const size_t sets_before = region_.set_count();
      region_.append(std::move(nodes));
      records_[raw(wave[i])].sets += region_.set_count() - sets_before;
      for (const FactorId client : layout_.clients[wave[i]]) enqueue(client);
    }
  }

  const Problem& problem_;
  const FactorLayout& layout_;
  const FactoredOptions& options_;
  Region& region_;
  std::span<FactorRecord> records_;
  std::deque<FactorId> queue_;
  IdVector<FactorId, bool> queued_;
  IdVector<FactorId, std::optional<sat::Submodel>> submodels_;
  bool cut_short_ = false;
};

}  // namespace

bool solve_factored(const Problem& problem, const Partition& partition, const FactoredOptions& options,
                    Budget& budget, Region& region, std::vector<FactorRecord>& records) {
  const bool may_win = std::ranges::all_of(problem.pomdp.initial_states(),
                                           [&](StateId state) { return problem.is_safe(state); });
  Partition current = partition;
  for (bool merged = false;; merged = true) {
    const FactorLayout layout(problem, current);
    const size_t first_record = records.size();
    for (const FactorId factor : current.names.ids())
      records.push_back({current.names[factor], merged, layout.core_sizes[factor]});
    const bool is_fixpoint =
        FactorQueue(problem, layout, options, region, std::span(records).subspan(first_record)).run(budget);
    if (!is_fixpoint || !options.merge || !may_win || region.covers_start(problem)) return is_fixpoint;
    Partition coarser = merge_neighbours(current, layout);
    if (coarser.names.size() == current.names.size()) return true;
    current = std::move(coarser);
  }
}

}  // namespace pomshield
