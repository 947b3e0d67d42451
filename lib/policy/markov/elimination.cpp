#include "lib/policy/markov/elimination.hpp"

#include <queue>

namespace pomshield {

std::optional<Elimination> Elimination::of(const Process& chain, uint64_t most_work, Budget& budget) {
  constexpr uint64_t kWorkOfAVertex = 60;  // Mostly allocation.
  Elimination result;
  auto& rows = result.rows_;
  rows.resize(chain.size());
  result.positions_.resize(chain.size());
  for (const Vertex vertex : chain.ids()) {
    const Option option = chain.options(vertex)[0];
    rows[vertex].leak = chain.leak(option);
    chain.for_each_step(option, [&](Vertex target, double probability) {
      std::vector<Weighted>& steps = rows[vertex].steps;
      uint32_t& position = result.positions_[target];
      if (position >= steps.size() || steps[position].vertex != target) {
        position = static_cast<uint32_t>(steps.size());
        steps.push_back({target, 0});
        rows[target].sources.push_back({vertex, 0});
        ++rows[target].live_sources;
      }
      steps[position].weight += probability;
    });
  }
  using Candidate = std::pair<uint64_t, Vertex>;
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> queue;
  for (const Vertex vertex : chain.ids()) queue.emplace(rows[vertex].cost(), vertex);
  uint64_t work = 0;
  budget.spend(kWorkOfAVertex * chain.size());
  while (!queue.empty()) {
    const auto [cost, vertex] = queue.top();
    queue.pop();
    if (rows[vertex].cost() > cost) {
      queue.emplace(rows[vertex].cost(), vertex);
      continue;
    }
    const uint64_t spent = result.take_out(vertex);
    budget.spend(spent);
    if ((work += spent) > most_work || budget.exhausted()) return std::nullopt;
  }
  return result;
}

uint64_t Elimination::take_out(Vertex vertex) {
  Row& row = rows_[vertex];
  row.is_out = true;
  order_.push_back(vertex);
  row.leaves = row.leak;
  for (const Weighted step : row.steps) row.leaves += step.weight;
  row.leak /= row.leaves;
  for (Weighted& step : row.steps) {
    step.weight /= row.leaves;
    --rows_[step.vertex].live_sources;
  }
  std::erase_if(row.sources, [&](Weighted source) { return rows_[source.vertex].is_out; });
  uint64_t work = 0;
  for (Weighted& source : row.sources) {
    work += rows_[source.vertex].steps.size() + 2 * row.steps.size();
    bypass(vertex, source);
  }
  return work;
}

void Elimination::bypass(Vertex vertex, Weighted& source) {
  Row& from = rows_[source.vertex];
  const auto through = std::ranges::find(from.steps, vertex, &Weighted::vertex);
  source.weight = through->weight;
  *through = from.steps.back();
  from.steps.pop_back();
  from.leak += source.weight * rows_[vertex].leak;
  for (uint32_t i = 0; i < from.steps.size(); ++i) positions_[from.steps[i].vertex] = i;
  for (const auto [target, weight] : rows_[vertex].steps) {
    if (target == source.vertex) continue;  // A self-loop is what `leaves` lacks of 1.
    if (const uint32_t at = positions_[target]; at < from.steps.size() && from.steps[at].vertex == target) {
      from.steps[at].weight += source.weight * weight;
    } else {
      from.steps.push_back({target, source.weight * weight});
      rows_[target].sources.push_back({source.vertex, 0});
      ++rows_[target].live_sources;
    }
  }
}

VertexValues Elimination::solve(VertexValues rewards) const {
  for (const Vertex vertex : order_) {
    rewards[vertex] /= rows_[vertex].leaves;
    for (const auto [source, weight] : rows_[vertex].sources) rewards[source] += weight * rewards[vertex];
  }
  for (size_t i = order_.size(); i-- > 0;) {
    for (const auto [target, weight] : rows_[order_[i]].steps) rewards[order_[i]] += weight * rewards[target];
  }
  return rewards;
}

}  // namespace pomshield
