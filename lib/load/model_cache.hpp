#pragma once

#include "lib/base/io/array_file.hpp"
#include "lib/load/expressions.hpp"

namespace pomshield {

/// Of the text, the program's version and all of the request that shapes a model or may refuse it.
Fingerprint model_key(const Source& source, const LoadRequest& request);

/// `warnings` are those of building it, which a warm start repeats.
void store_model(const CacheFolder& cache, Fingerprint key, const Model& model,
                 const std::vector<std::string>& warnings, const Monitor& monitor);

/// Nothing if the cache has no sound entry. A PRISM source is parsed again, for the expressions about the
/// model.
std::optional<Model> load_stored_model(const CacheFolder& cache, Fingerprint key, const Source& source,
                                       const LoadRequest& request, const Monitor& monitor);

}  // namespace pomshield
