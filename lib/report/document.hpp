// In: the results of the folders above. Out: JSON, pages and exports, whose fields docs/formats.md lists.
#pragma once

#include <memory>

#include "lib/base/io/spool.hpp"
#include "lib/base/text/json.hpp"

namespace pomshield {

/// The episodes of a report as finished text. They can be far larger than memory.
struct EpisodeText {
  explicit EpisodeText(const Path& folder) : spool(folder) {}

  Spool spool;
  uint64_t whole_bytes = 0;  // Up to the end of the last whole episode.
};

/// What a command writes as JSON.
struct Document {
  Json json;
  /// Takes the place of the empty list `episodes`. Null for any other document.
  std::shared_ptr<const EpisodeText> episodes;

  void write(const TextSink& sink) const;
  void write_atomically(const Path& path) const;
};

}  // namespace pomshield
