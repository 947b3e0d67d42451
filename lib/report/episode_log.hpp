#pragma once

#include "lib/plan/simulation/episodes.hpp"
#include "lib/report/document.hpp"
#include "lib/report/statistics.hpp"

namespace pomshield {

/// Takes episodes as they finish. It keeps their figures, and spools their text.
class EpisodeLog {
 public:
  /// As many steps of the first episode as a terminal should show.
  static constexpr size_t kPreviewSteps = 30;

  /// Without a folder to spool to, the text is not kept.
  /// The true states are those of `world`, or of `model` if that is null.
  EpisodeLog(const Model& model, const Model* world, bool trace, const std::optional<Path>& spool_folder);

  void add(const Episode& episode);

  size_t size() const { return returns_.size(); }
  uint64_t failures() const { return failures_; }
  Json summary() const;
  std::shared_ptr<const EpisodeText> text() const { return text_; }
  /// The first episode, with its trace cut short. Null if there is none.
  const Json& preview() const { return preview_; }

 private:
  Json head_of(const Episode& episode) const;
  void spool(const Episode& episode);

  const Model& model_;
  bool is_rehearsal_;
  const Model& world_;
  bool trace_;
  std::shared_ptr<EpisodeText> text_;
  Json preview_;
  std::vector<double> returns_;
  std::vector<double> steps_;
  Latencies latencies_;
  uint64_t at_goal_ = 0;
  uint64_t unsafe_ = 0;
  uint64_t off_model_ = 0;
  uint64_t suspect_ = 0;
  uint64_t failures_ = 0;
  Episode totals_;
};

}  // namespace pomshield
