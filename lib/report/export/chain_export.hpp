#pragma once

#include <map>

#include "lib/controller/induced_chain.hpp"
#include "lib/policy/objective.hpp"

namespace pomshield {

enum class ExportedState : uint32_t {};

/// An induced chain as Storm and PRISM take one: with a single start, which is state 0, with a self-loop
/// where a run has ended, and with names that are identifiers.
///
/// Several initial states become one that takes all their first steps at once, so that no step is added to a
/// run.
class ChainExport {
 public:
  using Steps = std::map<ExportedState, double>;
  struct Label {
    std::string name;
    std::vector<ExportedState> states;  // In order.
  };

  /// The chain must be whole, keep its twins, and outlive this.
  ChainExport(const InducedChain& chain, const Instance& instance, const RewardOptions& rewards,
              const Monitor& monitor);

  const Model& model() const { return chain_.model(); }
  size_t size() const { return chain_.size() + added_; }
  /// For a start that stands for several, the first of them.
  const InducedChain::State& origin(ExportedState state) const;
  Steps steps(ExportedState state) const;
  /// Those of the model, and then "success" and "failure".
  const std::vector<Label>& labels() const { return labels_; }
  const std::vector<std::string>& reward_names() const { return reward_names_; }
  /// What a step from there earns, on average.
  std::vector<double> rewards(ExportedState state) const;
  /// Gives the controller's value.
  const std::string& property() const { return property_; }
  /// Lines for a comment.
  const std::vector<std::string>& remarks() const { return remarks_; }

 private:
  /// With their weights.
  std::vector<InducedChain::Step> parts_of(ExportedState state) const;
  void add_labels(const Monitor& monitor);
  std::string property_for(const Instance& instance, const RewardOptions& rewards) const;

  const InducedChain& chain_;
  uint32_t added_;                      // 1 if the start stands for several states.
  std::optional<Objective> objective_;  // Where the reward options make a structure of their own.
  bool counts_costs_;
  std::vector<Label> labels_;
  std::vector<std::string> reward_names_;
  std::string property_;
  std::vector<std::string> remarks_;
};

}  // namespace pomshield
