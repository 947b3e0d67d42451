#include "lib/solve/search/losing_sets.hpp"

#include "lib/base/math/random.hpp"

namespace pomshield {
namespace {

/// A subset's signature has no bit that its superset's lacks.
uint64_t signature_of(SupportView support) {
  uint64_t signature = 0;
  for (const StateId state : support) signature |= uint64_t{1} << (mix_bits(raw(state)) % 64);
  return signature;
}

}  // namespace

void LosingSets::add(SupportView support) {
  const StateId least_busy = *std::ranges::min_element(support, {}, [&](StateId state) {
    const auto found = watches_.find(state);
    return found == watches_.end() ? 0 : found->second.size();
  });
  for (const StateId state : support) sets_.append(state);
  watches_[least_busy].push_back({signature_of(support), sets_.close_row()});
}

bool LosingSets::any_within(SupportView support, Budget& budget) const {
  if (base_ != nullptr && base_->any_within(support, budget)) return true;
  if (watches_.empty()) return false;
  const uint64_t signature = signature_of(support);
  for (const StateId state : support) {
    const auto found = watches_.find(state);
    if (found == watches_.end()) continue;
    budget.spend(1 + found->second.size() / 8);
    for (const Watch& watch : found->second) {
      if ((watch.signature & ~signature) != 0 || sets_[watch.set].size() > support.size()) continue;
      budget.spend(1 + support.size() / 8);
      if (std::ranges::includes(support, sets_[watch.set])) return true;
    }
  }
  return false;
}

}  // namespace pomshield
