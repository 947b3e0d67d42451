#include "apps/pomshield/commands/commands.hpp"
#include "lib/api/command_table.hpp"
#include "lib/base/io/array_file.hpp"
#include "lib/report/escape.hpp"

namespace pomshield::app {

namespace {

/// In the terms of a region, whose fields the list has for every kind. Nothing if the entry is damaged.
std::optional<RegionOrigin> origin_of(const CacheFolder::Entry& entry, const Monitor& monitor) {
  try {
    if (entry.kind == EntryKind::Region || entry.kind == EntryKind::PartialRegion)
      return read_region(entry.path).origin;
    if (entry.kind == EntryKind::Policy) {
      const PolicyOrigin origin =
          decode_policy_file(entry.path, read_file(entry.path, kMaxStoredFileBytes)).origin;
      return RegionOrigin{.model = origin.model, .model_name = origin.model_name};
    }
    ArrayReader in(entry.path, entry.kind, monitor);
    in.finish();
    return RegionOrigin{.model = in.header().model, .model_name = in.header().model_name};
  } catch (const Error&) {
    monitor.poll();
    return std::nullopt;
  }
}

std::string megabytes(uint64_t bytes) {
  return fmt::format("{:.6g} MB", std::ceil(static_cast<double>(bytes) / 0x1p20 * 100) / 100);
}

Outcome list_entries(const CacheFolder& cache, const Monitor& monitor) {
  Json entries = Json::array();
  std::map<std::string, uint64_t> bytes_by_kind;
  uint64_t bytes = 0;
  std::vector<std::vector<std::string>> rows{{"file", "kind", "bytes", "status", "engine", "model"}};
  for (const CacheFolder::Entry& entry : cache.entries()) {
    const std::optional<RegionOrigin> known = origin_of(entry, monitor);
    const RegionOrigin origin = known.value_or(RegionOrigin());
    const char* status = !known ? "damaged" : origin.partial ? "partial" : "complete";
    const std::string kind(name_of(entry.kind));
    bytes += entry.bytes;
    bytes_by_kind[kind] += entry.bytes;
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
  std::string summary =
      fmt::format("{} entries in {}\n{}{} of at most {}", entries.size(), cache.path.string(),
                  entries.empty() ? "" : aligned_table(rows), megabytes(bytes), megabytes(cache.most_bytes));
  for (const auto& [kind, own] : bytes_by_kind) summary += fmt::format("; {} {}", kind, megabytes(own));
  return {{{"folder", cache.path.string()},
           {"bytes", bytes},
           {"limit_bytes", cache.most_bytes},
           {"bytes_by_kind", bytes_by_kind},
           {"entries", entries}},
          summary + "\n"};
}

}  // namespace

Outcome cache_command(const Options& options, Monitor& monitor) {
  const std::string action = options.arguments.empty() ? "list" : options.arguments[0];
  if (action != "list" && action != "clear")
    fail(ErrorKind::Usage, "cache takes list or clear, but is given '{}'", action);
  if (!options.solve.cache) fail(ErrorKind::Usage, "cache cannot go with --no-cache");
  if (!options.clear && action == "list") return list_entries(*options.solve.cache, monitor);
  const std::string folder = options.solve.cache->path.string();
  const size_t removed = options.solve.cache->clear();
  return {{{"folder", folder}, {"removed", removed}},
          fmt::format("Removed {} entries from {}\n", removed, folder)};
}

}  // namespace pomshield::app
