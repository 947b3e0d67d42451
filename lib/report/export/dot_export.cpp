#include "lib/report/export/dot_export.hpp"

#include "lib/base/phrases.hpp"
#include "lib/report/escape.hpp"

namespace pomshield {

namespace {

/// Graphviz reads entities in a label, and gives a meaning to what follows a backslash.
std::string dot_text(std::string_view text) {
  std::string escaped;
  for (const char c : xml_text(text)) escaped.append(c == '\\' ? 2 : 1, c);
  return escaped;
}

void write_edges(const RuleController& controller, RuleListId id, const std::string& source,
                 const std::string& heading, PieceWriter& out) {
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
}

}  // namespace

void export_dot(const RuleController& controller, PieceWriter& out) {
  out.print(
      "digraph controller {{\n  rankdir=LR;\n  node [shape=box, style=rounded];\n  start [shape=point];\n");
  write_edges(controller, controller.start, "start", "", out);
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
    for (size_t move = 0; move < (moves_agree ? 1 : odds.size()); ++move)
      write_edges(controller, odds[move].first.next, name, moves_agree ? "" : "after " + actions[move] + ":",
                  out);
  }
  out.print("}}\n");
  out.flush();
}

}  // namespace pomshield
