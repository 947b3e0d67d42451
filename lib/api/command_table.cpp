#include "lib/api/command_table.hpp"

namespace pomshield {

std::span<const CommandSpec> command_table() {
  constexpr ArgumentSpec kModel{
      "MODEL", "A PRISM, Cassandra, POMDPX or DRN file, gzipped or not; - for standard input"};
  constexpr ArgumentSpec kTask{"PROPERTIES", "The same as --property", false, false, "property"};
  using enum Group;
  static const std::vector<CommandSpec> kCommands{
      {"info",
       "Build a model and count its states, choices and labels",
       {kModel, kTask},
       {Specification, Cache},
       {"info models/obstacle.prism -c N=6"}},
      {"export",
       "Write the explicit model; or with --policy, a controller or the chain that it induces",
       {kModel, kTask},
       {Specification, Export, PolicyFile, Risk, Rewards, Cache},
       {"export models/four-rooms.prism -o explicit.json", "export models/four-rooms.prism -o rooms.drn",
        "export models/four-rooms.prism --policy models/controllers/four-rooms.json -o rooms.h"}},
      {"solve",
       "Compute the winning region, and say whether the start is winning",
       {kModel, kTask},
       {Specification, Shield, Replacing, Cache},
       {"solve models/obstacle.prism -c N=8 --region obstacle.region",
        "solve models/obstacle.prism -c N=9 --shield factored --factor-by room --engine sat"}},
      {"check",
       "Answer properties, with a certified policy and a bound from the other side",
       {kModel,
        {"PROPERTIES", "A property or a file of them (default: the chance of the model's task)", false, false,
         "property"}},
       {Policy, PolicyFile, Risk, Specification, Rewards, Shield, Replacing, Cache},
       {R"(check models/obstacle.prism -c N=8 'Rmin=? [ !"avoid" U "goal" ]' --policy obstacle.policy)",
        "check models/crossing.prism -const ROAD=5:2:9"}},
      {"evaluate",
       "Say what a given controller achieves, and show where it fails",
       {kModel,
        {"PROPERTIES", "A property or a file of them (default: the chance of the model's task)", false, false,
         "property"}},
       {PolicyFile, Risk, Specification, Rewards, Cache},
       {"evaluate models/four-rooms.prism --policy models/controllers/four-rooms.json"}},
      {"query",
       "Say whether supports are winning, and which actions they allow",
       {kModel, kTask},
       {Query, Specification, Shield, Cache},
       {"query models/four-rooms.prism --support 'row=1 & (col=2 | col=3)'"}},
      {"verify",
       "Check the certificate of a region or a policy against a model and task",
       {kModel, kTask},
       {Specification, Policy, PolicyFile, Risk, Rewards, Shield, Cache},
       {"verify models/obstacle.prism -c N=8 --region obstacle.region"}},
      {"run",
       "Run POMCP episodes under the shield, and report on them",
       {kModel, kTask},
       {Episodes, Policy, PolicyFile, Risk, Planning, Rewards, Specification, Shield, Cache},
       {"run models/four-rooms.prism --trace -o report.json",
        "run models/refuel.prism --config models/refuel.toml --preset paper --shield none"}},
      {"serve",
       "Answer JSON requests, one a line, for a robot or a learning loop",
       {kModel, kTask},
       {Serve, Policy, PolicyFile, Risk, Planning, Rewards, Episodes, Specification, Shield, Cache},
       {R"(serve models/four-rooms.prism <<< '{"op": "plan"}')"}},
      {"batch",
       "Run each case of an experiment with each point of its grid",
       {{"EXPERIMENT", "An experiment file (JSON)"}},
       {Batch, Episodes, Policy, PolicyFile, Risk, Planning, Rewards, Specification, Shield, Cache},
       {"batch models/tour.json --out results",
        "batch models/tour.json --out results --print-commands | parallel"}},
      {"compare",
       "Fail if new results are worse than old ones, beyond noise",
       {{"BASE", "A report or batch folder"}, {"NEW", "Another"}},
       {Compare, Cache},
       {"compare report.json report.json --junit compare.xml"}},
      {"view",
       "Turn a report, a batch folder or a controller into one self-contained web page",
       {{"REPORT", "A report, a batch folder, a policy or a controller; with --policy, its model"}, kTask},
       {View, PolicyFile, Risk, Specification, Rewards, Cache},
       {"view report.json -o report.html --grid col,row",
        "view models/four-rooms.prism --policy models/controllers/four-rooms.json -o rooms.html"}},
      {"cache",
       "List or clear the cached models, regions and policies",
       {{"ACTION", "list (the default) or clear", false, false}},
       {Upkeep, Cache},
       {"cache list", "cache clear"}},
      {"generate",
       "Print the man page, the bash completion or the experiment schema",
       {{"WHAT", "man, bash or schema", true, false}},
       {},
       {"generate bash > pomshield.bash"}},
  };
  return kCommands;
}

const CommandSpec* find_command(std::string_view name) {
  const auto found = std::ranges::find(command_table(), name, &CommandSpec::name);
  return found == command_table().end() ? nullptr : &*found;
}

}  // namespace pomshield
