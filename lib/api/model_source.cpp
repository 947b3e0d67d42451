#include "lib/api/model_source.hpp"
#include "lib/base/io/gzip.hpp"

namespace pomshield {

namespace {

LoadRequest load_request(const Options& options, const SpecificationRequest& task, const StateLabels& labels,
                         bool observes_start) {
  return {options.constants,     options.limits,      task.properties, labels,
          options.solve.threads, options.solve.cache, observes_start,  options.loss_of_readings};
}

}  // namespace

ModelSource& ModelSource::kept(const Limits& limits) {
  const std::scoped_lock lock(mutex_);
  if (!bytes_) bytes_ = std::make_shared<std::string>(read_unpacked(name_, limits.file_bytes));
  return *this;
}

BuildFromRoots ModelSource::builder(const Options& options, const SpecificationRequest& request,
                                    Monitor& monitor) const {
  return [options, request, &monitor, name = name_, bytes = bytes_, labels = labels_,
          observes_start = observes_start_](std::span<const Valuation> roots) {
    LoadRequest load = load_request(options, request, labels, observes_start);
    load.roots = roots;
    return load_model(std::make_unique<Source>(name, *bytes), load, monitor);
  };
}

std::shared_ptr<const Model> ModelSource::model(const Options& options, const SpecificationRequest& request,
                                                Monitor& monitor, const prism::WorldConstants& world) {
  // A pipe can be read only once.
  if (name_ == kStandardInput || is_stream(name_)) kept(options.limits);
  const std::scoped_lock lock(mutex_);
  LoadRequest load = load_request(options, request, labels_, observes_start_);
  load.world = world;
  const Fingerprint key =
      Hasher().add(fingerprint_of_request(load)).add_all(std::span(&load.loss_of_readings, 1)).finish();
  if (model_ && key == key_) return model_;
  model_.reset();
  model_ =
      std::make_shared<Model>(bytes_ ? load_model(std::make_unique<Source>(name_, *bytes_), load, monitor)
                                     : load_model(name_, load, monitor));
  key_ = key;
  return model_;
}

std::shared_ptr<const Model> ModelSource::world(const Options& options, const SpecificationRequest& request,
                                                Monitor& monitor) {
  if (options.world_source != nullptr)
    return options.world_source->model(options, request, monitor, {options.world_constants, true});
  if (options.world)
    return ModelSource(options.world->string())
        .model(options, request, monitor, {options.world_constants, true});
  return model(options, request, monitor, {options.world_constants});
}

}  // namespace pomshield
