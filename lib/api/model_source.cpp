#include "lib/api/model_source.hpp"
#include "lib/base/gzip.hpp"

namespace pomshield {

std::shared_ptr<const Model> ModelSource::model(const Options& options, const SpecificationRequest& request,
                                                Monitor& monitor, const prism::WorldConstants& world) {
  const std::scoped_lock lock(mutex_);
  const LoadRequest load{options.constants, options.limits,           request.properties,
                         labels_,           options.solve.threads,    options.solve.cache,
                         observes_start_,   options.loss_of_readings, world};
  const Fingerprint key =
      Hasher().add(fingerprint_of_request(load)).add_all(std::span(&load.loss_of_readings, 1)).finish();
  if (model_ && key == key_) return model_;
  model_.reset();
  // A pipe can be read only once.
  if (!bytes_ && (name_ == kStandardInput || is_stream(name_)))
    bytes_ = read_unpacked(name_, options.limits.file_bytes);
  model_ =
      std::make_shared<Model>(bytes_ ? load_model(std::make_unique<Source>(name_, *bytes_), load, monitor)
                                     : load_model(name_, load, monitor));
  key_ = key;
  return model_;
}

std::shared_ptr<const Model> ModelSource::world(const Options& options, const SpecificationRequest& request,
                                                Monitor& monitor) {
  if (options.world)
    return ModelSource(options.world->string())
        .model(options, request, monitor, {options.world_constants, true});
  return model(options, request, monitor, {options.world_constants});
}

}  // namespace pomshield
