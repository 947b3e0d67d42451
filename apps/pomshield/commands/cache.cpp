#include "apps/pomshield/commands/commands.hpp"
#include "lib/api/command_table.hpp"
#include "lib/report/escape.hpp"

namespace pomshield::app {

Outcome cache_command(const Options& options, Monitor& /*monitor*/) {
  const std::string action = options.arguments.empty() ? "list" : options.arguments[0];
  if (action != "list" && action != "clear")
    fail(ErrorKind::Usage, "cache takes list or clear, but is given '{}'", action);
  if (!options.solve.cache_folder) fail(ErrorKind::Usage, "cache cannot go with --no-cache");
  const std::string folder = options.solve.cache_folder->string();
  const ProofCache cache(folder);
  if (options.clear || action == "clear") {
    const size_t removed = cache.clear();
    return {{{"folder", folder}, {"removed", removed}},
            fmt::format("Removed {} entries from {}\n", removed, folder)};
  }
  Json entries = Json::array();
  std::vector<std::vector<std::string>> rows{{"file", "kind", "bytes", "status", "engine", "model"}};
  for (const ProofCache::Entry& entry : cache.entries()) {
    const RegionOrigin origin = entry.origin.value_or(RegionOrigin());
    const char* status = !entry.origin ? "damaged" : origin.partial ? "partial" : "complete";
    const char* kind = entry.is_policy ? "policy" : "region";
    entries.push_back({{"file", entry.path.string()},
                       {"kind", kind},
                       {"bytes", entry.bytes},
                       {"status", status},
                       {"engine", origin.engine},
                       {"fixpoint", origin.fixpoint},
                       {"model", origin.model_name},
                       {"fingerprint", origin.model.hex()}});
    rows.push_back({entry.path.filename().string(), kind, std::to_string(entry.bytes), status, origin.engine,
                    origin.model_name});
  }
  return {{{"folder", folder}, {"entries", entries}},
          fmt::format("{} entries in {}\n{}", entries.size(), folder,
                      entries.empty() ? "" : aligned_table(rows))};
}

}  // namespace pomshield::app
