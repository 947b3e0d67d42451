#pragma once

#include <optional>

#include "lib/base/math/lots.hpp"
#include "lib/certify/controller.hpp"

namespace pomshield {

/// A controller whose nodes have values. Where a node has several actions, each is equally likely.
struct ValuedController {
  std::vector<Lot<ControllerMove>> starts() const { return starts_of(start, lots); }

  std::vector<ControllerNode> nodes;
  ControllerMove start{};                 // Its edges lead from the first observation. It has no action.
  std::vector<Lot<ControllerMove>> lots;  // If it draws its start: in place of that, which is then empty.
};

/// The proof that a total has no bound: a controller that earns more and more without arriving, and that can
/// hand over to the policy at any time.
struct PayingLoop {
  ValuedController controller;
  std::vector<NodeId> exits;  // For each node, one of the policy that holds all its states.
};

struct Policy {
  size_t node_count() const { return controller.nodes.size() + (loop ? loop->controller.nodes.size() : 0); }
  ValuedController controller;
  std::optional<PayingLoop> loop;
};

}  // namespace pomshield
