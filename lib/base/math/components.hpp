#pragma once

#include <algorithm>
#include <vector>

#include "lib/base/containers/ids.hpp"

namespace pomshield {

enum class ComponentId : uint32_t {};

/// The strongly connected components of a graph, each after all that it can reach (Tarjan, without
/// recursion). The graph is read like `Rows<Vertex, Vertex>`.
template <class Graph, TypedId Vertex = decltype(*std::declval<Graph>().ids().begin())>
Rows<ComponentId, Vertex> strong_components(const Graph& successors) {
  constexpr uint32_t kDone = UINT32_MAX;
  struct Visit {
    Vertex vertex;
    uint32_t order;
    uint32_t next_edge;
  };
  Rows<ComponentId, Vertex> components;
  IdVector<Vertex, uint32_t> lowest(successors.size(), 0);
  std::vector<Vertex> unassigned;
  std::vector<Visit> path;
  uint32_t visited = 0;
  const auto enter = [&](Vertex vertex) {
    lowest[vertex] = ++visited;
    unassigned.push_back(vertex);
    path.push_back({vertex, visited, 0});
  };
  for (const Vertex root : successors.ids()) {
    if (lowest[root] == 0) enter(root);
    while (!path.empty()) {
      Visit& visit = path.back();
      if (visit.next_edge < successors[visit.vertex].size()) {
        const Vertex next = successors[visit.vertex][visit.next_edge];
        if (lowest[next] == 0) {
          enter(next);
        } else {
          lowest[visit.vertex] = std::min(lowest[visit.vertex], lowest[next]);
          ++visit.next_edge;
        }
        continue;
      }
      if (lowest[visit.vertex] == visit.order) {
        while (lowest[visit.vertex] != kDone) {
          components.append(unassigned.back());
          lowest[unassigned.back()] = kDone;
          unassigned.pop_back();
        }
        components.close_row();
      }
      path.pop_back();
    }
  }
  return components;
}

}  // namespace pomshield
