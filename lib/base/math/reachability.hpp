#pragma once

#include "lib/base/containers/ids.hpp"

namespace pomshield {

/// The vertices with a path into the set. `for_each_target(vertex, visit)` gives the edges.
template <TypedId Vertex, class ForEachTarget>
IdVector<Vertex, bool> leading_to(IdVector<Vertex, bool> set, const ForEachTarget& for_each_target) {
  const auto sources = Rows<Vertex, Vertex>::grouped(set.size(), [&](const auto& emit) {
    for (const Vertex vertex : set.ids()) {
      if (!set[vertex]) for_each_target(vertex, [&](Vertex target) { emit(target, vertex); });
    }
  });
  std::vector<Vertex> pending;
  for (const Vertex vertex : set.ids()) {
    if (set[vertex] && !sources[vertex].empty()) pending.push_back(vertex);
  }
  while (!pending.empty()) {
    const Vertex target = pending.back();
    pending.pop_back();
    for (const Vertex source : sources[target]) {
      if (!set[source]) pending.push_back(source);
      set[source] = true;
    }
  }
  return set;
}

}  // namespace pomshield
