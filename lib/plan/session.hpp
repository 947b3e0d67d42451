#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "lib/plan/agent.hpp"

namespace pomshield {

/// An agent in somebody else's world, spoken to in the model's names. A request that is bad or impossible
/// throws an Error and changes nothing.
class Session {
 public:
  /// Each observable's value. A bool is 0 or 1.
  using Observation = std::map<std::string, double>;

  Session(const Planner& planner, uint64_t seed);

  Verdict verdict() { return agent_.verdict(); }
  std::vector<std::string> allowed();
  size_t support_size() const { return agent_.belief().support().size(); }
  /// Only goal states explain what was observed.
  bool done() const { return support_size() == 0; }

  const std::string& plan();
  /// Tracks what happened, even if the action was blocked.
  void step(const std::string& action, const Observation& observation);
  void reset(const std::optional<Observation>& observation);

 private:
  ObservationId identify(const Observation& observation) const;
  Support all_starts() const;

  const Model& model_;
  const Problem& problem_;
  Agent agent_;
};

}  // namespace pomshield
