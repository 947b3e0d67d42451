#include "lib/policy/markov/end_components.hpp"

namespace pomshield {

namespace {

/// Drops the options that lead to a vertex which has none left. Without this, a corridor would take a
/// decomposition for each of its steps.
void drop_dead_ends(const Process& process, IdVector<Option, bool>& stays) {
  IdVector<Vertex, uint32_t> left(process.size());
  const auto users = Rows<Vertex, std::pair<Vertex, Option>>::grouped(process.size(), [&](const auto& emit) {
    for (const Vertex vertex : process.ids()) {
      left[vertex] = 0;
      for (const Option option : process.options(vertex)) {
        if (!stays[option]) continue;
        ++left[vertex];
        for (const Vertex target : process.targets(option)) emit(target, std::pair(vertex, option));
      }
    }
  });
  std::vector<Vertex> dead;
  for (const Vertex vertex : process.ids()) {
    if (left[vertex] == 0) dead.push_back(vertex);
  }
  while (!dead.empty()) {
    const Vertex end = dead.back();
    dead.pop_back();
    for (const auto& [vertex, option] : users[end]) {
      if (stays[option] && --left[vertex] == 0) dead.push_back(vertex);
      stays[option] = false;
    }
  }
}

/// Returns whether an option had to go.
bool split_components(const Process& process, EndComponents& found) {
  Rows<Vertex, Vertex> graph;
  for (const Vertex vertex : process.ids()) {
    for (const Option option : process.options(vertex)) {
      for (const Vertex target : found.stays[option] ? process.targets(option) : std::span<const Vertex>())
        graph.append(target);
    }
    graph.close_row();
  }
  found.members = strong_components(graph);
  for (const ComponentId component : found.members.ids()) {
    for (const Vertex vertex : found.members[component]) found.component_of[vertex] = component;
  }
  bool dropped = false;
  for (const Vertex vertex : process.ids()) {
    const auto is_beyond = [&](Vertex target) {
      return found.component_of[target] != found.component_of[vertex];
    };
    for (const Option option : process.options(vertex)) {
      if (!found.stays[option] || std::ranges::none_of(process.targets(option), is_beyond)) continue;
      found.stays[option] = false;
      dropped = true;
    }
  }
  return dropped;
}

}  // namespace

EndComponents find_end_components(const Process& process, Using options, Budget& budget) {
  EndComponents found{
      {}, IdVector<Vertex, ComponentId>(process.size()), IdVector<Option, bool>(process.option_count())};
  for (const Option option : found.stays.ids())
    found.stays[option] =
        process.leak(option) == 0 && (options == Using::AllOptions || process.reward(option) == 0);
  do {
    budget.spend(2 * process.step_count() + 8 * process.size());
    drop_dead_ends(process, found.stays);
  } while (split_components(process, found));
  return found;
}

}  // namespace pomshield
