#include "lib/report/export/prism_export.hpp"

#include "lib/base/text/json.hpp"
#include "lib/base/text/phrases.hpp"
#include "lib/report/export/identifiers.hpp"

namespace pomshield {

namespace {

/// As a balanced tree, since the parsers recurse along a flat list.
std::string disjunction(std::span<const std::string> terms) {
  constexpr size_t kFewTerms = 8;
  if (terms.size() <= kFewTerms) return terms.empty() ? "false" : join(terms, " | ");
  return fmt::format("({}) | ({})", disjunction(terms.first(terms.size() / 2)),
                     disjunction(terms.subspan(terms.size() / 2)));
}

/// The states must be in order.
std::string set_text(const std::string& index, std::span<const ExportedState> states) {
  std::vector<std::string> runs;
  for (size_t first = 0, last = 0; first < states.size(); first = ++last) {
    while (last + 1 < states.size() && raw(states[last + 1]) == raw(states[last]) + 1) ++last;
    runs.push_back(first == last
                       ? fmt::format("{}={}", index, raw(states[first]))
                       : fmt::format("({0}>={1} & {0}<={2})", index, raw(states[first]), raw(states[last])));
  }
  return disjunction(runs);
}

class PrismWriter {
 public:
  PrismWriter(const ChainExport& chain, PieceWriter& out)
      : chain_(chain), model_(chain.model()), out_(out), states_{0, static_cast<uint32_t>(chain.size())} {
    Identifiers names(kReservedInPrism);
    for (const Variable& variable : model_.vocabulary.variables)
      variables_.push_back(names.add(variable.name));
    index_ = names.add("pair");
    node_ = names.add("node");
    module_ = names.add("chain");
  }

  void write(const Monitor& monitor) {
    for (const std::string& line : chain_.remarks()) out_.print("// {}\n", line);
    out_.print("dtmc\n\nmodule {}\n  {} : [0..{}] init 0;\n", module_, index_,
               std::max<size_t>(chain_.size() - 1, 1));
    int64_t last_node = 0;
    for (const ExportedState state : states_) last_node = std::max(last_node, node_of(state));
    out_.print("  {} : [-1..{}] init {};\n", node_, last_node, node_of(states_[0]));
    for (const VariableId id : variables_.ids()) declare(id);
    for (const ExportedState state : states_) {
      monitor.poll();
      std::vector<std::string> updates;
      for (const auto& [target, probability] : chain_.steps(state))
        updates.push_back(fmt::format("{} : {}", probability, update(state, target)));
      out_.print("  [] {}={} -> {};\n", index_, raw(state), join(updates, " + "));
    }
    out_.print("endmodule\n\n");
    for (const ChainExport::Label& label : chain_.labels())
      out_.print("label \"{}\" = {};\n", label.name, set_text(index_, label.states));
    write_rewards();
    out_.flush();
  }

 private:
  int64_t node_of(ExportedState state) const {
    const NodeId node = chain_.origin(state).node;
    return node == kNo<NodeId> ? -1 : int64_t{raw(node)};
  }
  double value_of(ExportedState state, VariableId id) const {
    return model_.value(chain_.origin(state).state, id);
  }
  std::string text_of(ExportedState state, VariableId id) const {
    return format_value(value_of(state, id), model_.vocabulary.variables[id].type);
  }

  void declare(VariableId id) {
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    for (const ExportedState state : states_) {
      low = std::min(low, value_of(state, id));
      high = std::max(high, value_of(state, id));
    }
    const Variable& variable = model_.vocabulary.variables[id];
    out_.print("  {} : {} init {};{}\n", variables_[id],
               variable.type == ValueType::Bool
                   ? "bool"
                   : fmt::format("[{:.0f}..{:.0f}]", low, std::max(high, low + 1)),
               text_of(states_[0], id),
               variables_[id] == variable.name ? "" : " // \"" + c_text(variable.name) + '"');
  }

  std::string update(ExportedState from, ExportedState to) const {
    std::string text = fmt::format("({}'={})", index_, raw(to));
    if (node_of(to) != node_of(from)) text += fmt::format("&({}'={})", node_, node_of(to));
    for (const VariableId id : variables_.ids()) {
      if (value_of(to, id) != value_of(from, id))
        text += fmt::format("&({}'={})", variables_[id], text_of(to, id));
    }
    return text;
  }

  void write_rewards() {
    std::vector<std::map<double, std::vector<ExportedState>>> earning(chain_.reward_names().size());
    for (const ExportedState state : states_) {
      for (size_t i = 0; const double reward : chain_.rewards(state)) earning[i++][reward].push_back(state);
    }
    for (size_t i = 0; i < earning.size(); ++i) {
      out_.print("\nrewards \"{}\"\n", chain_.reward_names()[i]);
      for (const auto& [reward, states] : earning[i]) {
        // Storm refuses a structure without items.
        if (reward != 0 || earning[i].size() == 1)
          out_.print("  {} : {};\n", set_text(index_, states), to_text(reward));
      }
      out_.print("endrewards\n");
    }
  }

  const ChainExport& chain_;
  const Model& model_;
  PieceWriter& out_;
  IdRange<ExportedState> states_;
  IdVector<VariableId, std::string> variables_;
  std::string index_;
  std::string node_;
  std::string module_;
};

}  // namespace

void export_prism(const ChainExport& chain, const Monitor& monitor, PieceWriter& out) {
  PrismWriter(chain, out).write(monitor);
}

}  // namespace pomshield
