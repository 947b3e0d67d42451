#include <map>
#include <numeric>

#include "lib/policy/answer.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/support/ltl.hpp"
#include "tests/support/tiny_pomdp.hpp"

namespace pomshield::test {

namespace {

/// Two actions, each with two targets that have the chances 1/4 and 3/4.
struct LabelledPomdp {
  static constexpr std::array kChances{0.25, 0.75};
  struct State {
    unsigned letter;
    size_t observation;
    std::array<std::array<size_t, 2>, 2> targets;
  };

  static LabelledPomdp random(std::mt19937_64& random) {
    LabelledPomdp model;
    const size_t count = 3 + random() % 3;
    for (size_t i = 0; i < count; ++i) {
      State& state = model.states.emplace_back(State{static_cast<unsigned>(random() % 4), random() % 2});
      // Traps make chances between 0 and 1 common.
      const bool is_trap = i > 0 && random() % 3 == 0;
      for (auto& targets : state.targets)
        targets = {is_trap ? i : random() % count, is_trap ? i : random() % count};
    }
    return model;
  }

  static LabelledPomdp of(const Lasso& word) {
    LabelledPomdp model;
    for (size_t i = 0; i < word.letters.size(); ++i)
      model.states.push_back(
          {word.letters[i], 0, {{{word.next(i), word.next(i)}, {word.next(i), word.next(i)}}}});
    return model;
  }

  std::string text() const {
    std::string commands;
    std::string seen;
    std::array<std::string, 2> labels{"false", "false"};
    for (size_t i = 0; const State& state : states) {
      for (size_t action = 0; action < 2; ++action) {
        commands += fmt::format("[a{}] s={} -> 0.25:(s'={}) + 0.75:(s'={});\n", action, i,
                                state.targets.at(action)[0], state.targets.at(action)[1]);
        if ((state.letter >> action & 1) != 0) labels.at(action) += fmt::format("|s={}", i);
      }
      seen += fmt::format("s={} ? {} : ", i++, state.observation);
    }
    return fmt::format(
        R"(pomdp observable "o" = {} 0; module m s : [0..{}]; {} endmodule label "a" = {}; label "b" = {}; rewards true : s; endrewards)",
        seen, states.size(), commands, labels[0], labels[1]);
  }

  /// The best expectation of `worth` over the runs of so many steps, by trying every action after every
  /// history.
  using Runs = std::vector<std::pair<std::vector<size_t>, double>>;
  double optimum(const Runs& runs, size_t steps,
                 const std::function<double(const std::vector<size_t>&)>& worth) const {
    double best = steps == 0 ? 0 : -HUGE_VAL;
    for (const auto& [run, chance] : steps == 0 ? runs : Runs()) best += chance * worth(run);
    for (size_t action = 0; steps > 0 && action < 2; ++action) {
      std::map<size_t, Runs> by_observation;
      for (const auto& [run, chance] : runs) {
        for (size_t i = 0; i < 2; ++i) {
          const size_t target = states[run.back()].targets.at(action).at(i);
          by_observation[states[target].observation]
              .emplace_back(run, chance * kChances.at(i))
              .first.push_back(target);
        }
      }
      double sum = 0;
      for (const auto& [seen, longer] : by_observation) sum += optimum(longer, steps - 1, worth);
      best = std::max(best, sum);
    }
    return best;
  }

  /// Of `G F "a"`, where bit i of `policy` is the action for observation i.
  double chance_of_recurring(size_t policy) const {
    const auto targets = [&](size_t state) {
      return states[state].targets.at(policy >> states[state].observation & 1);
    };
    std::vector<Mask> reaches;
    for (size_t i = 0; i < states.size(); ++i) reaches.push_back(Mask{1} << i);
    for (size_t step = 0; step < states.size() * states.size(); ++step) {
      const size_t state = step % states.size();
      reaches[state] |= reaches[targets(state)[0]] | reaches[targets(state)[1]];
    }
    Mask marked = 0;
    for (size_t i = 0; i < states.size(); ++i) marked |= (states[i].letter & 1) << i;
    // In the end a run is in a closed loop, all of whose states it meets again and again.
    std::vector<double> values;
    for (const Mask later : reaches) values.push_back((later & marked) != 0 ? 1 : 0);
    for (size_t step = 0; step < 1'000 * states.size(); ++step) {
      const size_t state = step % states.size();
      values[state] = kChances[0] * values[targets(state)[0]] + kChances[1] * values[targets(state)[1]];
    }
    return values[0];
  }

  std::vector<State> states;
};

/// Nothing where the formula is not supported, or is `F G a`, which has a search of its own.
std::optional<Answer> answer_mission(const Model& model, const std::string& property) {
  Monitor monitor;
  try {
    const SpecificationRequest request = SpecificationRequest{.property = property}.with_properties({});
    const Instance instance(model, specify(model, request, request.properties->properties.data(), monitor),
                            monitor);
    if (instance.specification.is_about_the_long_run()) return std::nullopt;
    return answer_question(instance, solve(instance, {.needs_verdict = false}, monitor), {},
                           {.work = 300'000, .precision = 1e-7}, monitor);
  } catch (const Error& error) {
    EXPECT_NE(std::string(error.what()).find("not supported in LTL"), std::string::npos) << error.what();
    return std::nullopt;
  }
}

void expect_value(const Model& model, const std::string& property, double exact) {
  constexpr double kRounding = 1e-9;
  const Answer answer = answer_mission(model, property).value();
  EXPECT_TRUE(answer.closed && answer.bounds.lower <= exact + kRounding &&
              answer.bounds.upper >= exact - kRounding)
      << property << " is " << exact << ", not " << format_interval(answer.bounds);
}

TEST(Missions, AgreeWithTheMeaningOfTheirFormulasOnLassos) {
  size_t recurring = 0;
  for (uint64_t seed = 0; seed < scaled_count(2500) && !HasFailure(); ++seed) {
    std::mt19937_64 random(seed);
    Ltl formula = Ltl::random(random, 3, Ltl::Steps::Any);
    for (uint64_t count = seed % 3; count > 0; --count) {
      const Ltl recurrence{'G', 0, Ltl::kNoEnd, {Ltl::random(random, 2, Ltl::Steps::Any)}};
      formula = {
          '&', 0, Ltl::kNoEnd, {count == 2 ? Ltl::random(random, 1, Ltl::Steps::Any) : formula, recurrence}};
    }
    Lasso word{std::vector<unsigned>(1 + random() % 5)};
    for (unsigned& letter : word.letters) letter = random() % 4;
    word.loop = random() % word.letters.size();
    const Model model = model_of(LabelledPomdp::of(word).text());
    const auto most = answer_mission(model, "Pmax=? [" + formula.text() + "]");
    const auto least = answer_mission(model, "Pmin=? [" + formula.text() + "]");
    for (const std::optional<Answer>& answer : {most, least}) {
      const double exact = formula.holds(word) ? 1 : 0;
      EXPECT_TRUE(!answer || (answer->bounds.lower == exact && answer->bounds.upper == exact))
          << seed << ": " << formula.text() << " is " << exact << ", not " << format_interval(answer->bounds)
          << "\n"
          << LabelledPomdp::of(word).text();
    }
    recurring += most && !least ? 1 : 0;
  }
  EXPECT_GT(recurring, 0);
}

TEST(Missions, WithinStepBoundsHaveTheValuesOfBruteForce) {
  for (uint64_t seed = 0; seed < scaled_count(400) && !HasFailure(); ++seed) {
    std::mt19937_64 random(seed);
    const LabelledPomdp tiny = LabelledPomdp::random(random);
    const Ltl formula = Ltl::random(random, 3, Ltl::Steps::Bounded);
    if (formula.horizon() > 5) continue;
    SCOPED_TRACE(tiny.text());
    const Model model = model_of(tiny.text());
    const size_t steps = formula.horizon();
    for (const double sign : {1, -1}) {
      const auto expect = [&](const char* measure, const std::string& path,
                              const std::function<double(const std::vector<size_t>&)>& worth) {
        expect_value(model, fmt::format("{}{}=? [ {} ]", measure, sign > 0 ? "max" : "min", path),
                     sign * tiny.optimum({{{0}, 1}}, steps,
                                         [&](const std::vector<size_t>& run) { return sign * worth(run); }));
      };
      expect("P", formula.text(), [&](const std::vector<size_t>& run) {
        Lasso word;
        for (const size_t state : run) word.letters.push_back(tiny.states[state].letter);
        return formula.holds(word) ? 1 : 0;
      });
      expect("R", fmt::format("I={}", steps), [](const std::vector<size_t>& run) { return run.back(); });
      expect("R", fmt::format("C<={}", steps), [](const std::vector<size_t>& run) {
        return std::accumulate(run.begin(), run.end() - 1, size_t{0});
      });
    }
  }
}

TEST(Missions, TheChanceOfARecurrenceIsThatOfTheBestMemorylessPolicyIfAllIsSeen) {
  size_t in_between = 0;
  for (uint64_t seed = 0; seed < scaled_count(300) && !HasFailure(); ++seed) {
    std::mt19937_64 random(seed);
    LabelledPomdp tiny = LabelledPomdp::random(random);
    const auto best = [&] {
      double most = 0;
      for (size_t policy = 0; policy < size_t{1} << tiny.states.size(); ++policy)
        most = std::max(most, tiny.chance_of_recurring(policy));
      return most;
    };
    SCOPED_TRACE(tiny.text());
    const Interval blind = answer_mission(model_of(tiny.text()), R"(Pmax=? [ G F "a" ])").value().bounds;
    EXPECT_GE(blind.upper, best() - 1e-9);
    for (size_t i = 0; i < tiny.states.size(); ++i) tiny.states[i].observation = i;
    const double exact = best();
    EXPECT_LE(blind.lower, exact + 1e-9);
    expect_value(model_of(tiny.text()), R"(Pmax=? [ G F "a" ])", exact);
    in_between += exact > 1e-6 && exact < 1 - 1e-6 ? 1 : 0;
  }
  EXPECT_GT(in_between, 0);
}

}  // namespace

}  // namespace pomshield::test
