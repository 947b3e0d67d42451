#include "apps/pomshield/commands.hpp"

namespace pomshield::app {

std::span<const CommandSpec> command_table() {
  constexpr ArgumentSpec kModel{"MODEL", "A POMDP in the PRISM language"};
  using enum Group;
  static const std::vector<CommandSpec> kCommands{
      {"info",
       "Build a model and count its states, choices and labels",
       {kModel},
       {Specification, Cache},
       {"info models/obstacle.prism -c N=6"},
       info_command},
      {"export",
       "Write the explicit model as JSON",
       {kModel},
       {Specification, Cache},
       {"export models/four-rooms.prism -o explicit.json"},
       export_command},
      {"solve",
       "Compute the winning region, and say whether the start is winning",
       {kModel},
       {Specification, Shield, Cache},
       {"solve models/obstacle.prism -c N=8 --region obstacle.region",
        "solve models/obstacle.prism -c N=9 --shield factored --factor-by room --engine sat"},
       solve_command},
      {"query",
       "Say whether supports are winning, and which actions they allow",
       {kModel},
       {Query, Specification, Shield, Cache},
       {"query models/four-rooms.prism --support 'row=1 & (col=2 | col=3)'"},
       query_command},
      {"verify",
       "Check a region's certificate against a model and specification",
       {kModel},
       {Specification, Shield, Cache},
       {"verify models/obstacle.prism -c N=8 --region obstacle.region"},
       verify_command},
      {"run",
       "Run POMCP episodes under the shield, and report on them",
       {kModel},
       {Episodes, Planning, Rewards, Specification, Shield, Cache},
       {"run models/four-rooms.prism --trace -o report.json",
        "run models/refuel.prism --config models/refuel.toml --preset paper --shield none"},
       run_command},
      {"serve",
       "Answer JSON requests, one a line, for a robot or a learning loop",
       {kModel},
       {Serve, Planning, Rewards, Episodes, Specification, Shield, Cache},
       {R"(serve models/four-rooms.prism <<< '{"op": "plan"}')"},
       serve_command},
      {"batch",
       "Run each case of an experiment with each point of its grid",
       {{"EXPERIMENT", "An experiment file (JSON)"}},
       {Batch, Episodes, Planning, Rewards, Specification, Shield, Cache},
       {"batch models/tour.json --out results",
        "batch models/tour.json --out results --print-commands | parallel"},
       batch_command},
      {"compare",
       "Fail if new results are worse than old ones, beyond noise",
       {{"BASE", "A report or batch folder"}, {"NEW", "Another"}},
       {Compare, Cache},
       {"compare report.json report.json --junit compare.xml"},
       compare_command},
      {"view",
       "Turn a report or batch folder into one self-contained web page",
       {{"REPORT", "A report or batch folder"}},
       {View, Cache},
       {"view report.json -o report.html --grid col,row"},
       view_command},
      {"cache",
       "List or clear the cached regions",
       {{"ACTION", "list (the default) or clear", false, false}},
       {Upkeep, Cache},
       {"cache list", "cache clear"},
       cache_command},
      {"generate",
       "Print the man page, the bash completion or the experiment schema",
       {{"WHAT", "man, bash or schema", true, false}},
       {},
       {"generate bash > pomshield.bash"},
       generate_command},
  };
  return kCommands;
}

const CommandSpec* find_command(std::string_view name) {
  const auto found = std::ranges::find(command_table(), name, &CommandSpec::name);
  return found == command_table().end() ? nullptr : &*found;
}

}  // namespace pomshield::app
