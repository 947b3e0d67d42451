#include "lib/report/controller_about.hpp"

#include <map>
#include <set>

#include "lib/base/text/phrases.hpp"
#include "lib/controller/counterexample.hpp"
#include "lib/report/maps.hpp"
#include "lib/report/question_text.hpp"

namespace pomshield {

namespace {

using Visits = IdVector<ChainState, double>;

Json rounded(double value) { return json_number(std::strtod(fmt::format("{:.3g}", value).c_str(), nullptr)); }

VariableId variable_named(const Model& model, const std::string& name) {
  const std::vector<std::string> names = names_of(model.vocabulary.variables);
  const auto found = std::ranges::find(names, name);
  if (found == names.end())
    fail(ErrorKind::Name, "--grid: the model has no variable '{}' (it has: {}){}", name, list_some(names),
         suggestion(name, names));
  return to_id<VariableId>(found - names.begin());
}

/// Null if there is none.
Json choose_map(const InducedChain& chain, const std::optional<GridAxes>& grid) {
  if (grid)
    return draw_map(chain.model(), chain.task(), variable_named(chain.model(), grid->x),
                    variable_named(chain.model(), grid->y));
  const Json maps = draw_maps(chain.model(), chain.task());
  return !maps.empty() && maps[0]["guessed"] == true ? maps[0] : Json();
}

/// For each cell and action: [x, y, action, its visits, -1, 0 or 1 for across and for down].
Json arrows_on(const Json& map, const InducedChain& chain, const Visits& visits) {
  constexpr double kShareWorthDrawing = 0.2;
  const Model& model = chain.model();
  const VariableId across = variable_named(model, map["x"]);
  const VariableId down = variable_named(model, map["y"]);
  using Cell = std::pair<double, double>;
  using Way =
      std::tuple<ActionId, int, int>;  // One action may go several ways, as for a robot with a heading.
  std::map<Cell, std::map<Way, double>> cells;
  for (const ChainState id : chain.ids()) {
    if (chain[id].status != RunStatus::Running) continue;
    const StateId state = chain[id].entered;
    const std::span<const ActionId> actions = chain.controller().actions[chain[id].node];
    for (const ActionId action : actions) {
      const ChoiceId choice = model.pomdp.find_choice(state, action);
      const auto shift = [&](VariableId axis) {
        return choice == kNo<ChoiceId> ? 0 : model.pomdp.expectation(choice, [&](StateId target) {
          return model.value(target, axis) - model.value(state, axis);
        });
      };
      constexpr double kLeastShift = 0.15;  // Less is a slip.
      const double noticed =
          std::max(kLeastShift, std::max(std::abs(shift(across)), std::abs(shift(down))) / 2);
      const auto sign = [&](VariableId axis) {
        return std::abs(shift(axis)) < noticed ? 0 : shift(axis) > 0 ? 1 : -1;
      };
      cells[{model.value(state, across), model.value(state, down)}][{action, sign(across), sign(down)}] +=
          std::max(visits[id], 1e-200) / static_cast<double>(actions.size());
    }
  }
  Json arrows = Json::array();
  for (const auto& [cell, ways] : cells) {
    double most = 0;
    double all = 0;
    for (const auto& [way, count] : ways) {
      most = std::max(most, count);
      all += count;
    }
    for (const auto& [way, count] : ways) {
      if (count < std::min(most, kShareWorthDrawing * all)) continue;
      arrows.push_back({json_number(cell.first), json_number(cell.second), model.name(std::get<0>(way)),
                        rounded(count), std::get<1>(way), std::get<2>(way)});
    }
  }
  return arrows;
}

/// For each node, those that runs go on to. Null if no run comes to it.
Json successors_in(const InducedChain& chain) {
  Json all = Json::array();
  for (const NodeId id : chain.controller().actions.ids()) {
    const std::vector<std::vector<NodeId>> by_move = chain.successors(id);
    std::set<uint32_t> own;
    for (const std::vector<NodeId>& targets : by_move) {
      for (const NodeId target : targets) own.insert(raw(target));
    }
    own.erase(raw(kNo<NodeId>));
    all.push_back(by_move.empty() ? Json() : Json(own));
  }
  return all;
}

}  // namespace

Json about_controller(const InducedChain& chain, const Instance& instance, const RewardOptions& rewards,
                      double value, const std::optional<GridAxes>& grid, const Monitor& monitor) {
  constexpr double kLongRun = 1e4;             // A run that may never end has to be cut somewhere.
  constexpr uint64_t kMostWork = 100'000'000;  // About a second.
  const Quantity quantity = Quantity::asked(instance, rewards);
  Budget budget(kMostWork, {}, monitor);
  const Visits visits = chain.visits(std::min(kLongRun, 1 / (1 - quantity.payoff.discount)), budget);
  IdVector<NodeId, double> of_nodes(chain.controller().actions.size());
  for (const ChainState id : chain.ids()) {
    if (chain[id].node != kNo<NodeId>) of_nodes[chain[id].node] += visits[id];
  }
  Json about{{"model", instance.model.vocabulary.file_name},
             {"property", question_text(instance, rewards)},
             {quantity.is_negated ? "at_most" : "at_least",
              json_number(quantity.attained(quantity.shown(value, value)))},
             {"visits", Json::array()}};
  for (const double count : of_nodes) about["visits"].push_back(rounded(count));
  if (chain.is_whole()) about["successors"] = successors_in(chain);
  for (const Counterexample& run : find_counterexamples(chain, instance.specification.clockless_deadline()))
    about["fails"].push_back(describe_failure(run, chain.model()));
  if (Json map = choose_map(chain, grid); !map.is_null()) {
    about["arrows"] = arrows_on(map, chain, visits);
    about["map"] = std::move(map);
  }
  return about;
}

}  // namespace pomshield
