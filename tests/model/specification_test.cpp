#include <gmock/gmock.h>

#include "tests/support/fixtures.hpp"

namespace pomshield::test {
namespace {

/// One letter for each of the states x=0..3: goal, avoid or ordinary.
std::string roles_under(const std::string& labels, const SpecificationRequest& request) {
  const Model model =
      model_of("pomdp observable far = x>1; module m x : [0..3]; [] x<3 -> (x'=x+1); endmodule " + labels);
  std::string letters;
  for (const Role role : specify(model, request, Monitor()).roles)
    letters += std::string_view(".GA")[static_cast<size_t>(role)];
  return letters;
}

TEST(Specification, TakesItsDefaultsInOrder) {
  const std::string fallbacks = R"(label "target" = x=2; label "notbad" = x!=0;)";
  EXPECT_EQ(roles_under(fallbacks, {}), "A.G.");
  EXPECT_EQ(roles_under(fallbacks + R"(label "goal" = x=3; label "bad" = x=1;)", {}), ".A.G");
  EXPECT_EQ(roles_under(fallbacks + R"(label "bad" = x=1; label "avoid" = x>=2;)", {}), "..GA");
  EXPECT_EQ(roles_under(fallbacks, {.avoid = {"false"}}), "..G.");
}

TEST(Specification, ReadsExpressionsAndProperties) {
  const std::string labels = R"(label "end" = x=3; label "ok" = x!=1; label "x" = false;)";
  EXPECT_EQ(roles_under(labels, {.reach = "end", .avoid = {"\"far\" | x=0"}}), "A.AG");
  EXPECT_EQ(roles_under(labels, {.reach = "\"deadlock\"", .avoid = {"\"init\""}}), "A..G");
  for (const std::string head :
       {"Pmax=?", "Pmax>=1", "P>=1.0", "\"named\": Pmax = ?", "R=? [F x=0]; P>=1", "P>0.5"}) {
    EXPECT_EQ(roles_under(labels, {.property = head + R"( [ "ok" U "end" ];)"}), ".A.G") << head;
    EXPECT_EQ(roles_under(labels, {.property = head + " [ F (x=2) ]"}), "..G.") << head;
  }
}

TEST(Specification, RefusesWhatItCannotMean) {
  const std::vector<std::pair<SpecificationRequest, std::string>> cases{
      {{}, "its labels: \"end\""},
      {{.reach = "\"ned\""}, "did you mean 'end'"},
      {{.reach = "x=9"}, "reach set is empty"},
      {{.reach = "x"}, "expected a bool"},
      {{.property = "P=? [F end]"}, "min or max"},
      {{.property = "P>=1.5 [F end]"}, "between 0 and 1"},
      {{.property = "P>=x [F end]"}, "must be constant"},
      {{.property = "Rmin=? [F end]"}, "reward structure 1, but the model has 0"},
      {{.property = "Rmin=? [S]"}, "long-run averages"},
      {{.property = "Pmax=? [F end]", .property_name = "2"}, "no property has the name or number"}};
  for (const auto& entry : cases) {
    EXPECT_THAT(error_from([&] { roles_under("label \"end\" = x=3;", entry.first); }).what(),
                testing::HasSubstr(entry.second));
  }
}

TEST(Specification, RefusesTwinChoicesOutsideReachAndAvoidStates) {
  const Model model = model_of(
      "pomdp observables x endobservables module m x : [0..1];\n[go] true -> (x'=1);\n[go] x=1 -> "
      "(x'=0);\nendmodule");
  EXPECT_NO_THROW(specify(model, {.reach = "x=1"}, Monitor()));
  EXPECT_THAT(error_from([&] { specify(model, {.reach = "x=0"}, Monitor()); }).what(),
              testing::AllOf(testing::HasSubstr("(x=1)"), testing::HasSubstr("line 2 and line 3")));
}

}  // namespace
}  // namespace pomshield::test
