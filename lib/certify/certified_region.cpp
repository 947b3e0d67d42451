#include "lib/certify/certified_region.hpp"

#include "lib/certify/rules/chain_rules.hpp"

namespace pomshield {

Checked<CertifiedRegion> CertifiedRegion::of(const Task& task, Region draft) {
  if (draft.own_nodes().size() != draft.node_count()) return {std::nullopt, "it relies on another region"};
  if (Flaw flaw = rules::check_for_an_agent(task, nullptr, {draft.own_nodes()})) return {std::nullopt, *flaw};
  return {CertifiedRegion(std::move(draft))};
}

Flaw CertifiedRegion::extend(const Task& task, std::vector<ControllerNode> nodes) {
  const auto earlier = [&](NodeId id) -> const ControllerNode& { return region_[id]; };
  Flaw flaw = rules::check_for_an_agent(task, nullptr, {nodes, region_.node_count(), earlier});
  if (!flaw) region_.append(std::move(nodes));
  return flaw;
}

}  // namespace pomshield
