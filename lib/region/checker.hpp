#pragma once

#include <optional>
#include <span>
#include <string>

#include "lib/region/region.hpp"

namespace pomshield {

/// Checks the certificate `nodes`, whose ids follow those of `trusted`, a region that has passed before.
/// Returns the first flaw, or nothing if every node wins from each of its states.
std::optional<std::string> find_flaw(const Task& task, std::span<const ControllerNode> nodes,
                                     const Region& trusted = {});

/// For nodes that an engine has just made, where a flaw is an internal error.
void require_sound(const Task& task, std::span<const ControllerNode> nodes, const Region& trusted = {});

}  // namespace pomshield
