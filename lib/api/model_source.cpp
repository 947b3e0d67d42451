#include "lib/api/model_source.hpp"

#include "lib/api/option_table.hpp"
#include "lib/api/progress.hpp"

namespace pomshield {

namespace {

/// Everything that shapes a model, or may refuse it.
std::vector<std::string> key_of(const Options& options, const SpecificationRequest& request) {
  std::vector<std::string> key = options.constants;
  for (const auto& [name, texts] : options.given) {
    if (name.starts_with("max-") && find_option(name)->group == Group::Limits && !texts.empty())
      key.push_back("--" + name + " " + texts.back());
  }
  if (!request.properties) return key;
  const prism::syntax::File& declared = request.properties->declarations;
  if (!declared.constants.empty() || !declared.formulas.empty() || !declared.labels.empty())
    key.emplace_back(request.properties->source->text());
  return key;
}

}  // namespace

std::shared_ptr<const Model> ModelSource::model(const Options& options, const SpecificationRequest& request,
                                                Monitor& monitor) {
  const std::scoped_lock lock(mutex_);
  std::vector<std::string> key = key_of(options, request);
  if (model_ && key == key_) return model_;
  model_.reset();
  const LoadRequest load{options.constants, options.limits, request.properties, labels_,
                         options.solve.threads};
  model_ =
      std::make_shared<Model>(bytes_ ? load_model(std::make_unique<Source>(name_, *bytes_), load, monitor)
                                     : load_model(name_, load, monitor));
  key_ = std::move(key);
  monitor.log(Level::Detail, fmt::format("built {} states in {}", model_->pomdp.state_count(),
                                         format_duration(model_->seconds_build)));
  return model_;
}

}  // namespace pomshield
