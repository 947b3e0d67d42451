#include "lib/api/stages.hpp"

#include <set>

#include "lib/load/loader.hpp"
#include "lib/model/mission/clockless.hpp"
#include "lib/plan/simulation/rehearsal.hpp"
#include "lib/report/model_json.hpp"
#include "lib/report/question_text.hpp"
#include "lib/report/run_json.hpp"

namespace pomshield {

namespace {

/// Beside the output if there is one, since a temporary folder may be small, or held in memory.
std::optional<Path> spool_folder(const Options& options) {
  if (options.output && !is_stream(*options.output)) return options.output->parent_path();
  if (!options.output && !options.json) return std::nullopt;
  std::error_code ignored;
  return std::filesystem::temp_directory_path(ignored);
}

}  // namespace

Specification fitted_to(const Model& model, const SpecificationRequest& request, Specification specification,
                        const Monitor& monitor) {
  if (!request.may_omit_clock) return specification;
  return without_clock_if_too_large(model, std::move(specification), monitor);
}

Options for_a_given_controller(Options options) {
  options.specification.may_omit_clock = !options.region;
  options.specification.judges_a_policy = !options.region;
  return options;
}

Monitor::LogSink without_repeats(const Monitor& monitor) {
  struct Said {
    std::mutex mutex;
    std::set<std::string> messages;
  };
  return [&monitor, said = std::make_shared<Said>()](Level level, const std::string& message) {
    const std::scoped_lock lock(said->mutex);
    if (level == Level::Detail || said->messages.insert(message).second) monitor.log(level, message);
  };
}

void warn_if_not_named_as_json(const Path& output, const Monitor& monitor) {
  const std::string extension = extension_of(output);
  const char* const maker = extension == ".html"                      ? "view"
                            : extension == ".csv"                     ? "batch"
                            : extension == ".pomdp"                   ? "export"
                            : is_named_as_exported_controller(output) ? "export with --policy"
                            : is_named_as_foreign_format(output)      ? "no command"
                                                                      : nullptr;
  if (maker != nullptr)
    monitor.warn(fmt::format("warning: '{}' is written as JSON; {} makes a {} file", output.string(), maker,
                             extension));
}

void require_shield(const Options& options) {
  if (options.solve.shield == ShieldKind::None) fail(ErrorKind::Usage, "--shield none is only for run");
}

Solution solve_logged(const Instance& instance, const SolveOptions& options, Monitor& monitor) {
  Solution solution = solve(instance, options, monitor);
  monitor.log(
      Level::Detail,
      fmt::format("{} a region of {} sets in {}", solution.cache == CacheUse::Hit ? "loaded" : "obtained",
                  solution.knowledge.winning->set_count(), format_duration(solution.seconds)));
  return solution;
}

SolveOptions solving_for_an_agent(const Instance& instance, const Options& options) {
  SolveOptions solving = options.solve;
  solving.needs_verdict = !options.plan.accepts_a_risk(instance.specification.question);
  return solving;
}

std::optional<Solution> shield_for(const Instance& instance, const Options& options, Monitor& monitor) {
  check_reward_names(instance.model, options.plan.reward);
  if (options.solve.shield == ShieldKind::None) return std::nullopt;
  return solve_logged(instance, solving_for_an_agent(instance, options), monitor);
}

GivenPolicy read_given_policy(const Options& options, const Monitor& monitor) {
  GivenPolicy given = GivenPolicy::read(options.plan.policy.file.value(), options.limits.file_bytes,
                                        GivenPolicy::Rules::Always);
  if (given.stored && given.stored->policy.loop && given.stored->kind == Payoff::Kind::Total)
    monitor.warn(std::string(kNoLoopInAController));
  return given;
}

void warn_if_its_property_is_missing(const GivenPolicy& given, const Instance& instance,
                                     const Options& options, const Monitor& monitor) {
  if (given.document && given.document->about.contains("risk") && !options.plan.max_risk &&
      Quantity::asks_for_return(instance.specification.question, options.plan.reward))
    monitor.warn(
        "note: the controller was made under a risk. Without --max-risk, one run that fails makes its total "
        "infinite");
  if (options.specification.property || !given.document || !given.document->about.contains("property"))
    return;
  const InputJson& own = given.document->about["property"];
  const std::string asked = question_text(instance, options.plan.reward);
  if (own.is_string() && own != asked)
    monitor.warn(fmt::format(
        "note: the controller was made for {:.200}, but without a property it is judged by {:.200}",
        own.get<std::string>(), asked));
}

RunReport run_to_report(ModelSource& source, const Instance& instance, const Solution* solution,
                        const Options& options, Monitor& monitor) {
  Document report{begin_report(instance, options.solve, solution)};
  std::shared_ptr<const Model> world_model;
  std::unique_ptr<Instance> world;
  if (options.world || !options.world_constants.empty()) {
    SpecificationRequest request = options.specification.with_properties(options.limits);
    request.may_lack_a_goal = true;
    world_model = source.world(options, request, monitor);
    world = std::make_unique<Instance>(*world_model, specify(*world_model, request, Monitor()), monitor);
  }
  const Planner planner(instance, solution, options.plan, monitor);
  const std::unique_ptr<Rehearsal> rehearsal = world ? std::make_unique<Rehearsal>(planner, *world) : nullptr;
  monitor.log(Level::Detail,
              fmt::format("prepared the planner in {}", format_duration(planner.seconds_prepare())));
  EpisodeLog episodes(instance.model, world ? &world->model : nullptr, options.run.trace,
                      spool_folder(options));
  const Stopwatch watch;
  run_episodes(planner, rehearsal.get(), options.run, monitor,
               [&](const Episode& episode) { episodes.add(episode); });
  add_run(report, planner, world.get(), options.run, episodes, watch.seconds());
  return {std::move(report), episodes.preview(), world ? Guarantee() : planner.guarantee()};
}

std::string model_line(const Model& model) {
  const Pomdp& pomdp = model.pomdp;
  return fmt::format("Model:    {}: {} states, {} choices, {} transitions, {} observations\n",
                     model.vocabulary.file_name, pomdp.original_count(), pomdp.choice_count(),
                     pomdp.transition_count(), pomdp.observation_count());
}

std::string specification_line(const Specification& specification, bool accepts_a_risk) {
  const char* const how_surely = accepts_a_risk ? "within the accepted risk" : "with probability 1";
  if (specification.has_formula()) {
    return fmt::format("Task:     {} {}{}\n", specification.mission->text(), how_surely,
                       specification.avoid == "false" ? "" : ", avoid " + specification.avoid);
  }
  if (!specification.lasting.empty()) {
    return fmt::format("Task:     stay in {} from some time on{}\n", specification.lasting_text,
                       specification.avoid == "false" ? "" : ", avoid " + specification.avoid);
  }
  const std::optional<uint64_t>& steps = specification.question.steps;
  const std::string within = steps ? fmt::format(" within {} steps", *steps) : "";
  if (steps && specification.reach == kNoGoal && specification.avoid == "false")
    return fmt::format("Task:     make {} steps\n", *steps);
  if (specification.has_nothing_to_fail())
    return "Task:     no goal that must be reached, and nothing to avoid\n";
  if (specification.asked_aim == Aim::Stay) {
    return fmt::format("Task:     avoid {}{}{}\n", specification.avoid, steps ? within : " for ever",
                       specification.reach == kNoGoal ? "" : ", or until " + specification.reach);
  }
  return fmt::format("Task:     reach {}{} {}, avoid {}\n", specification.reach, within, how_surely,
                     specification.avoid);
}

std::string region_line(const Solution& solution) {
  const RegionOrigin& origin = solution.origin;
  const auto factors = std::ranges::count(origin.factors, false, &FactorRecord::merged);
  return fmt::format("Region:   {} sets, certificate checked (engine {}{}{}{}{}, {})\n",
                     solution.knowledge.winning->set_count(), origin.engine,
                     factors > 0 ? fmt::format(", {} factors", factors) : "",
                     origin.fixpoint ? ", fixpoint" : "", origin.partial ? ", partial" : "",
                     solution.cache == CacheUse::Hit ? ", cache hit" : "", format_duration(solution.seconds));
}

}  // namespace pomshield
