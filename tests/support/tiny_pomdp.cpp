#include "tests/support/tiny_pomdp.hpp"

#include <gtest/gtest.h>

#include <bit>
#include <cmath>

#include "lib/base/text/phrases.hpp"

namespace pomshield::test {
namespace {

Mask only(size_t state) { return Mask{1} << state; }

std::vector<size_t> members(Mask states) {
  std::vector<size_t> list;
  for (; states != 0; states &= states - 1) list.push_back(std::countr_zero(states));
  return list;
}

std::string condition(Mask states) {
  std::string text = "false";
  for (const size_t state : members(states)) text += fmt::format(" | s={}", state);
  return text;
}

std::string lookup(const std::vector<uint32_t>& values) {
  std::string text;
  for (size_t state = 0; state < values.size(); ++state)
    text += fmt::format("s={} ? {} : ", state, values[state]);
  return text + "0";
}

bool is_valid(const TinyPomdp& pomdp) { return pomdp.initial != 0 && (pomdp.reachable() & pomdp.goal) != 0; }

TinyPomdp without_state(TinyPomdp pomdp, size_t state) {
  const auto squeeze = [&](Mask& mask) {
    mask = (mask & (only(state) - 1)) | (mask >> (state + 1) << state);
  };
  const auto erase_entry = [&](auto& list) { list.erase(list.begin() + static_cast<std::ptrdiff_t>(state)); };
  erase_entry(pomdp.successors);
  erase_entry(pomdp.observations);
  erase_entry(pomdp.parts);
  for (auto& actions : pomdp.successors) std::ranges::for_each(actions, squeeze);
  for (Mask* mask : {&pomdp.initial, &pomdp.goal, &pomdp.avoid}) squeeze(*mask);
  return pomdp;
}

std::vector<TinyPomdp> smaller_variants(const TinyPomdp& pomdp) {
  std::vector<TinyPomdp> variants;
  for (size_t state = 0; state < pomdp.size(); ++state) variants.push_back(without_state(pomdp, state));
  for (size_t state = 0; state < pomdp.size(); ++state) {
    for (size_t action = 0; action < pomdp.successors[state].size(); ++action) {
      for (const size_t target : members(pomdp.successors[state][action])) {
        variants.emplace_back(pomdp).successors[state][action] &= ~only(target);
      }
    }
  }
  return variants;
}

}  // namespace

TinyPomdp TinyPomdp::random(uint64_t seed) {
  for (Random random(seed);;) {
    const size_t size = 3 + random.below(7);
    const size_t actions = 1 + random.below(3) + random.below(2);
    const uint32_t observations = 1 + random.below(4);
    const uint32_t parts = 1 + random.below(4);
    const auto some_states = [&](uint32_t count) {
      Mask mask = 0;
      while (count-- > 0) mask |= only(random.below(size));
      return mask;
    };
    TinyPomdp pomdp;
    for (size_t state = 0; state < size; ++state) {
      pomdp.observations.push_back(random.below(observations));
      pomdp.parts.push_back(random.below(parts));
      pomdp.successors.emplace_back(actions);
      for (Mask& next : pomdp.successors.back())
        next = random.below(12) == 0 ? 0 : some_states(1 + random.below(2) + random.below(4) / 3);
    }
    pomdp.goal = some_states(1 + random.below(2));
    pomdp.avoid = some_states(random.below(3)) & ~pomdp.goal;
    pomdp.initial = some_states(1 + random.below(2));
    if (is_valid(pomdp)) return pomdp;
  }
}

std::string TinyPomdp::text() const {
  std::string commands;
  for (size_t state = 0; state < size(); ++state) {
    for (size_t action = 0; action < successors[state].size(); ++action) {
      const std::vector<size_t> targets = members(successors[state][action]);
      std::vector<std::string> branches;
      for (const size_t target : targets)
        branches.push_back(fmt::format("1/{}:(s'={})", targets.size(), target));
      if (!targets.empty())
        commands += fmt::format("  [a{}] s={} -> {};\n", action, state, join(branches, " + "));
    }
  }
  return fmt::format(
      "pomdp\nobservable \"o\" = {};\nformula part = {};\nmodule m\n  s : [0..{}];\n{}endmodule\n"
      "init {} endinit\nlabel \"goal\" = {};\nlabel \"avoid\" = {};\n",
      lookup(observations), lookup(parts), size() - 1, commands, condition(initial), condition(goal),
      condition(avoid));
}

Mask TinyPomdp::reachable() const {
  Mask found = initial;
  for (size_t round = 0; round < size(); ++round) {
    for (const size_t state : members(found)) {
      for (const Mask next : successors[state]) found |= next;
    }
  }
  return found;
}

std::vector<Mask> TinyPomdp::supports() const {
  std::vector<Mask> all;
  const Mask candidates = reachable() & ~goal;
  for (Mask set = candidates; set != 0; set = (set - 1) & candidates) {
    const uint32_t seen = observations[std::countr_zero(set)];
    if (std::ranges::all_of(members(set), [&](size_t state) { return observations[state] == seen; }))
      all.push_back(set);
  }
  return all;
}

TinyPomdp without_goal(TinyPomdp pomdp) {
  pomdp.goal = 0;
  for (size_t state = 0; state < pomdp.size(); ++state) {
    std::vector<Mask>& actions = pomdp.successors[state];
    actions.push_back(std::ranges::max(actions) == 0 ? only(state) : 0);
  }
  return pomdp;
}

BruteForce::BruteForce(const TinyPomdp& pomdp, Aim aim) : pomdp_(pomdp), winning_(only(pomdp.size())) {
  for (const Mask support : pomdp.supports()) winning_[support] = (support & pomdp.avoid) == 0;
  while (aim == Aim::Reach ? drop_stuck_supports() : drop_cornered_supports()) {
  }
}

bool BruteForce::drop_cornered_supports() {
  bool dropped = false;
  for (const Mask support : pomdp_.supports()) {
    if (!winning_[support] || !allowed(support).empty()) continue;
    winning_[support] = false;
    dropped = true;
  }
  return dropped;
}

Mask BruteForce::lookalikes(Mask states, size_t state) const {
  Mask same = 0;
  for (const size_t other : members(states & ~pomdp_.goal)) {
    if (pomdp_.observations[other] == pomdp_.observations[state]) same |= only(other);
  }
  return same;
}

bool BruteForce::wins(Mask states) const {
  return std::ranges::all_of(members(states & ~pomdp_.goal),
                             [&](size_t state) { return winning_[lookalikes(states, state)]; });
}

/// 0 unless every state offers the action.
Mask BruteForce::after(Mask support, size_t action) const {
  Mask next = 0;
  for (const size_t state : members(support)) {
    if (pomdp_.successors[state][action] == 0) return 0;
    next |= pomdp_.successors[state][action];
  }
  return next;
}

bool BruteForce::allows(Mask support, size_t action) const {
  return winning_[support] && after(support, action) != 0 && wins(after(support, action));
}

std::vector<std::string> BruteForce::allowed(Mask support) const {
  std::vector<std::string> names;
  for (size_t action = 0; action < pomdp_.successors[0].size(); ++action) {
    if (allows(support, action)) names.push_back(fmt::format("a{}", action));
  }
  return names;
}

bool BruteForce::drop_stuck_supports() {
  const std::vector<Mask> supports = pomdp_.supports();
  std::vector<Mask> arriving(winning_.size());  // By support: its states with a path to the goal.
  for (std::vector<Mask> before; std::exchange(before, arriving) != arriving;) {
    for (const Mask support : supports) {
      for (size_t action = 0; action < pomdp_.successors[0].size(); ++action) {
        if (!allows(support, action)) continue;
        const Mask next = after(support, action);
        Mask good = pomdp_.goal;
        for (const size_t target : members(next)) good |= arriving[lookalikes(next, target)];
        for (const size_t state : members(support)) {
          if ((pomdp_.successors[state][action] & good) != 0) arriving[support] |= only(state);
        }
      }
    }
  }
  bool dropped = false;
  for (const Mask support : supports) {
    if (!winning_[support] || arriving[support] == support) continue;
    winning_[support] = false;
    dropped = true;
  }
  return dropped;
}

Support support_of(const Model& model, Mask states) {
  Support support;
  for (const StateId state : model.pomdp.states_with_copies()) {
    if ((states & only(static_cast<size_t>(model.value(state, VariableId{})))) != 0) support.push_back(state);
  }
  return support;
}

Mask mask_of(const Model& model, SupportView states) {
  Mask mask = 0;
  for (const StateId state : states) mask |= only(static_cast<size_t>(model.value(state, VariableId{})));
  return mask;
}

TinyPomdp shrink(TinyPomdp failing, const Property& property) {
  for (;;) {
    const std::vector<TinyPomdp> variants = smaller_variants(failing);
    const auto still = std::ranges::find_if(
        variants, [&](const TinyPomdp& variant) { return is_valid(variant) && !property(variant).empty(); });
    if (still == variants.end()) return failing;
    failing = *still;
  }
}

uint64_t scaled_count(uint64_t count) {
  const char* scale = std::getenv("POMSHIELD_TEST_SCALE");
  return static_cast<uint64_t>(
      std::ceil(static_cast<double>(count) * (scale == nullptr ? 1 : std::stod(scale))));
}

void check_on_random_models(uint64_t count, const Property& property) {
  const Property guarded = [&](const TinyPomdp& pomdp) -> std::string {
    try {
      return property(pomdp);
    } catch (const std::exception& error) {
      return error.what();
    }
  };
  for (uint64_t seed = 0; seed < scaled_count(count); ++seed) {
    const TinyPomdp pomdp = TinyPomdp::random(seed);
    if (guarded(pomdp).empty()) continue;
    const TinyPomdp small = shrink(pomdp, guarded);
    FAIL() << "seed " << seed << ": " << guarded(small) << "\n" << small.text();
  }
}

}  // namespace pomshield::test
