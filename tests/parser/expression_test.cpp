#include <gmock/gmock.h>

#include "tests/support/fixtures.hpp"

namespace pomshield::test {
namespace {

/// Evaluates with x=3 and b=true: once as variables, through closures, and once as constants, by folding.
double value_of(const std::string& expression) {
  const auto observed = [&](const std::string& declarations) {
    return model_of("pomdp " + declarations + " observable v = " + expression + ";")
        .observation_values[ObservationId{}][0];
  };
  const double compiled = observed("module m x : [-9..9] init 3; b : bool init true; endmodule");
  EXPECT_EQ(compiled, observed("const x = 3; const bool b = true; module m endmodule")) << expression;
  return compiled;
}

TEST(Expression, FollowsPrismsPrecedenceAndMeaning) {
  const std::vector<std::pair<std::string, double>> cases{{"1+2*x", 7},
                                                          {"10-x-2", 5},
                                                          {"12/x/2", 2},
                                                          {"x/2", 1.5},
                                                          {"-2^2", 4},
                                                          {"-x^2", 9},
                                                          {"2^x^2", 512},
                                                          {"2*x^2", 18},
                                                          {"2.0^-1", 0.5},
                                                          {"!x=1", 1},
                                                          {"!b|b", 1},
                                                          {"b=!b", 0},
                                                          {"b|b&false", 1},
                                                          {"!b=>b=>false", 1},
                                                          {"b=>b=>false", 0},
                                                          {"b<=>x>2", 1},
                                                          {"x<4=b", 1},
                                                          {"b?1:2", 1},
                                                          {"!b?1:x=3?5:6", 5},
                                                          {"b?x>3?1:2:3", 2},
                                                          {"b?1:0.5", 1},
                                                          {".5+5e-1", 1},
                                                          {"min(x,2,7)", 2},
                                                          {"max(x,2.5)", 3},
                                                          {"floor(-x/2)", -2},
                                                          {"ceil(x/2)", 2},
                                                          {"round(x/2)", 2},
                                                          {"round(-x/2)", -1},
                                                          {"round(0.49999999999999994)", 0},
                                                          {"pow(x,2)", 9},
                                                          {"log(x+1,2)", 2},
                                                          {"mod(-1,x)", 2},
                                                          {"7%x", 1},
                                                          {"x*4/2%4", 2},
                                                          {"mod(6/x,2)", 0},
                                                          {"func(max,x,4)", 4},
                                                          {"x/0", HUGE_VAL},
                                                          {"-2147483648+x", -2147483645},
                                                          {"x - -x", 6},
                                                          {"/* a */ x // b\n", 3}};
  for (const auto& [expression, expected] : cases) EXPECT_EQ(value_of(expression), expected) << expression;
}

TEST(Expression, LongListsOfCasesMeanTheSameAsShortOnes) {
  for (const int first : {-40, -16, 3, 4}) {
    std::string any = "x=99";
    std::string none = "x!=99";
    std::string table;
    for (int key = first; key < first + 20; ++key) {
      any += fmt::format(" | {}=x", key);
      none += fmt::format(" & x!={}", key);
      table += fmt::format("x={0} ? 10*x+{0} : x={0} ? -1 : ", key);
    }
    const bool listed = first == -16 || first == 3;
    EXPECT_EQ(value_of(any), listed ? 1 : 0);
    EXPECT_EQ(value_of(none), listed ? 0 : 1);
    EXPECT_EQ(value_of(table + "x-10"), listed ? 33 : -7);
  }
}

TEST(Expression, LazyOperatorsSkipErrors) {
  EXPECT_EQ(value_of("b | mod(1,x-3)=0"), 1);
  EXPECT_EQ(value_of("!b & mod(1,0)=0"), 0);
  EXPECT_EQ(value_of("!b => mod(1,x-3)=0"), 1);
  EXPECT_EQ(value_of("b ? 1 : 2147483647+x"), 1);
}

TEST(Expression, NamesTheCauseOfAnError) {
  const std::vector<std::pair<std::string, std::string>> cases{{"2147483647+x", "overflow"},
                                                               {"x^40", "overflow"},
                                                               {"99999999999", "overflow"},
                                                               {"floor(x/0)", "overflow"},
                                                               {"mod(1,x-3)", "positive"},
                                                               {"mod(x/2,2)", "floor"},
                                                               {"2^-x", "negative power"},
                                                               {"b+1", "expected a number"},
                                                               {"x&b", "expected a bool"},
                                                               {"b=1", "expected a bool"},
                                                               {"x?1:2", "expected a bool"},
                                                               {"b?1:b", "type error"},
                                                               {"min(x)", "two arguments or more"},
                                                               {"flor(x)", "did you mean 'floor'"},
                                                               {"1e-999", "out of range"},
                                                               {"(x", "expected ')'"},
                                                               {"x+", "expected an expression"},
                                                               {"x \xE2\x88\x92 1", "U+2212"},
                                                               {"/* x", "never closed"}};
  for (const auto& entry : cases) {
    EXPECT_THAT(error_from([&] { value_of(entry.first); }).what(), testing::HasSubstr(entry.second))
        << entry.first;
  }
}

}  // namespace
}  // namespace pomshield::test
