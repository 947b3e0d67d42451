#pragma once

#include "lib/controller/controller_json.hpp"
#include "lib/store/policy_file.hpp"

namespace pomshield {

/// What --policy names: a policy file, or a controller in JSON. Nothing in it has been checked.
struct GivenPolicy {
  enum class Rules : uint8_t { OnlyOfJson, Always };

  static GivenPolicy read(const Path& path, uint64_t max_text_bytes, Rules rules);

  Path path;
  std::optional<StoredPolicy> stored;  // Absent for JSON.
  std::optional<ControllerDocument>
      document;  // Absent for a policy file of version 1, or if it was not asked for.
};

/// Whether the file is one of those two, as opposed to a report. It reads only the beginning.
bool holds_a_policy(const Path& path);

}  // namespace pomshield
