#include "lib/policy/belief_mdp_cache.hpp"

#include "lib/base/io/array_file.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {

namespace {

/// Raise it when the bounds or the cells come out differently.
constexpr uint64_t kAnalysisRevision = 2;

std::unique_ptr<BeliefMdp> read_belief_mdp(ArrayReader& in, const Problem& problem, const Payoff& payoff) {
  VertexValues bounds;
  IdVector<StateId, CellId> cells;
  in(bounds, cells);
  in.finish();
  require_consistent(bounds.size() == problem.pomdp.state_count() && cells.size() == bounds.size());
  UnderlyingMdp mdp(problem, payoff, std::move(bounds));
  for (const StateId state : cells.ids())
    require_consistent(mdp.is_live(state) ? raw(cells[state]) < cells.size() : cells[state] == kNo<CellId>);
  Cells laid_out(problem, std::move(cells));
  return std::make_unique<BeliefMdp>(std::move(mdp), std::move(laid_out));
}

}  // namespace

std::unique_ptr<BeliefMdp> belief_mdp_for(const Instance& instance, const Payoff& payoff,
                                          const std::optional<CacheFolder>& cache, const Monitor& monitor) {
  const Problem& problem = instance.problem;
  if (!cache || problem.pomdp.transition_count() < kTransitionsWorthKeeping)
    return std::make_unique<BeliefMdp>(problem, payoff, monitor);
  const Model& model = instance.model;
  const Fingerprint key = Hasher()
                              .add(kAnalysisRevision)
                              .add(model.fingerprint)
                              .add(instance.specification.fingerprint)
                              .add(payoff.fingerprint())
                              .finish();
  std::unique_ptr<BeliefMdp> belief_mdp;
  const auto read = [&](const Path& path) {
    ArrayReader in(path, EntryKind::Analysis, monitor);
    in.require_key(key);
    belief_mdp = read_belief_mdp(in, problem, payoff);
  };
  if (cache->load(key, EntryKind::Analysis, read, monitor)) return belief_mdp;
  belief_mdp = std::make_unique<BeliefMdp>(problem, payoff, monitor);
  const auto write = [&](const TextSink& sink) {
    ArrayWriter out({EntryKind::Analysis, key, model.fingerprint, model.vocabulary.file_name}, sink);
    out(belief_mdp->mdp().bounds(), belief_mdp->cells().classes());
    out.finish();
  };
  // Bounds that were cut short are sound, but looser than the next run would find.
  if (!monitor.stopping()) cache->store(key, EntryKind::Analysis, write, monitor);
  return belief_mdp;
}

}  // namespace pomshield
