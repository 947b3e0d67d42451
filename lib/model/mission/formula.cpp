#include "lib/model/mission/formula.hpp"

#include <fmt/format.h>

#include "lib/base/text/phrases.hpp"

namespace pomshield {

namespace {

std::string window_text(StepWindow window) {
  if (!window.is_bounded()) return window.first == 0 ? "" : fmt::format(">={}", window.first);
  return window.first == 0 ? fmt::format("<={}", window.last)
                           : fmt::format("[{},{}]", window.first, window.last);
}

/// Whether it has a Boolean operator outside all parentheses and quotes.
bool binds_loosely(std::string_view text) {
  int depth = 0;
  bool is_quoted = false;
  for (size_t i = 0; i < text.size(); ++i) {
    is_quoted = is_quoted != (text[i] == '"');
    if (is_quoted) continue;
    depth += text[i] == '(' ? 1 : text[i] == ')' ? -1 : 0;
    if (depth == 0 &&
        (text[i] == '&' || text[i] == '|' || text[i] == '?' || text.substr(i).starts_with("=>")))
      return true;
  }
  return false;
}

}  // namespace

Formulas::Formulas() {
  intern({Op::True});
  intern({Op::False});
}

Formulas::Formulas(const Formulas& other)
    : known_(other.known_), nodes_(other.nodes_.size()), atoms_(other.atoms_) {
  for (const auto& entry : known_) nodes_[raw(entry.second.id)] = &entry;
}

FormulaId Formulas::intern(Node node) {
  const auto [entry, is_new] = known_.try_emplace(std::move(node), Facts{to_id<FormulaId>(nodes_.size())});
  auto& [added, facts] = *entry;
  if (!is_new) return facts.id;
  for (const FormulaId operand : added.operands) {
    facts.is_safety = facts.is_safety && is_safety(operand);
    facts.is_cosafe = facts.is_cosafe && is_cosafe(operand);
    facts.horizon = std::max(facts.horizon, horizon(operand));
    facts.size += size_of(operand);
    facts.counts_steps = facts.counts_steps || counts_steps(operand);
  }
  if (added.op == Op::Next) ++facts.horizon;
  facts.counts_steps = facts.counts_steps || added.op == Op::Next || added.window != StepWindow();
  if (added.op == Op::Until || added.op == Op::Release) {
    facts.horizon = added.window.is_bounded() ? facts.horizon + added.window.last : added.window.first;
    if (!added.window.is_bounded()) (added.op == Op::Until ? facts.is_safety : facts.is_cosafe) = false;
  }
  nodes_.push_back(&*entry);
  return facts.id;
}

FormulaId Formulas::add_atom(std::string text) {
  return intern({.op = Op::Atom, .atom = atoms_.add(std::move(text))});
}

std::vector<FormulaId> Formulas::parts(Op op, FormulaId id) const {
  if (id == (op == Op::And ? kTrue : kFalse)) return {};
  return (*this)[id].op == op ? (*this)[id].operands : std::vector{id};
}

FormulaId Formulas::junction(Op op, std::vector<FormulaId> operands) {
  const FormulaId deciding = op == Op::And ? kFalse : kTrue;
  const FormulaId neutral = op == Op::And ? kTrue : kFalse;
  for (size_t i = 0, given = operands.size(); i < given; ++i) {
    if (operands[i] == deciding) return deciding;
    const Node& node = (*this)[operands[i]];
    if (node.op != op) continue;
    operands[i] = neutral;
    operands.insert(operands.end(), node.operands.begin(), node.operands.end());
  }
  std::erase(operands, neutral);
  sort_without_repeats(operands);
  return operands.empty() ? neutral : operands.size() == 1 ? operands[0] : intern({op, std::move(operands)});
}

FormulaId Formulas::next(FormulaId operand) {
  const Node& node = (*this)[operand];
  if (is_safety(operand) || is_cosafe(operand) || (node.op != Op::And && node.op != Op::Or))
    return intern({Op::Next, {operand}});
  // Its parts may each be one or the other.
  std::vector<FormulaId> each;
  for (const FormulaId part : node.operands) each.push_back(next(part));
  return junction(node.op, std::move(each));
}

FormulaId Formulas::until(FormulaId left, FormulaId right, StepWindow window) {
  return intern({Op::Until, {left, right}, window});
}

FormulaId Formulas::release(FormulaId left, FormulaId right, StepWindow window) {
  const Node& node = (*this)[right];
  if (left != kFalse || window != StepWindow()) return intern({Op::Release, {left, right}, window});
  if (node.op == Op::Release && node.operands[0] == kFalse && node.window == window) return right;
  if (node.op != Op::And) return intern({Op::Release, {left, right}, window});
  // G (a & b) is (G a) & (G b), which are simpler to follow and to blame.
  std::vector<FormulaId> each;
  for (const FormulaId part : node.operands) each.push_back(release(left, part, window));
  return all_of(std::move(each));
}

FormulaId Formulas::marked(Op mark, FormulaId operand) {
  return operand == kTrue || operand == kFalse ? operand : intern({mark, {operand}});
}

std::string Formulas::operand_text(FormulaId id, bool may_be_unary) const {
  const Node& node = (*this)[id];
  if (node.op == Op::Owed || node.op == Op::Kept) return operand_text(node.operands[0], may_be_unary);
  const bool is_unary = node.op == Op::Next || ((node.op == Op::Until || node.op == Op::Release) &&
                                                node.operands[0] == (node.op == Op::Until ? kTrue : kFalse));
  const bool stands_alone = node.operands.empty() ? !binds_loosely(text(id)) : is_unary && may_be_unary;
  return stands_alone ? text(id) : "(" + text(id) + ")";
}

std::string Formulas::temporal_text(const Node& node, std::string_view steps) const {
  const auto [left, right] = std::pair(node.operands[0], node.operands[1]);
  const bool is_until = node.op == Op::Until;
  if (left == (is_until ? kTrue : kFalse))
    return fmt::format("{}{} {}", is_until ? 'F' : 'G', steps, operand_text(right, true));
  const std::vector<FormulaId> either = parts(Op::Or, right);
  if (!is_until && node.window.first == 0 && either.size() == 2 && std::ranges::count(either, left) == 1)
    return fmt::format("{} W{} {}", operand_text(either[either[0] == left ? 1 : 0], false), steps,
                       operand_text(left, false));
  return fmt::format("{} {}{} {}", operand_text(left, false), is_until ? 'U' : 'R', steps,
                     operand_text(right, false));
}

std::string Formulas::text_with_bound(FormulaId id, std::string_view bound) const {
  const Node& node = (*this)[id];
  if (node.op == Op::Owed || node.op == Op::Kept) return text_with_bound(node.operands[0], bound);
  return node.op == Op::Until || node.op == Op::Release ? temporal_text(node, bound) : text(id);
}

std::string Formulas::text(FormulaId id) const {
  const Node& node = (*this)[id];
  switch (node.op) {
    case Op::True:
      return "true";
    case Op::False:
      return "false";
    case Op::Atom:
      return atoms_[node.atom];
    case Op::Owed:
    case Op::Kept:
      return text(node.operands[0]);
    case Op::Next:
      return "X " + operand_text(node.operands[0], true);
    case Op::Until:
    case Op::Release:
      return temporal_text(node, window_text(node.window));
    default:
      break;
  }
  std::vector<std::string> texts;
  for (const FormulaId operand : node.operands) texts.push_back(operand_text(operand, false));
  return join(texts, node.op == Op::And ? " & " : " | ");
}

}  // namespace pomshield
