#pragma once

#include <map>
#include <optional>
#include <string>

#include "lib/api/options.hpp"
#include "lib/report/batch_folder.hpp"

namespace pomshield::app {

/// One run of a batch.
struct Job {
  JobEntry entry;
  Path model;
  OptionValues values;
  /// Set if the options are wrong. That fails this job alone.
  std::optional<Error> error;
  /// The model, and the files that its options name.
  std::vector<Path> inputs;
};

/// Gives jobs their ids, which follow what decides the result: contents, not paths, and not the cache or the
/// threads.
class JobNamer {
 public:
  std::string id_for(const Job& job, const Limits& limits);

 private:
  Fingerprint content_of(const Path& path, uint64_t max_bytes);

  std::map<Path, Fingerprint> contents_;
  std::map<std::string, size_t> uses_;
};

/// The shell command that does what the job does.
std::string command_for(const Job& job, const Path& report);

}  // namespace pomshield::app
