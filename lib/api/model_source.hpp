#pragma once

#include <mutex>

#include "lib/api/options.hpp"
#include "lib/load/loader.hpp"
#include "lib/plan/session/extended_model.hpp"

namespace pomshield {

/// A model's file or text. It keeps the model that was built last, for the next call that asks for the same.
/// Safe to share between threads.
class ModelSource {
 public:
  explicit ModelSource(std::string file) : name_(std::move(file)) {}
  /// `name` is for messages.
  ModelSource(std::string name, std::string bytes, StateLabels labels = {}, bool observes_start = false)
      : name_(std::move(name)),
        bytes_(std::make_shared<std::string>(std::move(bytes))),
        labels_(std::move(labels)),
        observes_start_(observes_start) {}

  const std::string& name() const { return name_; }

  /// The request must have read its properties, which may declare constants.
  std::shared_ptr<const Model> model(const Options& options, const SpecificationRequest& request,
                                     Monitor& monitor, const prism::WorldConstants& world = {});
  /// The model that --world and --world-const describe.
  std::shared_ptr<const Model> world(const Options& options, const SpecificationRequest& request,
                                     Monitor& monitor);

  /// Reads the file now, and keeps its text: it may change while an agent runs.
  ModelSource& kept(const Limits& limits);

  /// For a source that is kept. The result may outlive it, but not the monitor.
  BuildFromRoots builder(const Options& options, const SpecificationRequest& request, Monitor& monitor) const;

 private:
  std::string name_;
  std::shared_ptr<const std::string> bytes_;
  StateLabels labels_;
  bool observes_start_ = false;
  std::mutex mutex_;
  Fingerprint key_;
  std::shared_ptr<const Model> model_;
};

}  // namespace pomshield
