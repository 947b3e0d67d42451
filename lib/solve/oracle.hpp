#pragma once

#include <optional>
#include <vector>

#include "lib/certify/permit.hpp"
#include "lib/solve/search/exact_search.hpp"

namespace pomshield {

/// Answers questions about supports from what is known and, if it may, by exact search. It keeps what it
/// learns to itself, so its answers depend only on the base and on the questions that it has been asked.
class Oracle {
 public:
  /// `question_work` bounds the search for each support; with 0 there is none.
  Oracle(const Problem& problem, const Knowledge& base, uint64_t question_work);
  Oracle(const Oracle&) = delete;
  Oracle& operator=(const Oracle&) = delete;

  Verdict decide(SupportId support, Budget& budget);
  /// The empty support is winning: the goal is reached.
  Verdict decide(SupportView support, Budget& budget);
  Verdict decide(MoveId move, Budget& budget);
  /// Losing if one initial support is, winning if all are.
  Verdict decide_start(Budget& budget);

  /// The moves that are proven to keep the agent winning. Never empty for a support that is winning.
  std::vector<MoveId> allowed_moves(SupportId support, Budget& budget);

  struct Permission {
    Verdict verdict;
    std::vector<ActionId> actions;
  };
  /// The verdict and the allowed actions. The states may look different, as starts do until they are
  /// observed. Nothing then tells the agent later which it was in, so they count as one support.
  Permission permission(SupportView states, Budget& budget);

  /// Asks the kernel, once for each support and action. The region only grows, so a permit stays good.
  std::optional<Permit> permit(SupportView states, ActionId action);

  /// For a caller that can do without answers: each search in vain leaves the next a quarter of the work, and
  /// each that succeeds gives it back. `is_doubtful` says that searches have failed on this task before.
  void spare_work(bool is_doubtful);

  /// How many supports were asked about and left unknown.
  uint64_t undecided_count() const { return undecided_count_; }
  /// What the next search may spend.
  uint64_t question_work() const { return next_work_; }
  bool may_search() const { return question_work_ > 0; }

  const Problem& problem() const { return problem_; }
  VerdictGraph& graph() { return work_->graph; }
  const Region& region() const { return *knowledge_.winning; }
  const CertifiedRegion& certified_region() const { return knowledge_.winning; }
  /// Nodes from elsewhere, as from a saved agent.
  [[nodiscard]] Flaw learn(std::vector<ControllerNode> nodes) {
    graph().refresh_unknown();
    return knowledge_.winning.extend(problem_, std::move(nodes));
  }
  /// Frees the graph once it has grown large, which ends the life of every SupportId. Returns whether it did.
  bool trim();
  /// What was learnt, on top of the base. The oracle is spent afterwards.
  Knowledge release() && { return std::move(knowledge_); }

 private:
  struct Workspace {
    Workspace(const Problem& problem, Knowledge& knowledge)
        : graph(problem, knowledge), search(problem, graph) {}
    VerdictGraph graph;
    ExactSearch search;
    IdVector<SupportId, bool> given_up;
    IdVector<SupportId, std::vector<Permit>> permits;
  };

  const Problem& problem_;
  Knowledge knowledge_;
  uint64_t question_work_;
  uint64_t least_work_ = question_work_;
  uint64_t next_work_ = question_work_;
  std::optional<Workspace> work_;
  uint64_t undecided_count_ = 0;
};

}  // namespace pomshield
