#include "apps/pomshield/console.hpp"
#include "apps/pomshield/stages.hpp"
#include "lib/report/model_json.hpp"

namespace pomshield::app {

Outcome export_command(const Options& options, Monitor& monitor) {
  const Model model = load_model(options, options.specification.with_properties(options.limits), monitor);
  monitor.begin("exporting");
  if (options.output) {
    AtomicFile file(*options.output);
    export_model(model, monitor, [&](std::string_view text) { file.write(text); });
    file.commit();
    if (!options.json)
      return {{}, model_line(model) + fmt::format("Written to {}\n", options.output->string())};
  }
  export_model(model, monitor, print);
  return {};
}

}  // namespace pomshield::app
