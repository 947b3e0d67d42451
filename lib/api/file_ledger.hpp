#pragma once

#include "lib/api/command_table.hpp"

namespace pomshield {

/// Every file that a command reads or writes. It refuses, before the work starts, to let one replace another.
class FileLedger {
 public:
  /// Enters what the arguments and options name. A command adds what it finds out later.
  FileLedger(const CommandSpec& command, const Options& options);

  /// A batch folder or that of a front stands for the files that make it up.
  void reads(const Path& path);
  void writes(const Path& path) { outputs_.push_back(path); }

  /// Throws if an output is also an input or another output, or if one that an option names cannot be
  /// written, or is somebody's own work under an option that other commands read.
  void check() const;

 private:
  std::vector<Path> inputs_;
  std::vector<Path> outputs_;
  size_t named_outputs_ = 0;
  std::optional<Path>
      folder_of_a_front_;  // Only the property tells whether it may be one, so `check` tests it.
  std::vector<std::pair<std::string, Path>> guarded_;  // Each with its option.
};

/// Throws if the file is somebody's own work.
void require_replaceable(std::string_view option, const Path& path);

}  // namespace pomshield
