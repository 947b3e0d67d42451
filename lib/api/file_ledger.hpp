#pragma once

#include "lib/api/command_table.hpp"

namespace pomshield {

/// Every file that a command reads or writes. It refuses, before the work starts, to let one replace another.
class FileLedger {
 public:
  /// Enters what the arguments and options name. A command adds what it finds out later.
  FileLedger(const CommandSpec& command, const Options& options);

  /// A batch folder stands for the files that make it up.
  void reads(const Path& path);
  void writes(const Path& path) { outputs_.push_back(path); }

  /// Throws if an output is also an input or another output, or if one that an option names cannot be
  /// written, or is somebody's own work under an option that other commands read.
  void check() const;

 private:
  std::vector<Path> inputs_;
  std::vector<Path> outputs_;
  size_t named_outputs_ = 0;
  std::vector<std::pair<std::string, Path>> guarded_;  // Each with its option.
};

}  // namespace pomshield
