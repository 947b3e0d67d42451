// Expressions about a built model are in PRISM's language, whatever the model's own format.
#pragma once

#include <functional>
#include <map>

#include "lib/base/io/cache_folder.hpp"
#include "lib/model/model.hpp"
#include "parser/prism/program.hpp"

namespace pomshield {

struct Expressions {
  prism::Program program;
};

/// For a Cassandra file, which has none of its own: the numbers of each label's states.
using StateLabels = std::map<std::string, std::vector<uint32_t>>;

inline constexpr std::string_view kDrnFormat = "drn";

/// A state by the values of its variables. For a DRN file that is only the first, which is its number.
using Valuation = std::vector<double>;

/// What the user gave beside the model's file.
struct LoadRequest {
  std::span<const std::string> constants;  // Each is a list such as "N=6,slip=0.1".
  Limits limits;
  std::shared_ptr<const prism::PropertyFile> properties;  // What it declares joins the model's names.
  StateLabels labels;
  size_t threads = 1;
  std::optional<CacheFolder> cache;
  bool observes_start = false;  // For tables, whose sensors are otherwise silent until the first step.
  double loss_of_readings = 0;
  prism::WorldConstants world;
  std::span<const Valuation> roots;  // States to build from, beside the initial ones.
};

/// Of all in it that shapes a model, or may refuse it.
Fingerprint fingerprint_of_request(const LoadRequest& request);

/// Without states yet, for a file in another format than PRISM's. Each value of an enumerated variable is a
/// label.
Model empty_model(Vocabulary vocabulary, const LoadRequest& request);

/// Whether the model has a label of this name, which may be the name of a state.
bool has_label(const Vocabulary& vocabulary, std::string_view label);

/// Lists the constants that the user gave.
std::vector<Vocabulary::Constant> constants_of(const prism::Program& program);

/// Calls `visit` with each state and the term's value there.
void evaluate(const Model& model, const prism::Term* term, const std::function<void(StateId, double)>& visit);

/// The error with "in state (...)" added, if it is one that evaluating an expression can raise.
Error in_state(const Error& error, const std::string& state);

}  // namespace pomshield
