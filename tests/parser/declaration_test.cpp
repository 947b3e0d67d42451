#include <gmock/gmock.h>

#include "tests/support/fixtures.hpp"

namespace pomshield::test {
namespace {

TEST(Declarations, ComeInAnyOrderWithFewReservedWords) {
  const Model model = model_of(R"(
      label "R" = clock=R;
      module clock clock : [0..R] init A; [clock] below -> (clock '= clock+1); endmodule
      formula below = clock<R; const R = 8/half; const A; const half = 2;
      observable R = below; observables clock endobservables pomdp)",
                               "A = 1");
  EXPECT_EQ(model.pomdp.state_count(), 4);
  EXPECT_EQ(names_of(model.vocabulary.observables), (std::vector<std::string>{"R", "clock"}));
}

TEST(Declarations, RenamingIsSimultaneousAndReachesIntoFormulas) {
  const Model model = model_of(R"(
      pomdp const ka = 1; const kb = 2; const kc = 3;
      formula room = a<ka & a<=b;
      module ma a : [0..3]; [up] room -> (a'=a+1); endmodule
      module mb = ma [a=b, b=a, ka=kb, up=rise] endmodule
      module mc = mb [b=c, kb=kc, rise=climb] endmodule)");
  EXPECT_EQ(model.vocabulary.actions, (std::vector<std::string>{"", "climb", "rise", "up"}));
  ASSERT_EQ(model.deadlocks.size(), 1);
  EXPECT_EQ(model.describe(model.deadlocks[0]), "(a=1, b=2, c=2)");
}

TEST(Declarations, AFormulaInTheRenamingIsReplacedAndThenRenamed) {
  const Model model = model_of(R"(
      pomdp formula short = a<1; formula long = a<3;
      module ma a : [0..3]; [] short -> (a'=a+1); endmodule
      module mb = ma [a=b, short=long] endmodule)");
  EXPECT_EQ(model.describe(model.deadlocks.at(0)), "(a=1, b=3)");
}

TEST(Declarations, AnErrorShowsItsLineWithACaretAndANearName) {
  const Error error =
      error_from([] { model_of("pomdp\nmodule m\n  speed : [0..1];\n  [] sped=0 -> true;\nendmodule"); });
  EXPECT_EQ(
      error.render(),
      "test.prism:4:6: error: unknown name 'sped'; did you mean 'speed'?\n    [] sped=0 -> true;\n       ^");
}

TEST(Declarations, BadOnesAreRefusedByName) {
  const std::string module = " module m x : [0..1]; endmodule";
  const std::vector<std::pair<std::string, std::string>> cases{
      {"const a; const double b;" + module, "missing constants a, b"},
      {"formula f = g; formula g = f+1;" + module, "f -> g -> f"},
      {"const a = b; const b = a;" + module, "a -> b -> a"},
      {"const int k = 5/2;" + module, "floor"},
      {"const k = x;" + module, "depends on a variable"},
      {"const x = 1;" + module, "declared twice"},
      {"dtmc" + module, "dtmc"},
      {"pomdp" + module + " system m endsystem", "system ... endsystem"},
      {"pomdp", "no module"},
      {"module m x : [0..1] init 2; endmodule", "initial value 2 of 'x'"},
      {"module m x : [1..0]; endmodule", "is empty"},
      {"module m x : [0..1]; [] true -> (x'=0)&(x'=1); endmodule", "written twice"},
      {"module m x : [0..1]; [] true -> (x'=true); endmodule", "type error"},
      {"module m x : [0..1]; [] true -> (x'=1)\nendmodule", "expected ';'"},
      {module + " module n [] true -> (x'=1); endmodule", "belongs to module 'm'"},
      {module + " module n = m [y=z] endmodule", "must rename the variable 'x'"},
      {"module a = b [] endmodule module b = a [] endmodule", "copy of itself"},
      {"global g : bool; module a [s] true -> (g'=true); endmodule module b = a [] endmodule",
       "both write the global"},
      {"module m x : [0..1] init 0; endmodule init true endinit", "init ... endinit"},
      {module + " label \"a\" = x;", "expected a bool"},
      {module + R"( label "a" = true; label "a" = true;)", "defined twice"}};
  for (const auto& entry : cases) {
    const Error error = error_from([&] { model_of(entry.first); });
    EXPECT_THAT(error.what(), testing::HasSubstr(entry.second)) << entry.first;
    EXPECT_GT(error.place().line, 0) << entry.first;
  }
}

}  // namespace
}  // namespace pomshield::test
