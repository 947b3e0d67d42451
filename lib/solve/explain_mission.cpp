// Leaves out one conjunct after another, and then the later stages of what is left, for as long as the start
// stays losing.
#include "lib/solve/explain_mission.hpp"

#include "lib/solve/tuning.hpp"

namespace pomshield {

namespace {

/// Temporal operators that lie deeper become `true`. In negation normal form, that asks for less.
FormulaId first_stages(Formulas& formulas, FormulaId id, size_t depth) {
  using Op = Formulas::Op;
  const Formulas::Node& node = formulas[id];
  if (node.operands.empty()) return id;
  const bool is_boolean = node.op == Op::And || node.op == Op::Or;
  if (!is_boolean && depth == 0) return Formulas::kTrue;
  std::vector<FormulaId> operands;
  for (const FormulaId operand : node.operands)
    operands.push_back(first_stages(formulas, operand, is_boolean ? depth : depth - 1));
  if (is_boolean) return formulas.junction(node.op, std::move(operands));
  if (operands.back() == Formulas::kTrue) return Formulas::kTrue;
  if (node.op == Op::Next) return formulas.next(operands[0]);
  return node.op == Op::Until ? formulas.until(operands[0], operands[1], node.window)
                              : formulas.release(operands[0], operands[1], node.window);
}

class PartFinder {
 public:
  PartFinder(const Instance& instance, const Deadline& deadline, Monitor& monitor)
      : instance_(instance),
        deadline_(deadline),
        monitor_(monitor),
        mission_(std::make_shared<Mission>(*instance.specification.mission)) {}

  std::optional<std::string> run() && {
    const Specification& whole = instance_.specification;
    Formulas& formulas = mission_->formulas;
    FormulaId losing = mission_->root;
    // Halves first, which spares most solves where one part of many is to blame.
    std::vector<FormulaId> parts = formulas.parts(Formulas::Op::And, losing);
    for (size_t count = parts.size() / 2; count > 0; count /= 2) {
      for (size_t first = 0; first + count <= parts.size() && count < parts.size();) {
        std::vector<FormulaId> fewer = parts;
        fewer.erase(fewer.begin() + static_cast<std::ptrdiff_t>(first),
                    fewer.begin() + static_cast<std::ptrdiff_t>(first + count));
        if (loses(formulas.all_of(fewer), true)) {
          parts = std::move(fewer);
        } else {
          first += count;
        }
      }
    }
    losing = formulas.all_of(parts);
    for (size_t depth = 1; first_stages(formulas, losing, depth) != losing; ++depth) {
      if (loses(first_stages(formulas, losing, depth), true)) losing = first_stages(formulas, losing, depth);
    }
    const bool has_avoid = std::ranges::find(whole.written_roles, Role::Avoid) != whole.written_roles.end();
    const bool needs_avoid = has_avoid && !loses(losing, false);
    if (losing == whole.mission->root && needs_avoid == has_avoid) return std::nullopt;
    return mission_->text(losing) + (needs_avoid ? ", avoiding " + whole.avoid : "");
  }

 private:
  bool loses(FormulaId formula, bool avoids) {
    mission_->root = formula;
    if (formula == Formulas::kTrue || mission_->find_unsupported() || ++solves_ > kMostSolvesForABlame ||
        deadline_.passed() || monitor_.stopping())
      return false;
    const IdVector<StateId, Role>& roles = instance_.specification.written_roles;
    Specification part{.roles = avoids ? roles : IdVector<StateId, Role>(roles.size(), Role::Ordinary),
                       .aim = mission_->formulas.is_cosafe(formula) ? Aim::Reach : Aim::Stay,
                       .mission = mission_};
    Monitor quiet(&monitor_, [](Level /*level*/, const std::string& /*message*/) {});
    try {
      const Instance smaller(instance_.written, std::move(part), quiet);
      return solve(smaller, {.engine = Engine::Search, .search_work = 100'000'000, .needs_verdict = false},
                   quiet)
                 .initial == Verdict::Losing;
    } catch (const Error& error) {
      // A part may be past a limit that the whole is not, since that fails sooner.
      if (error.kind() == ErrorKind::System) throw;
      return false;
    }
  }

  const Instance& instance_;
  const Deadline& deadline_;
  Monitor& monitor_;
  std::shared_ptr<Mission> mission_;
  size_t solves_ = 0;
};

}  // namespace

std::optional<std::string> find_losing_part(const Instance& instance, const Deadline& deadline,
                                            Monitor& monitor) {
  return PartFinder(instance, deadline, monitor).run();
}

}  // namespace pomshield
