#include "lib/api/operations/operations.hpp"
#include "lib/base/text/phrases.hpp"
#include "lib/load/lookalikes.hpp"
#include "lib/report/model_json.hpp"

namespace pomshield {

Outcome info_command(ModelSource& source, const Options& options, Monitor& monitor) {
  const SpecificationRequest request = options.specification.with_properties(options.limits);
  const auto shared = source.model(options, request, monitor);
  const Model& model = *shared;

  warn_if_lookalikes_differ(model, likely_roles(model, request), monitor);
  Json info = describe_model(model);
  std::vector<std::string> labels;
  for (const auto& [name, count] : info["labels"].items())
    labels.push_back(fmt::format("\"{}\" ({})", name, count.get<size_t>()));
  std::vector<std::string> actions = info["actions"];
  std::ranges::replace(actions, std::string(), std::string("(unlabelled)"));
  std::string summary = model_line(model) +
                        fmt::format(
                            "States:   {} initial, {} deadlocked\nObserved: {}\nActions:  {}\nLabels:   "
                            "{}\nRewards:  {}\nFingerprint: {}\n",
                            model.pomdp.initial_states().size(), model.deadlocks.size(),
                            list_some(names_of(model.vocabulary.observables)), list_some(actions),
                            list_some(labels), list_some(model.vocabulary.rewards), model.fingerprint.hex());
  std::vector<std::string> declared;
  for (const auto& [name, count] : model.vocabulary.declared_counts)
    declared.push_back(fmt::format("{} {}", count, name));
  if (!declared.empty())
    summary += fmt::format("Format:   {}, which declares {}\n", model.vocabulary.format, join(declared));
  if (!model.vocabulary.own_property.empty())
    summary += fmt::format("Asks:     {}\n", model.vocabulary.own_property);
  return {std::move(info), summary};
}

}  // namespace pomshield
