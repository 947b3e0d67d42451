#pragma once

#include "lib/certify/certified_region.hpp"
#include "lib/solve/search/losing_sets.hpp"
#include "lib/solve/search/support_graph.hpp"

namespace pomshield {

/// Everything that has been proven about supports.
struct Knowledge {
  CertifiedRegion winning;
  LosingSets losing;

  /// Starts out knowing what `base` does, which must outlive the result.
  static Knowledge extending(const Knowledge& base) {
    return {CertifiedRegion::extending(base.winning), LosingSets(&base.losing)};
  }
};

/// A support graph with the verdicts that follow from some knowledge without any search.
class VerdictGraph : public SupportGraph {
 public:
  VerdictGraph(const Problem& problem, Knowledge& knowledge)
      : SupportGraph(problem), problem_(problem), knowledge_(knowledge) {}

  Verdict verdict(SupportId support, Budget& budget) {
    if (raw(support) >= statuses_.size()) statuses_.resize(size());
    Status& status = statuses_[support];
    if (status.verdict == Verdict::Unknown && status.looked_up_at != version_)
      look_up(support, status, budget);
    return status.verdict;
  }
  /// Losing if some successor is, winning if all are.
  Verdict verdict(MoveId move, Budget& budget);
  /// The node that proves a support whose verdict is Winning.
  NodeId cover(SupportId support) const { return statuses_[support].cover; }

  /// For a support whose verdict has been asked for.
  void record_losing(SupportId support, Budget& budget);
  /// Has the certificate checked before it believes the nodes.
  void record_winning(std::vector<ControllerNode> nodes);
  /// Looking up is costly, so an unknown verdict is kept until this is called.
  void refresh_unknown() { ++version_; }

  const Region& region() const { return *knowledge_.winning; }

 private:
  struct Status {
    Verdict verdict = Verdict::Unknown;
    NodeId cover = kNo<NodeId>;
    uint32_t looked_up_at = 0;
  };

  void look_up(SupportId support, Status& status, Budget& budget);

  const Problem& problem_;
  Knowledge& knowledge_;
  IdVector<SupportId, Status> statuses_;
  uint32_t version_ = 1;
};

}  // namespace pomshield
