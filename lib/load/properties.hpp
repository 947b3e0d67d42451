#pragma once

#include "lib/model/question.hpp"
#include "parser/prism/property.hpp"

namespace pomshield {

/// Whether the value of --property names a file, as opposed to being a property itself.
bool is_property_file(const std::string& property);

/// From the text of properties, or the path of a file of them.
std::shared_ptr<const prism::PropertyFile> read_properties(const std::string& property, const Limits& limits);

/// By name, or by its number from 1.
const prism::Property& find_property(const prism::PropertyFile& file, const std::string& name);

/// The one to use where none is named: the first that asks for certainty, else the first. Warns if there are
/// more.
const prism::Property& default_property(const prism::PropertyFile& file, const Monitor& monitor);

StepWindow window_of(const Model& model, const std::optional<prism::Bound>& first,
                     const std::optional<prism::Bound>& last);

/// The largest whole sum that a bound on a reward lets in.
uint32_t most_within(const Model& model, const prism::Bound& bound);

/// Throws the property's refusal, if it has one.
Question question_of(const Model& model, const prism::Property& property);

}  // namespace pomshield
