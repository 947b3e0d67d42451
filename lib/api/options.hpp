#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lib/load/task_layers.hpp"
#include "lib/plan/simulation/episodes.hpp"
#include "lib/report/comparison.hpp"
#include "lib/report/page.hpp"

namespace pomshield {

class ModelSource;

struct Shard {
  uint64_t index = 1;
  uint64_t count = 1;
};

enum class ExportFormat : uint8_t { JsonText, Cassandra, Drn, Prism, Dot, CHeader };

/// In small letters.
std::string extension_of(const Path& file);

/// By its extension.
std::optional<ExportFormat> format_named_by(const Path& file);
/// Whether its extension is that of a format in which only `export` writes a controller.
bool is_named_as_exported_controller(const Path& file);

/// Whether its extension is that of a model's format, or of a packed file, that nothing here writes.
bool is_named_as_foreign_format(const Path& file);

/// Every option of every command, checked and typed.
struct Options {
  void use_threads(size_t count) { solve.threads = run.threads = plan.policy.threads = count; }
  std::vector<std::string> arguments;  // The positional ones.
  OptionValues given;
  std::vector<Path> config_files;

  bool json = false;
  int verbosity = 0;
  std::optional<Path> output;
  bool force = false;
  std::optional<uint64_t> memory_limit;
  Limits limits;
  uint64_t max_line_bytes = uint64_t{1} << 20;

  std::vector<std::string> constants;
  double loss_of_readings = 0;
  std::optional<Path> world;
  ModelSource* world_source = nullptr;  // From a library's caller, in the place of that file.
  std::vector<std::string> world_constants;
  SpecificationRequest specification;
  SolveOptions solve;
  std::optional<Path> region;
  PlanOptions plan;
  RunOptions run;
  bool has_seed = false;
  std::vector<std::string> supports;

  std::optional<Path> out_folder;
  uint64_t jobs = 1;
  Shard shard;
  bool print_commands = false;
  std::optional<Path> junit;
  TaskChange task_change = TaskChange::Fail;
  std::optional<GridAxes> grid;
  std::optional<ExportFormat> export_format;
  bool negate_costs = false;
  std::optional<std::string> prefix;
  bool clear = false;
};

/// Throws a usage error for a value that is out of range.
Options parse_options(const OptionValues& values);

/// One for each option that states the task and is repeated with another value.
std::vector<std::string> repetition_warnings(const OptionValues& values);

/// Whether this value of the option names a file or a folder.
bool is_path(std::string_view option, const std::string& text);

/// Makes the paths among the values relative to `folder`.
void rebase_paths(OptionValues& values, const Path& folder);

}  // namespace pomshield
