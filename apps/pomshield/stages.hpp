// The steps that several commands share, with their logs and their lines of the summary.
#pragma once

#include <memory>

#include "apps/pomshield/commands.hpp"
#include "lib/report/document.hpp"

namespace pomshield::app {

/// The request must have read its properties, which may declare constants.
Model load_model(const Options& options, const SpecificationRequest& request, Monitor& monitor);

/// A model with its specification.
struct Loaded {
  Loaded(const Options& options, Monitor& monitor)
      : request(options.specification.with_properties(options.limits)),
        model(load_model(options, request, monitor)),
        instance(model, specify(model, request, monitor), monitor) {}

  SpecificationRequest request;
  Model model;
  Instance instance;
};

void require_shield(const Options& options);
Solution solve_logged(const Instance& instance, const SolveOptions& options, Monitor& monitor);

struct RunReport {
  Document document;
  Json preview;  // The start of the first episode, under --trace.
};

/// Runs the episodes and gives the report. `solution` is null without a shield.
RunReport run_to_report(const Instance& instance, const Solution* solution, const Options& options,
                        Monitor& monitor);

std::string model_line(const Model& model);
std::string specification_line(const Specification& specification);
std::string region_line(const Solution& solution);

}  // namespace pomshield::app
