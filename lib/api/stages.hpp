// The steps that several commands share, with their logs and their lines of the summary.
#pragma once

#include <memory>

#include "lib/api/command_table.hpp"
#include "lib/api/model_source.hpp"
#include "lib/api/progress.hpp"
#include "lib/report/document.hpp"

namespace pomshield {

/// Without a clock where the model is too large for one, if the request allows that.
Specification fitted_to(const Model& model, const SpecificationRequest& request, Specification specification,
                        const Monitor& monitor);
/// For a command that judges a given controller, which has no clock anyway.
Options for_a_given_controller(Options options);

/// A model with its specification.
struct Loaded {
  Loaded(ModelSource& source, const Options& options, Monitor& monitor)
      : request(options.specification.with_properties(options.limits)),
        shared_model(source.model(options, request, monitor)),
        model(*shared_model),
        instance(model, fitted_to(model, request, specify(model, request, monitor), monitor), monitor) {}

  SpecificationRequest request;
  std::shared_ptr<const Model> shared_model;
  const Model& model;
  Instance instance;
};

/// A log that gives `monitor` each warning and error once, for work that has many rows or jobs.
Monitor::LogSink without_repeats(const Monitor& monitor);

/// For JSON that goes to a file whose extension promises something else.
void warn_if_not_named_as_json(const Path& output, const Monitor& monitor);

void require_shield(const Options& options);
SolveOptions solving_for_an_agent(const Instance& instance, const Options& options);
Solution solve_logged(const Instance& instance, const SolveOptions& options, Monitor& monitor);

/// Nothing under --shield none. It first checks the names of the rewards, so that a slip costs no wait.
std::optional<Solution> shield_for(const Instance& instance, const Options& options, Monitor& monitor);

inline constexpr std::string_view kNoLoopInAController =
    "warning: no one controller earns without bound. This is the part of the policy that arrives, without "
    "the loop that pays";

/// What --policy names, with its rules if it has any.
GivenPolicy read_given_policy(const Options& options, const Monitor& monitor);

/// Without a property it is judged by the model's default task, which its user may not have meant.
void warn_if_its_property_is_missing(const GivenPolicy& given, const Instance& instance,
                                     const Options& options, const Monitor& monitor);

struct RunReport {
  Document document;
  Json preview;  // The start of the first episode, under --trace.
  Guarantee guarantee;
};

/// Runs the episodes and gives the report. `solution` is null without a shield.
RunReport run_to_report(ModelSource& source, const Instance& instance, const Solution* solution,
                        const Options& options, Monitor& monitor);

std::string model_line(const Model& model);
std::string specification_line(const Specification& specification, bool accepts_a_risk = false);
std::string region_line(const Solution& solution);

}  // namespace pomshield
