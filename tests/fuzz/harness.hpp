#pragma once

#include <cstdint>
#include <string_view>

#include "lib/load/loader.hpp"
#include "lib/load/specify.hpp"
#include "lib/solve/solver.hpp"

namespace pomshield::fuzz {

/// Small enough that no input takes long.
inline constexpr Limits kLimits{
    .expression_depth = 100, .expansion_terms = 20'000, .states = 200, .growing_states = 200};

/// So that the checker judges the engines too.
inline void solve_briefly(const Model& model, Monitor& monitor) {
  const Instance instance(model, specify(model, {}, monitor), monitor);
  solve(instance, {.sat_work = 100'000, .search_work = 100'000}, monitor);
}

/// Any exception but an Error escapes, and so is a finding. So is an Error that blames the program.
template <class Action>
int expect_result_or_error(const uint8_t* data, size_t size, const Action& action) {
  try {
    action(std::string_view(reinterpret_cast<const char*>(data), size));
  } catch (const Error& error) {
    if (error.kind() == ErrorKind::System || error.render().empty()) throw;
  }
  return 0;
}

/// The four-room model, solved.
struct Rooms {
  static constexpr const char* kFile = POMSHIELD_SOURCE_DIR "/models/four-rooms.prism";

  Monitor monitor;
  Model model = load_model(kFile, {.limits = kLimits}, monitor);
  Instance instance{model, specify(model, {}, monitor), monitor};
  Solution solution = solve(instance, {}, monitor);
};

inline Rooms& rooms() {
  static Rooms instance;
  return instance;
}

}  // namespace pomshield::fuzz
