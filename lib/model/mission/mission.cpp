#include "lib/model/mission/mission.hpp"

#include <fmt/format.h>

namespace pomshield {

namespace {

std::optional<FormulaId> find_mixed(const Formulas& formulas, FormulaId id) {
  if (formulas.is_safety(id) || formulas.is_cosafe(id)) return std::nullopt;
  if (formulas[id].op != Formulas::Op::And && formulas[id].op != Formulas::Op::Or) return id;
  for (const FormulaId operand : formulas[id].operands) {
    if (const std::optional<FormulaId> mixed = find_mixed(formulas, operand)) return mixed;
  }
  return std::nullopt;
}

}  // namespace

std::string RewardBound::text(uint32_t left) const { return fmt::format(R"({{"{}"}}<={})", name, left); }

std::string Mission::text(FormulaId id) const {
  return reward_bound ? formulas.text_with_bound(id, reward_bound->text(reward_bound->limit))
                      : formulas.text(id);
}

FormulaId Mission::atom_for(IdVector<StateId, bool> states, std::string text) {
  if (const auto known = std::ranges::find(holds, states); known != holds.end())
    return atoms[to_id<AtomId>(known - holds.begin())];
  holds.push_back(std::move(states));
  return atoms.emplace_back(formulas.add_atom(std::move(text)));
}

std::optional<FormulaId> Mission::recurring_body(FormulaId id) const {
  const Formulas::Node& node = formulas[id];
  const bool is_globally =
      node.op == Formulas::Op::Release && node.operands[0] == Formulas::kFalse && node.window == StepWindow();
  return is_globally && !formulas.is_safety(id) && formulas.is_cosafe(node.operands[1])
             ? std::optional(node.operands[1])
             : std::nullopt;
}

std::optional<AtomId> Mission::lasting_atom() const {
  const auto is_unary = [&](FormulaId id, Formulas::Op op, FormulaId left) {
    return formulas[id].op == op && formulas[id].operands[0] == left && formulas[id].window == StepWindow();
  };
  if (!is_unary(root, Formulas::Op::Until, Formulas::kTrue)) return std::nullopt;
  const FormulaId always = formulas[root].operands[1];
  if (!is_unary(always, Formulas::Op::Release, Formulas::kFalse)) return std::nullopt;
  const Formulas::Node& body = formulas[formulas[always].operands[1]];
  return body.op == Formulas::Op::Atom ? std::optional(body.atom) : std::nullopt;
}

std::optional<FormulaId> Mission::find_unsupported() const {
  for (const FormulaId part : formulas.parts(Formulas::Op::And, root)) {
    if (const std::optional<FormulaId> mixed =
            recurring_body(part) ? std::nullopt : find_mixed(formulas, part))
      return mixed;
  }
  return std::nullopt;
}

}  // namespace pomshield
