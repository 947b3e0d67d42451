#pragma once

#include <tsl/robin_map.h>
#include <tsl/robin_set.h>

#include "lib/base/math/random.hpp"

namespace pomshield {

/// std::hash leaves a number as it is, and an open-addressing table degrades on keys with a common stride.
struct NumberHash {
  template <class Key>
  size_t operator()(Key key) const {
    return mix_bits(static_cast<uint64_t>(key));
  }
};

/// For keys that are ids or whole numbers.
template <class Key, class Value>
using HashMap = tsl::robin_map<Key, Value, NumberHash>;
template <class Key>
using HashSet = tsl::robin_set<Key, NumberHash>;

}  // namespace pomshield
