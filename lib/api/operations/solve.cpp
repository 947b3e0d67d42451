#include "lib/api/operations/operations.hpp"
#include "lib/report/model_json.hpp"
#include "lib/report/solve_json.hpp"

namespace pomshield {

Outcome solve_command(ModelSource& source, const Options& options, Monitor& monitor) {
  require_shield(options);
  const Loaded loaded(source, options, monitor);
  SolveOptions solving = options.solve;
  solving.region_to_read.reset();  // Here --region names an output.
  const Solution solution = solve_logged(loaded.instance, solving, monitor);
  if (options.region)
    write_atomically(*options.region, encode_region(solution.origin, solution.knowledge.winning));

  Outcome outcome{describe_solution(loaded.instance, solution),
                  model_line(loaded.model) + specification_line(loaded.instance.specification) +
                      region_line(solution) + fmt::format("Start:    {}\n", name_of(solution.initial))};
  outcome.document["specification"] = describe_specification(loaded.instance.specification);
  outcome.document["model"] = describe_model(loaded.model);
  if (solution.initial != Verdict::Winning) {
    outcome.summary +=
        fmt::format("Reason:   {}\nNext:     {}\n", solution.reason.laid_out("          "), kRiskAdvice);
    outcome.failure = solution.initial == Verdict::Losing ? ErrorKind::Losing : ErrorKind::Undecided;
  }
  return outcome;
}

}  // namespace pomshield
