#include "apps/pomshield/stages.hpp"
#include "lib/report/solve_json.hpp"

namespace pomshield::app {

Outcome verify_command(const Options& options, Monitor& monitor) {
  if (!options.region) fail(ErrorKind::Usage, "verify needs --region FILE");
  StoredRegion stored = read_region(*options.region);
  const Model model = load_model(options, monitor);
  const Specification specification = specify(model, options.specification, monitor);
  const Task task{model.pomdp, specification.roles};
  monitor.begin("checking the certificate");
  const std::optional<std::string> flaw =
      find_stored_flaw(stored, task, model.fingerprint, specification.fingerprint);

  Outcome outcome{{{"valid", !flaw}, {"specification", describe_specification(specification)}},
                  model_line(model) + specification_line(specification)};
  if (flaw) {
    const Error error(ErrorKind::Check, "the region is rejected: " + *flaw,
                      {.file = options.region->string()});
    outcome.document["reason"] = *flaw;
    outcome.document.update(error_document(error));
    outcome.summary += fmt::format("Rejected: {}\n", *flaw);
    outcome.failure = error.kind();
    return outcome;
  }
  Region region;
  region.append(std::move(stored.nodes));
  const bool covers_start = region.covers_start(task);
  outcome.document.update({{"sets", region.set_count()},
                           {"controller_nodes", region.node_count()},
                           {"covers_initial", covers_start},
                           {"fixpoint", stored.origin.fixpoint},
                           {"partial", stored.origin.partial}});
  outcome.summary += fmt::format("Verified: all {} sets are winning, and they {} the start\n",
                                 region.set_count(), covers_start ? "cover" : "do not cover");
  return outcome;
}

}  // namespace pomshield::app
