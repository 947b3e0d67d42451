#pragma once

#include <functional>
#include <span>

#include "lib/base/runtime/monitor.hpp"
#include "parser/prism/program.hpp"

namespace pomshield {

/// Calls `visit` with the values of each initial state.
void for_each_initial_state(const prism::Program& program, const Monitor& monitor,
                            const std::function<void(std::span<const double>)>& visit);

}  // namespace pomshield
