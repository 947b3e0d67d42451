#include "lib/report/controller_about.hpp"

#include <map>

#include "lib/base/phrases.hpp"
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

/// For each cell and action: [x, y, action, its visits, how far it moves across and down].
Json arrows_on(const Json& map, const InducedChain& chain, const Visits& visits) {
  constexpr double kShareWorthDrawing = 0.2;
  const Model& model = chain.model();
  const VariableId across = variable_named(model, map["x"]);
  const VariableId down = variable_named(model, map["y"]);
  struct Use {
    double visits = 0;
    double across = 0;
    double down = 0;
  };
  std::map<std::pair<double, double>, std::map<ActionId, Use>> cells;
  for (const ChainState id : chain.ids()) {
    if (chain[id].status != RunStatus::Running) continue;
    const StateId state = chain[id].entered;
    const std::span<const ActionId> actions = chain.controller().actions[chain[id].node];
    const double weight = std::max(visits[id], 1e-200) / static_cast<double>(actions.size());
    const std::pair cell(model.value(state, across), model.value(state, down));
    for (const ActionId action : actions) {
      Use& use = cells[cell][action];
      use.visits += weight;
      const ChoiceId choice = model.pomdp.find_choice(state, action);
      if (choice == kNo<ChoiceId>) continue;
      use.across += weight * model.pomdp.expectation(choice, [&](StateId target) {
        return model.value(target, across) - cell.first;
      });
      use.down += weight * model.pomdp.expectation(choice, [&](StateId target) {
        return model.value(target, down) - cell.second;
      });
    }
  }
  Json arrows = Json::array();
  for (const auto& [cell, uses] : cells) {
    double most = 0;
    double all = 0;
    for (const auto& [action, use] : uses) {
      most = std::max(most, use.visits);
      all += use.visits;
    }
    const auto tenths = [](double value) { return json_number(std::round(10 * value) / 10); };
    for (const auto& [action, use] : uses) {
      if (use.visits < std::min(most, kShareWorthDrawing * all)) continue;
      arrows.push_back({json_number(cell.first), json_number(cell.second), model.name(action),
                        rounded(use.visits), tenths(use.across / use.visits), tenths(use.down / use.visits)});
    }
  }
  return arrows;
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
  if (Json map = choose_map(chain, grid); !map.is_null()) {
    about["arrows"] = arrows_on(map, chain, visits);
    about["map"] = std::move(map);
  }
  return about;
}

}  // namespace pomshield
