#include "lib/api/option_table.hpp"

#include "lib/base/text/phrases.hpp"
#include "lib/load/query.hpp"
#include "lib/report/export/identifiers.hpp"

namespace pomshield {
namespace {

using Value = const OptionValue&;
using enum Arity;

constexpr uint64_t kMostCount = 1'000'000'000;
constexpr uint64_t kMostThreads = 1024;
constexpr uint64_t kMostWork = 1'000'000'000'000'000;
constexpr double kMostSeconds = 1e9;
constexpr double kMostReward = 1e100;

std::pair<std::string, std::string> split_in_two(Value value, char separator, std::string_view expected) {
  const size_t at = value.text.find(separator);
  if (at == std::string::npos || at != value.text.rfind(separator)) value.refuse(expected);
  std::pair parts{value.text.substr(0, at), value.text.substr(at + 1)};
  if (std::erase(parts.first, ' '), std::erase(parts.second, ' ');
      parts.first.empty() || parts.second.empty())
    value.refuse(expected);
  return parts;
}

/// `task_from` reads these together.
void for_the_task(Options& /*options*/, Value /*value*/) {}

void set_shard(Options& options, Value value) {
  const auto [index, count] = split_in_two(value, '/', "K/N, such as 1/4");
  options.shard.count = OptionValue{value.option, count}.as_count(1, kMostCount);
  options.shard.index = OptionValue{value.option, index}.as_count(1, options.shard.count);
}

void set_risk(Options& options, Value value) {
  options.plan.max_risk = value.text == "best" ? MaxRisk{.is_best = true} : MaxRisk{value.as_number(0, 1)};
}

void set_grid(Options& options, Value value) {
  const auto [x, y] = split_in_two(value, ',', "two variables, such as x,y");
  if (x == y) value.refuse("two different variables");
  options.grid = {x, y};
}

void set_format(Options& options, Value value) {
  options.export_format =
      value.text == "h" ? ExportFormat::CHeader
                        : value.as_one_of<ExportFormat>({"json", "cassandra", "drn", "prism", "dot", "c"});
}

void set_prefix(Options& options, Value value) {
  if (!is_plain_identifier(value.text)) value.refuse("letters, digits and _, with a letter first");
  options.prefix = value.text;
}

// clang-format off
constexpr auto kOptions = std::to_array<OptionSpec>({
  {"const", Group::General, Many, "N=6,slip=0.1", "Values for the constants that the model leaves open; check takes N=4:2:10 too",
   [](Options& o, Value v) { o.constants.push_back(v.text); }, 'c'},
  {"lose-readings", Group::General, One, "P", "Each reading is lost with this chance, and the guarantee allows for that",
   [](Options& o, Value v) { o.loss_of_readings = v.as_number(0, 1); }},
  {"config", Group::General, Many, "FILE", "Read options from a TOML file; flags win",
   [](Options&, Value) {}},
  {"json", Group::General, Flag, "", "Print exactly one JSON document, also on failure",
   [](Options& o, Value) { o.json = true; }},
  {"output", Group::General, One, "FILE", "Write the JSON document (for view, the page) there, atomically",
   [](Options& o, Value v) { o.output = v.text; }, 'o'},
  {"quiet", Group::General, Flag, "", "Log errors only",
   [](Options& o, Value) { o.verbosity = -1; }, 'q'},
  {"verbose", Group::General, Flag, "", "Log each phase and its time",
   [](Options& o, Value) { o.verbosity = 1; }, 'v'},

  {"threads", Group::General, One, "N", "For building, solving and episodes (default: all cores)",
   [](Options& o, Value v) { o.use_threads(v.as_count(1, kMostThreads)); }},

  {"force", Group::Replacing, Flag, "", "Let --policy or --region replace a file that pomshield did not write",
   [](Options& o, Value) { o.force = true; }},

  {"reach", Group::Specification, One, "EXPR", R"(The states to reach, or none (default: the label "goal", else "target"))",
   for_the_task},
  {"avoid", Group::Specification, Many, "EXPR", R"(The states to avoid (default: "avoid", else "bad", else !"notbad"))",
   for_the_task},
  {"default-avoid", Group::Specification, Many, "EXPR", "The states to avoid unless --avoid or the property says",
   for_the_task},
  {"base-property", Group::Specification, One, "PROPERTY", "A property whose halves --reach and --avoid may replace",
   for_the_task},
  {"property", Group::Specification, One, "PROPERTY", R"(Such as Pmax=? [ "notbad" U "goal" ] or Rmin=? [ F "goal" ], or a file)",
   for_the_task},

  {"property-name", Group::Specification, One, "NAME", "Which property of several, by its name or its number from 1",
   for_the_task},

  {"horizon", Group::Specification, One, "K", "For a file with a discount of its own: its total over K steps",
   [](Options& o, Value v) { o.specification.horizon = v.as_count(0, kMostCount); }},

  {"shield", Group::Shield, One, "centralized|factored|none", "Default centralized; none is only for run",
   [](Options& o, Value v) { o.solve.shield = v.as_one_of<ShieldKind>({"centralized", "factored", "none"}); }},
  {"engine", Group::Shield, One, "sat|search|auto", "Default auto: SAT within a budget, exact search for the rest",
   [](Options& o, Value v) { o.solve.engine = v.as_one_of<Engine>({"sat", "search", "auto"}); }},
  {"factor-by", Group::Shield, Many, "EXPR", "States that agree on all these form a factor (default auto)",
   [](Options& o, Value v) { o.solve.factor_by.push_back(state_function("--factor-by", v.text)); }},
  {"until", Group::Shield, One, "fixpoint|initial", "initial stops once the start is winning (default fixpoint)",
   [](Options& o, Value v) { o.solve.until = v.as_one_of<sat::Until>({"fixpoint", "initial"}); }},
  {"time-limit", Group::Shield, One, "SECONDS", "Stop solving then, and keep the sound region found so far",
   [](Options& o, Value v) { o.solve.time_limit = v.as_number(0, kMostSeconds); }},
  {"region", Group::Shield, One, "FILE", "solve writes the region there; other commands read it",
   [](Options& o, Value v) { o.region = v.text; }},
  {"sat-budget", Group::Shield, One, "WORK", "Work that auto gives the SAT fixpoint (default: 6e7, and more while the start is undecided)",
   [](Options& o, Value v) { o.solve.sat_work = v.as_count(0, kMostWork); o.solve.sat_gets_more = false; }},
  {"search-budget", Group::Shield, One, "WORK", "Work for the start and for each question of query (default 1e9)",
   [](Options& o, Value v) { o.solve.search_work = v.as_count(1, kMostWork); o.solve.has_search_budget = true; }},
  {"cache-dir", Group::Cache, One, "DIR", "Default $XDG_CACHE_HOME/pomshield",
   [](Options& o, Value v) { o.solve.cache->path = v.text; }},
  {"cache-limit", Group::Cache, One, "SIZE", "Past this, the entries used least recently go; a bare number is megabytes (default 4G)",
   [](Options& o, Value v) { o.solve.cache->most_bytes = v.as_size(uint64_t{1} << 20); }},
  {"no-cache", Group::Cache, Flag, "", "Neither read nor write the cache",
   [](Options& o, Value) { o.solve.cache.reset(); }},

  {"policy-budget", Group::Policy, One, "WORK", "Work for improving the policy (default: grows with the model)",
   [](Options& o, Value v) { o.plan.policy.work = v.as_count(0, kMostWork); }},
  {"policy-time", Group::Policy, One, "SECONDS", "A time in place of that",
   [](Options& o, Value v) { o.plan.policy.seconds = v.as_number(0, kMostSeconds); }},
  {"precision", Group::PolicyFile, One, "E", "Stop once the bounds are within E times max(1, |value|), and a small risk is known (default 0.001)",
   [](Options& o, Value v) { o.plan.policy.precision = v.as_number(0, kMostReward); }},
  {"max-nodes", Group::Policy, One, "N", "The policy is a controller of N nodes at most",
   [](Options& o, Value v) { o.plan.policy.size.nodes = v.as_count(1, kMostCount); }},
  {"memory-states", Group::Policy, One, "K", "It has K nodes at most for each observation; 1 is memoryless",
   [](Options& o, Value v) { o.plan.policy.size.memory_states = v.as_count(1, kMostCount); }},
  {"policy", Group::PolicyFile, One, "FILE", "check writes the policy there, as a controller in JSON for .json; other commands read it",
   [](Options& o, Value v) { o.plan.policy.file = v.text; }},

  {"max-risk", Group::Risk, One, "R|best", "The most that a whole run may fail with (default 0)", set_risk},
  {"max-risk-left", Group::Risk, One, "L", "No action has a risk above this, unless none is safer (default 0.5, or R if higher)",
   [](Options& o, Value v) { o.plan.max_risk_left = v.as_number(0, 1); }},

  {"preset", Group::Planning, One, "paper", "The paper's POMCP and settings; other flags override it",
   [](Options& o, Value v) { v.position_among({"paper"}); o.plan.use_paper_preset(); }},
  {"pruning", Group::Planning, One, "prior|on-the-fly", "Shield only the root, or the whole tree (default)",
   [](Options& o, Value v) { o.plan.pruning = v.as_one_of<Pruning>({"prior", "on-the-fly"}); }},
  {"simulations", Group::Planning, One, "N", "Simulations for each step (default 100; 4000 with mdp, 10000 with rollouts)",
   [](Options& o, Value v) { o.plan.simulations = v.as_count(1, kMostCount); }},
  {"step-time", Group::Planning, One, "SECONDS", "Decide each step within this time, shield included",
   [](Options& o, Value v) { o.plan.step_time = v.as_positive(kMostSeconds); }},
  {"depth", Group::Planning, One, "N", "Steps in a simulation (default 30; 200 with rollouts)",
   [](Options& o, Value v) { o.plan.depth = v.as_count(1, 1'000'000); }},
  {"exploration", Group::Planning, One, "C", "The UCB constant (default: from the rewards)",
   [](Options& o, Value v) { o.plan.exploration = v.as_number(0, kMostReward); }},
  {"discount", Group::Planning, One, "G", "The discount inside the search (default: from the rewards; 0.95 without a goal)",
   [](Options& o, Value v) { o.plan.discount = v.as_positive(1); }},
  {"belief", Group::Planning, One, "exact|particles", "What the search samples from (default exact)",
   [](Options& o, Value v) { o.plan.belief = v.as_one_of<BeliefKind>({"exact", "particles"}); }},
  {"particles", Group::Planning, One, "N", "Default 10000",
   [](Options& o, Value v) { o.plan.particles = v.as_count(1, 100'000'000); }},
  {"leaf", Group::Planning, One, "auto|rollout|mdp", "The value of a leaf (default auto: the certified policy)",
   [](Options& o, Value v) { o.plan.leaf = v.as_one_of<Leaf>({"auto", "rollout", "mdp"}); }},
  {"patience", Group::Planning, One, "N|off", "Steps without progress before the certificate takes over",
   [](Options& o, Value v) { o.plan.patience = v.text == "off" ? PlanOptions::kPatienceOff : v.as_count(1, kMostCount); }},
  {"step-search-budget", Group::Planning, One, "WORK", "Work for each support met outside the region (default 2e6)",
   [](Options& o, Value v) { o.plan.question_work = v.as_count(0, kMostWork); o.plan.has_question_budget = true; }},
  {"seed", Group::Planning, One, "N", "Default 0; without it, serve draws a policy's lots from the system's entropy",
   [](Options& o, Value v) { o.run.seed = v.as_count(0, UINT64_MAX); o.has_seed = true; }},

  {"reward", Group::Rewards, Many, "NAME", "A reward structure to add to the return",
   [](Options& o, Value v) { o.plan.reward.rewards.push_back(v.text); }},
  {"cost", Group::Rewards, Many, "NAME", "A reward structure to take from the return",
   [](Options& o, Value v) { o.plan.reward.costs.push_back(v.text); }},
  {"goal-reward", Group::Rewards, One, "X", "Default 1000, or 0 under an R property",
   [](Options& o, Value v) { o.plan.reward.goal_reward = v.as_number(-kMostReward, kMostReward); }},
  {"step-cost", Group::Rewards, One, "X", "Default 1, or 0 once a --cost is named",
   [](Options& o, Value v) { o.plan.reward.step_cost = v.as_number(-kMostReward, kMostReward); }},
  {"avoid-cost", Group::Rewards, One, "X", "For each step that ends in an avoid state (default 5)",
   [](Options& o, Value v) { o.plan.reward.avoid_cost = v.as_number(-kMostReward, kMostReward); }},

  {"episodes", Group::Episodes, One, "N", "Default 10",
   [](Options& o, Value v) { o.run.episodes = v.as_count(1, kMostCount); }},
  {"max-steps", Group::Episodes, One, "N", "Default 1000",
   [](Options& o, Value v) { o.plan.max_steps = v.as_count(1, kMostCount); }},
  {"world", Group::Episodes, One, "FILE", "Draw the episodes from this model, while the agent believes its own",
   [](Options& o, Value v) { o.world = v.text; }},
  {"world-const", Group::Episodes, Many, "slip=0.3", "The same for other values of constants, also of those that the file sets",
   [](Options& o, Value v) { o.world_constants.push_back(v.text); }},
  {"trace", Group::Episodes, Flag, "", "Record every step, for view",
   [](Options& o, Value) { o.run.trace = true; }},

  {"support", Group::Query, Many, "EXPR", "The reachable states that satisfy it; repeat to ask about several",
   [](Options& o, Value v) { o.supports.push_back(v.text); }},
  {"max-line-length", Group::Serve, One, "SIZE", "The longest request (default 1M)",
   [](Options& o, Value v) { o.max_line_bytes = v.as_size(1); }},
  {"out", Group::Batch, One, "DIR", "The folder for reports and summaries",
   [](Options& o, Value v) { o.out_folder = v.text; }},
  {"jobs", Group::Batch, One, "N", "Jobs at a time (default: all cores)",
   [](Options& o, Value v) { o.jobs = v.as_count(1, kMostThreads); }},
  {"shard", Group::Batch, One, "K/N", "Run only the K-th of N parts, K from 1", set_shard},
  {"print-commands", Group::Batch, Flag, "", "Print a shell command for each unfinished job instead",
   [](Options& o, Value) { o.print_commands = true; }},
  {"junit", Group::Compare, One, "FILE", "Also write the checks as JUnit XML",
   [](Options& o, Value v) { o.junit = v.text; }},
  {"accept-task-change", Group::Compare, Flag, "", "Do not fail where the reach or avoid set differs",
   [](Options& o, Value) { o.task_change = TaskChange::Accept; }},
  {"grid", Group::View, One, "X,Y", "The variables to draw as a map (default: guessed from their names)", set_grid},
  {"format", Group::Export, One, "json|cassandra|drn|prism|dot|c", "What to write (default: by the extension, else json); the last three need --policy", set_format},
  {"prefix", Group::Export, One, "NAME", "What the names in a C header begin with (default pomshield)", set_prefix},
  {"negate-costs", Group::Export, Flag, "", "Write costs as negative rewards in a Cassandra file, as SARSOP needs",
   [](Options& o, Value) { o.negate_costs = true; }},
  {"clear", Group::Upkeep, Flag, "", "The same as the action clear",
   [](Options& o, Value) { o.clear = true; }},

  {"max-states", Group::Limits, One, "N", "Default 50 million",
   [](Options& o, Value v) { o.limits.unfolded_states = o.limits.growing_states = o.limits.states = v.as_count(1, 4 * kMostCount); }},
  {"memory-limit", Group::Limits, One, "SIZE", "Such as 2G; a bare number is megabytes (default 90% of memory)",
   [](Options& o, Value v) { o.memory_limit = v.as_size(uint64_t{1} << 20); }},
  {"max-file-size", Group::Limits, One, "SIZE", "Of a model, property, config, experiment or controller (default 64M)",
   [](Options& o, Value v) { o.limits.file_bytes = v.as_size(1); }},
  {"max-expression-depth", Group::Limits, One, "N", "Nesting, through formulas too (default 2000)",
   [](Options& o, Value v) { o.limits.expression_depth = v.as_count(1, 50'000); }},
  {"max-expansion", Group::Limits, One, "N", "Terms after formulas are expanded (default 10 million)",
   [](Options& o, Value v) { o.limits.expansion_terms = v.as_count(1, 1000 * kMostCount); }},
});
// clang-format on

}  // namespace

std::span<const OptionSpec> option_table() { return kOptions; }

std::string_view title_of(Group group) {
  static constexpr std::array kTitles{"Options", "Specification", "Shield",   "Cache",   "Policy",
                                      "Policy",  "Risk",          "Planning", "Rewards", "Episodes",
                                      "Query",   "Serve",         "Batch",    "Compare", "View",
                                      "Export",  "Upkeep",        "Options",  "Limits"};
  return kTitles.at(static_cast<size_t>(group));
}

std::vector<std::string> aliases_of(const OptionSpec& spec) {
  std::vector<std::string> spellings;
  for (const OptionAlias& alias : kOptionAliases) {
    if (alias.option == spec.name) spellings.emplace_back(alias.spelling);
  }
  return spellings;
}

const OptionSpec* find_option(std::string_view name) {
  const auto* found = std::ranges::find_if(kOptions, [&](const OptionSpec& spec) {
    return std::ranges::equal(spec.name, name, {}, {}, [](char c) { return c == '_' ? '-' : c; });
  });
  return found == kOptions.end() ? nullptr : found;
}

std::string suggest_option(std::string_view name) {
  std::vector<std::string> names;
  for (const OptionSpec& spec : kOptions) names.emplace_back(spec.name);
  return suggestion(name, names);
}

void refuse_empty_value(std::string_view option) {
  fail(ErrorKind::Usage, "{:.100} takes a value that is not empty", option);
}

void require_a_set(const OptionSpec& spec, std::span<const std::string> texts, const Place& place) {
  if (spec.group != Group::Specification || !texts.empty()) return;
  throw Error(ErrorKind::Usage,
              fmt::format("the list for '{}' is empty; write \"false\" for no states", spec.name), place);
}

}  // namespace pomshield
