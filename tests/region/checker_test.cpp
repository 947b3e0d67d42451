#include "lib/region/checker.hpp"

#include <gmock/gmock.h>

#include "tests/support/fixtures.hpp"
#include "tests/support/tiny_pomdp.hpp"

namespace pomshield::test {
namespace {

/// A certificate written out here for needs-memory.prism, where "left" and "right" must alternate.
class CertificateMutation : public testing::Test {
 protected:
  CertificateMutation() {
    const ObservationId seen = case_.model.pomdp.observation(state(0));
    nodes_ = {{seen, {state(0)}, {{case_.model.find_action("left"), {{seen, NodeId{1}}}}}},
              {seen, {state(1)}, {{case_.model.find_action("right"), {{seen, NodeId{0}}}}}}};
  }

  StateId state(int value) const { return support_of(case_.model, Mask{1} << value).at(0); }

  /// By way of a file, whose checksum is therefore right.
  std::string flaw() const {
    const RegionOrigin origin{case_.model.fingerprint, case_.instance.specification.fingerprint};
    return find_stored_flaw(decode_region(encode_region(origin, nodes_)), case_.problem(), origin.model,
                            origin.specification)
        .value_or("none");
  }

  Case case_{project_file("tests/traps/needs-memory.prism")};
  std::vector<ControllerNode> nodes_;
};

TEST_F(CertificateMutation, TheOriginalHolds) { EXPECT_EQ(flaw(), "none"); }

TEST_F(CertificateMutation, AStateAdded) {
  nodes_[0].states.push_back(state(1));
  EXPECT_THAT(flaw(), testing::HasSubstr("has no successor"));
  nodes_[0].states.back() = state(3);
  EXPECT_THAT(flaw(), testing::HasSubstr("avoid state"));
  nodes_[0].states.back() = StateId{99};
  EXPECT_THAT(flaw(), testing::HasSubstr("does not exist"));
}

TEST(Checker, RefusesANodeThatListsAnActionTwice) {
  // Only the second "stay" leads on to "go", and an agent would always take the first.
  const Case twice(project_file("tests/faults/twice.prism"));
  const ObservationId seen{0};
  const ActionId stay = twice.model.find_action("stay");
  std::vector<ControllerNode> nodes{
      {seen, {StateId{0}}, {{stay, {{seen, NodeId{0}}}}, {stay, {{seen, NodeId{1}}}}}},
      {seen, {StateId{0}}, {{twice.model.find_action("go"), {}}}}};
  EXPECT_EQ(find_flaw(twice.problem(), nodes), "node 0 lists an action twice");
  nodes[0].moves.erase(nodes[0].moves.begin());
  EXPECT_EQ(find_flaw(twice.problem(), nodes), std::nullopt);
}

TEST_F(CertificateMutation, AnActionSwapped) {
  nodes_[0].moves[0].action = nodes_[1].moves[0].action;
  EXPECT_THAT(flaw(), testing::HasSubstr("has no successor"));
  nodes_[0].moves[0].action = ActionId{77};
  EXPECT_THAT(flaw(), testing::HasSubstr("does not offer"));
}

TEST_F(CertificateMutation, ASuccessorRedirected) {
  nodes_[0].moves[0].edges[0].next = NodeId{0};
  EXPECT_THAT(flaw(), testing::HasSubstr("does not hold"));
  nodes_[0].moves[0].edges[0].next = NodeId{2};
  EXPECT_THAT(flaw(), testing::HasSubstr("does not exist"));
}

TEST(Checker, RejectsASafeLoopInWhichOneStateNeverArrives) {
  const Case stuck(project_file("tests/traps/stuck-state.prism"));
  const auto waiting_in = [&](Mask states) {
    const Support support = support_of(stuck.model, states);
    const ObservationId seen = stuck.model.pomdp.observation(support[0]);
    return std::vector<ControllerNode>{
        {seen, support, {{stuck.model.find_action("wait"), {{seen, NodeId{0}}}}}}};
  };
  EXPECT_EQ(find_flaw(stuck.problem(), waiting_in(0b010)), std::nullopt);
  EXPECT_THAT(find_flaw(stuck.problem(), waiting_in(0b110)).value_or(""),
              testing::HasSubstr("never reaches the goal"));
}

void mutate(std::vector<ControllerNode>& nodes, const Model& model, Random& random) {
  ControllerNode& node = nodes[random.below(nodes.size())];
  ControllerMove& move = node.moves[random.below(node.moves.size())];
  const uint32_t kind = random.below(4);
  if (kind == 0) move.action = to_id<ActionId>(random.below(model.vocabulary.actions.size()));
  if (kind == 1 && !move.edges.empty())
    move.edges[random.below(move.edges.size())].next = to_id<NodeId>(random.below(nodes.size()));
  if (kind >= 2) node.states.push_back(to_id<StateId>(random.below(model.pomdp.state_count())));
  std::ranges::sort(node.states);
}

TEST(Checker, NoMutantThatItAcceptsClaimsALosingSupport) {
  size_t accepted = 0;
  check_on_random_models(1500, [&](const TinyPomdp& tiny) -> std::string {
    Case tried(tiny.text());
    const BruteForce truth(tiny);
    std::vector<ControllerNode> nodes = tried.solved().knowledge.winning.own_nodes();
    Random random(1);
    for (int round = 0; round < 40 && !nodes.empty(); ++round) {
      std::vector<ControllerNode> mutant = nodes;
      mutate(mutant, tried.model, random);
      if (mutant == nodes || find_flaw(tried.problem(), mutant)) continue;
      ++accepted;
      nodes = mutant;
      for (const ControllerNode& node : nodes) {
        if (!truth.wins(mask_of(tried.model, node.states))) return "a losing set passed the checker";
      }
    }
    return "";
  });
  EXPECT_GT(accepted, 0);
}

}  // namespace
}  // namespace pomshield::test
