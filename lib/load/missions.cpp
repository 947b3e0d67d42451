#include "lib/load/missions.hpp"

#include "lib/load/properties.hpp"
#include "lib/load/query.hpp"
#include "lib/load/reward_bound.hpp"

namespace pomshield {

namespace {

class Translator {
 public:
  explicit Translator(const Model& model) : model_(model) {}

  Mission mission(const prism::Property& property) && {
    const bool is_reward = property.measure == prism::Property::Measure::Reward;
    const bool is_negated = !is_reward && property.optimum == prism::Property::Optimum::Min;
    whole_ = &*property.mission;
    mission_.root = translate(*property.mission, is_negated);
    if (is_reward && !formulas_.is_cosafe(mission_.root)) {
      fail_at(property.mission->at, ErrorKind::Specification,
              "rewards along G, W or R without a step bound are not supported: a total needs a formula that "
              "is fulfilled after finitely many steps. States to keep out of go in --avoid");
    }
    if (const std::optional<FormulaId> part = mission_.find_unsupported(); part && !mission_.lasting_atom())
      refuse(*part, is_negated, property);
    return std::move(mission_);
  }

 private:
  using Kind = prism::PathFormula::Kind;

  [[noreturn]] void refuse(FormulaId part, bool is_negated, const prism::Property& property) const {
    const char* what = mission_.recurring_body(part)
                           ? "a recurrence (G F) that is not joined to the rest by &"
                       : formulas_[part].op == Formulas::Op::Until
                           ? "persistence (F G) that is not the whole formula, or not of a set of states,"
                           : "this nesting of what must always hold and what must happen";
    const auto place = places_.find(part);
    fail_at(place == places_.end() ? property.mission->at : place->second, ErrorKind::Specification,
            "{} is not supported in LTL: {:.200}{}{}", what, formulas_.text(part),
            is_negated ? ". A Pmin is answered through the negation of its formula" : "",
            property.swallowed
                ? ". A temporal operator takes all that follows it, so write (F a) & (G b) for two tasks"
                : "");
  }

  FormulaId translate_state(const prism::PathFormula& formula, bool is_negated) {
    IdVector<StateId, bool> states = satisfying_states(model_, formula.expr);
    if (is_negated) states.flip();
    return mission_.atom_for(std::move(states), is_negated ? negated_text(formula.text) : formula.text);
  }

  FormulaId translate_equivalence(std::span<const prism::PathFormula> operands, bool is_negated) {
    std::array so_far{translate(operands[0], false), translate(operands[0], true)};
    for (const prism::PathFormula& operand : operands.subspan(1)) {
      const auto both = [&](size_t side, bool other) {
        return formulas_.all_of({so_far.at(side), translate(operand, other)});
      };
      so_far = {formulas_.any_of({both(0, false), both(1, true)}),
                formulas_.any_of({both(0, true), both(1, false)})};
    }
    return so_far.at(is_negated ? 1 : 0);
  }

  /// A bound on a reward becomes that of the mission, and leaves the steps open.
  StepWindow take_bound(const prism::PathFormula& formula) {
    if (!formula.bounded_reward) return window_of(model_, formula.first_step, formula.last_step);
    const auto is_state = [](const prism::PathFormula& operand) { return operand.kind == Kind::State; };
    if (&formula != whole_ || !std::ranges::all_of(formula.operands, is_state))
      fail_at(
          formula.at, ErrorKind::Specification,
          "a bound on a reward is not supported together with other temporal operators, or under !, & and |");
    mission_.reward_bound = reward_bound_of(model_, formula);
    return {};
  }

  FormulaId translate_temporal(const prism::PathFormula& formula, bool is_negated) {
    const StepWindow window = take_bound(formula);
    const bool is_until = (formula.kind == Kind::Until || formula.kind == Kind::Eventually) != is_negated;
    FormulaId left = formula.operands.size() == 2 ? translate(formula.operands[0], is_negated)
                     : is_until                   ? Formulas::kTrue
                                                  : Formulas::kFalse;
    FormulaId right = translate(formula.operands.back(), is_negated);
    // As in PRISM, a W b is (!a | b) R (a | b). Unless the window opens later, b alone will do on the left.
    if (formula.kind == Kind::WeakUntil) {
      const Formulas::Op either = is_negated ? Formulas::Op::And : Formulas::Op::Or;
      const FormulaId releases =
          window.first == 0
              ? right
              : formulas_.junction(either, {translate(formula.operands[0], !is_negated), right});
      std::tie(left, right) = std::pair(releases, formulas_.junction(either, {left, right}));
    }
    return is_until ? formulas_.until(left, right, window) : formulas_.release(left, right, window);
  }

  FormulaId translate_anew(const prism::PathFormula& formula, bool is_negated) {
    if (formula.kind == Kind::State) return translate_state(formula, is_negated);
    if (formula.kind == Kind::Not) return translate(formula.operands[0], !is_negated);
    if (formula.kind == Kind::Iff) return translate_equivalence(formula.operands, is_negated);
    if (formula.kind == Kind::Next) return formulas_.next(translate(formula.operands[0], is_negated));
    if (formula.kind != Kind::And && formula.kind != Kind::Or) return translate_temporal(formula, is_negated);
    std::vector<FormulaId> operands;
    for (const prism::PathFormula& operand : formula.operands)
      operands.push_back(translate(operand, is_negated));
    return formulas_.junction(
        (formula.kind == Kind::And) != is_negated ? Formulas::Op::And : Formulas::Op::Or,
        std::move(operands));
  }

  FormulaId translate(const prism::PathFormula& formula, bool is_negated) {
    constexpr uint64_t kMostParts = 100'000;  // Each level of <=> or W doubles them.
    if (const auto known = translated_.find({&formula, is_negated}); known != translated_.end())
      return known->second;
    const FormulaId id = translated_[{&formula, is_negated}] = translate_anew(formula, is_negated);
    if (formulas_.size_of(id) > kMostParts)
      fail_at(formula.at, ErrorKind::Limit,
              "a formula is limited to {} parts, once <=> and W are written out", kMostParts);
    places_.try_emplace(id, formula.at);
    return id;
  }

  const Model& model_;
  const prism::PathFormula* whole_ = nullptr;
  Mission mission_;
  Formulas& formulas_ = mission_.formulas;
  std::map<FormulaId, Location> places_;
  std::map<std::pair<const prism::PathFormula*, bool>, FormulaId> translated_;
};

}  // namespace

Mission mission_of(const Model& model, const prism::Property& property) {
  return Translator(model).mission(property);
}

Mission step_bound_of(const Specification& specification) {
  Mission mission;
  const auto atom = [&](Role role, bool has_it, std::string text) {
    IdVector<StateId, bool> states;
    for (const Role own : specification.roles) states.push_back((own == role) == has_it);
    return mission.atom_for(std::move(states), std::move(text));
  };
  const bool avoids = specification.avoid != "false";
  const auto safe = [&] {
    return atom(Role::Avoid, false, avoids ? negated_text(specification.avoid) : "true");
  };
  const auto goal = [&] { return atom(Role::Goal, true, specification.reach); };
  const StepWindow window{0, static_cast<uint32_t>(specification.question.steps.value())};
  const bool reaches = specification.aim == Aim::Reach;
  const FormulaId left = reaches                          ? (avoids ? safe() : Formulas::kTrue)
                         : specification.reach == kNoGoal ? Formulas::kFalse
                                                          : goal();
  mission.root =
      reaches ? mission.formulas.until(left, goal(), window) : mission.formulas.release(left, safe(), window);
  return mission;
}

std::string negated_text(const std::string& text) {
  const auto is_label = [](std::string_view part) {
    return part.starts_with('"') && part.find('"', 1) + 1 == part.size();
  };
  if (text.starts_with('!') && is_label(std::string_view(text).substr(1))) return text.substr(1);
  return is_label(text) ? "!" + text : "!(" + text + ")";
}

}  // namespace pomshield
