#include "lib/api/model_source.hpp"
#include "lib/base/gzip.hpp"

namespace pomshield {

std::shared_ptr<const Model> ModelSource::model(const Options& options, const SpecificationRequest& request,
                                                Monitor& monitor) {
  const std::scoped_lock lock(mutex_);
  const LoadRequest load{options.constants,     options.limits,      request.properties, labels_,
                         options.solve.threads, options.solve.cache, observes_start_};
  const Fingerprint key = fingerprint_of_request(load);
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

}  // namespace pomshield
