#pragma once

#include "lib/model/model.hpp"
#include "parser/prism/property.hpp"

namespace pomshield {

struct Threshold {
  prism::Binary relation;
  double limit;
};

/// The number that a property asks for, with its names resolved.
struct Question {
  using Optimum = prism::Property::Optimum;

  std::optional<std::string> name;
  std::string text;  // Empty where no property was given.
  Optimum optimum = Optimum::Max;
  std::optional<size_t> structure;  // Of rewards. Absent for a probability.
  std::optional<Threshold> threshold;
  std::optional<uint64_t> steps;  // The most that count.
  std::optional<double> discount;

  /// The chance of failure that a bound on a probability accepts.
  std::optional<double> accepted_risk() const;
};

/// Whether the value of --property names a file, as opposed to being a property itself.
bool is_property_file(const std::string& property);

/// From the text of properties, or the path of a file of them.
std::shared_ptr<const prism::PropertyFile> read_properties(const std::string& property, const Limits& limits);

/// By name, or by its number from 1.
const prism::Property& find_property(const prism::PropertyFile& file, const std::string& name);

/// The one to use where none is named: the first that asks for certainty, else the first. Warns if there are
/// more.
const prism::Property& default_property(const prism::PropertyFile& file, const Monitor& monitor);

/// Throws the property's refusal, if it has one.
Question question_of(const Model& model, const prism::Property& property);

/// Throws for a name that the model lacks.
size_t find_structure(const Model& model, const std::string& name, Location at = {});

}  // namespace pomshield
