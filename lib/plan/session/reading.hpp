#pragma once

#include <map>
#include "lib/model/model.hpp"

namespace pomshield {

/// By name. A bool is 0 or 1, and a name is its position in the file.
using NamedValues = std::map<std::string, double>;

/// The chance of each plain observation that can follow a step.
using Forecast = std::vector<std::pair<ObservationId, double>>;

/// What a client says was observed, held against a model.
class Reading {
 public:
  enum class Kind : uint8_t {
    Whole,
    First,    // A sensor that is silent before the first step may be left out.
    Partial,  // Any observable may be.
  };

  /// Throws for an observable that the model lacks, or that is left out and may not be.
  Reading(const Model& model, const NamedValues& given, Kind kind);

  /// Whether the model would have it as one observation. Under --lose-readings, so it has one that is all
  /// lost.
  bool is_whole() const { return is_whole_; }
  /// That observation, or kNo if no state has it.
  ObservationId whole() const { return whole_; }
  bool fits(ObservationId plain) const {
    return is_whole_ ? plain == whole_ : plain != model_.lost_reading && differences(plain).empty();
  }

  /// By observable.
  const std::vector<std::optional<double>>& values() const { return values_; }

  /// "(x=1, y=2)"
  std::string text() const;
  /// For a reading that none of them fits: which observables are off, and what was expected.
  std::string mismatch_with(const Forecast& forecast) const;

 private:
  std::vector<size_t> differences(ObservationId plain) const;

  const Model& model_;
  std::vector<std::optional<double>> values_;
  bool is_whole_ = true;
  ObservationId whole_ = kNo<ObservationId>;
};

/// What a client says about a state. Variables may be left out.
class StatePattern {
 public:
  /// Throws for a variable that the model lacks.
  StatePattern(const Model& model, const NamedValues& given);

  /// For any model with the same variables.
  bool fits(const Model& model, StateId state) const;
  /// By variable.
  const std::vector<std::optional<double>>& values() const { return values_; }
  /// "x=1, y=2"
  const std::string& text() const { return text_; }

 private:
  std::vector<std::optional<double>> values_;
  std::string text_;
};

}  // namespace pomshield
