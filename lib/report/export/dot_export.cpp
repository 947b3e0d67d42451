#include "lib/report/export/dot_export.hpp"

#include <set>

#include "lib/base/text/phrases.hpp"
#include "lib/report/escape.hpp"

namespace pomshield {

namespace {

/// Graphviz reads entities in a label, and gives a meaning to what follows a backslash.
std::string dot_text(std::string_view text) {
  std::string escaped;
  for (const char c : xml_text(text)) escaped.append(c == '\\' ? 2 : 1, c);
  return escaped;
}

/// The nodes that can follow the node's moves with this list. Nothing if any may.
using Targets = std::optional<std::set<NodeId>>;

Targets targets_of(const std::vector<std::vector<NodeId>>& successors,
                   const std::function<bool(size_t)>& is_drawn) {
  if (successors.empty()) return std::nullopt;
  std::set<NodeId> targets;
  for (size_t move = 0; move < successors.size(); ++move) {
    if (is_drawn(move)) targets.insert(successors[move].begin(), successors[move].end());
  }
  return targets;
}

/// Returns how many it has left out.
size_t write_edges(const RuleController& controller, RuleListId id, const Targets& targets,
                   const std::string& source, const std::string& heading, PieceWriter& out) {
  constexpr size_t kMostLines = 6;
  const RuleList& rules = controller[id];
  // Rules about different observables may both match, and then their order counts.
  const bool is_numbered = std::ranges::any_of(rules, [&](const Rule& rule) {
    return !rule.conditions.empty() && !std::ranges::equal(rule.conditions, rules[0].conditions, {},
                                                           &Condition::observable, &Condition::observable);
  });
  std::map<NodeId, std::vector<size_t>> positions;
  for (size_t position = 0; position < rules.size(); ++position)
    positions[rules[position].node].push_back(position);
  const size_t left_out =
      std::erase_if(positions, [&](const auto& edge) { return targets && !targets->contains(edge.first); });
  for (const auto& [target, own] : positions) {
    std::vector<std::string> lines;
    if (!heading.empty()) lines.push_back(heading);
    for (const size_t position : std::span(own).first(std::min(own.size(), kMostLines))) {
      const bool is_default = position > 0 && rules[position].conditions.empty();
      lines.push_back(is_default ? "anything else"
                                 : (is_numbered ? fmt::format("{}. ", position) : "") +
                                       dot_text(controller.describe(rules[position])));
    }
    if (own.size() > kMostLines) lines.push_back(fmt::format("and {} more", own.size() - kMostLines));
    out.print("  {} -> {} [label=\"{}\"];\n", source,
              target == kNo<NodeId> ? "give_up" : fmt::format("n{}", raw(target)), join(lines, "\\n"));
  }
  return left_out;
}

}  // namespace

void export_dot(const RuleController& controller, const InducedChain& chain, PieceWriter& out) {
  out.print(
      "digraph controller {{\n  rankdir=LR;\n  node [shape=box, style=rounded];\n  start [shape=point];\n");
  const bool is_whole = chain.is_whole();
  size_t left_out = 0;
  for (size_t lot = 0; const auto& [probability, start] : controller.starts) {
    const std::vector<NodeId> first = chain.first_nodes(lot++);
    left_out += write_edges(controller, start, std::set(first.begin(), first.end()), "start",
                            controller.draws_lots() ? fmt::format("by lot, {:.6g}:", probability) : "", out);
  }
  for (const NodeId id : controller.nodes.ids()) {
    const RuleController::Node& node = controller.nodes[id];
    const auto odds = node.odds();
    std::vector<std::string> actions;
    for (const auto& [move, count] : odds) {
      actions.push_back(
          (move.action.empty() ? "(unlabelled)" : dot_text(move.action)) +
          (odds.size() < node.moves.size() ? fmt::format(" {}/{}", count, node.moves.size()) : ""));
    }
    const std::string name = fmt::format("n{}", raw(id));
    out.print("  {} [label=\"{}: {}\"];\n", name,
              node.name.empty() ? std::to_string(raw(id)) : dot_text(node.name), join(actions, " or "));
    const bool moves_agree = std::ranges::all_of(
        node.moves, [&](const RuleController::Move& move) { return move.next == node.moves[0].next; });
    const auto successors = is_whole ? chain.successors(id) : std::vector<std::vector<NodeId>>();
    for (size_t move = 0; move < (moves_agree ? 1 : odds.size()); ++move) {
      const Targets targets = targets_of(
          successors, [&](size_t other) { return moves_agree || node.moves[other] == odds[move].first; });
      left_out += write_edges(controller, odds[move].first.next, targets, name,
                              moves_agree ? "" : "after " + actions[move] + ":", out);
    }
  }
  if (left_out > 0)
    out.print("  // {} edge(s) that no run takes on this model and task are left out.\n", left_out);
  out.print("}}\n");
  out.flush();
}

}  // namespace pomshield
