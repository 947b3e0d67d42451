#include "lib/load/model_cache.hpp"

#include "lib/load/prism/builder.hpp"

namespace pomshield {

namespace {

/// Raise it when a reader or a builder changes what it makes of a text.
constexpr uint64_t kBuilderRevision = 2;

/// A model in the form that is stored: plain values, without places in a source.
struct StoredParts {
  struct StoredClash {
    static void transfer(auto& self, auto& archive) {
      archive(self.state, self.action, self.first, self.second);
    }

    StateId state;
    ActionId action;
    uint64_t first;
    uint64_t second;
  };

  static void transfer(auto& self, auto& archive) {
    auto& names = self.vocabulary;
    archive(self.warnings, self.clashes, self.discount, names.format, names.variables, names.observables,
            names.actions, names.labels, names.rewards, names.declared_counts, names.own_property);
  }

  Vocabulary vocabulary;
  std::vector<std::string> warnings;
  std::vector<StoredClash> clashes;
  std::vector<double> discount;  // One at most.
};

void transfer_arrays(auto& model, auto& archive) {
  archive(model.pomdp, model.packed_states, model.observation_values, model.rewards, model.labels,
          model.deadlocks);
}

Model model_without_states(Vocabulary stored, const Source& source, const LoadRequest& request) {
  if (stored.format == kPrismFormat) {
    const Monitor quiet;  // Its warnings are among those that are stored.
    return empty_prism_model(std::make_unique<Source>(source.name(), source.text()), request, quiet);
  }
  for (Variable& variable : stored.variables)
    require_consistent(variable.values.restore() && prism::kMinInt <= variable.low &&
                       variable.low <= variable.high && variable.high <= UINT32_MAX);
  for (Variable& variable : stored.observables) require_consistent(variable.values.restore());
  stored.file_name = source.name();
  return empty_model(std::move(stored), request);
}

void restore_arrays(Model& model) {
  const Vocabulary& names = model.vocabulary;
  const size_t states = model.pomdp.state_count();
  require_consistent(
      model.observation_values.restore(names.observables.size()) &&
      model.pomdp.restore(names.actions.size(), model.observation_values.size()) &&
      model.rewards.restore(model.pomdp, names.rewards.size()) &&
      model.packed_states.size() == states * model.layout.words() && are_below(model.deadlocks, states) &&
      model.labels.size() == names.labels.size() &&
      std::ranges::all_of(model.labels, [&](const auto& label) { return label.size() == states; }));
  model.fingerprint = fingerprint_of(model);
}

Model read_model(const Path& path, Fingerprint key, const Source& source, const LoadRequest& request,
                 const Monitor& monitor) {
  ArrayReader in(path, EntryKind::Model, monitor);
  in.require_key(key);
  StoredParts parts;
  in(parts);
  if (!parts.discount.empty()) parts.vocabulary.discount = parts.discount[0];
  Model model = model_without_states(std::move(parts.vocabulary), source, request);
  transfer_arrays(model, in);
  in.finish();
  restore_arrays(model);
  require_consistent(model.fingerprint == in.header().model);
  for (const auto& [state, action, first, second] : parts.clashes) {
    require_consistent(model.vocabulary.format == kPrismFormat && raw(state) < model.pomdp.state_count() &&
                       raw(action) < model.vocabulary.actions.size() &&
                       std::max(first, second) <= source.text().size());
    const Source* parsed = &model.expressions->program.source();
    model.clashes.push_back({state, action, {parsed, first}, {parsed, second}});
  }
  // The same text may have had another name then.
  const std::string& name_then = in.header().model_name;
  for (const std::string& warning : parts.warnings)
    monitor.warn(warning.starts_with(name_then) ? source.name() + warning.substr(name_then.size()) : warning);
  return model;
}

}  // namespace

Fingerprint model_key(const Source& source, const LoadRequest& request) {
  return Hasher()
      .add(kBuilderRevision)
      .add(POMSHIELD_VERSION)
      .add(source.text())
      .add(fingerprint_of_request(request))
      .finish();
}

void store_model(const CacheFolder& cache, Fingerprint key, const Model& model,
                 const std::vector<std::string>& warnings, const Monitor& monitor) {
  StoredParts parts{model.vocabulary, warnings};
  for (const auto& [state, action, first, second] : model.clashes)
    parts.clashes.push_back({state, action, first.offset, second.offset});
  if (model.vocabulary.discount) parts.discount = {*model.vocabulary.discount};
  const auto write = [&](const TextSink& sink) {
    ArrayWriter out({EntryKind::Model, key, model.fingerprint, model.vocabulary.file_name}, sink);
    out(parts);
    transfer_arrays(model, out);
    out.finish();
  };
  cache.store(key, EntryKind::Model, write, monitor);
}

std::optional<Model> load_stored_model(const CacheFolder& cache, Fingerprint key, const Source& source,
                                       const LoadRequest& request, const Monitor& monitor) {
  std::optional<Model> model;
  cache.load(
      key, EntryKind::Model,
      [&](const Path& path) { model.emplace(read_model(path, key, source, request, monitor)); }, monitor);
  return model;
}

}  // namespace pomshield
