#pragma once

#include "lib/load/properties.hpp"
#include "lib/model/specification.hpp"

namespace pomshield {

/// What the user asked for. Whatever is absent takes its default from the model's file.
struct SpecificationRequest {
  /// Each of the two replaces its own half of the property.
  std::optional<std::string> reach;
  std::vector<std::string> avoid;       // They add up, but `false` clears those before it.
  std::optional<std::string> property;  // Its text, or the path of a property file.
  std::optional<std::string> property_name;
  std::optional<uint64_t> horizon;     // For the question that a file poses itself.
  uint64_t steps_made = 0;             // They count against a step bound.
  bool may_lack_a_goal = false;        // For a world, in which it may be out of reach.
  bool is_for_one_controller = false;  // Then a property needs no min or max.
  bool may_omit_clock = false;         // The command can handle a `clockless_deadline`.
  bool judges_a_policy = false;        // Then it may be about the long run, since no agent needs a shield.
  bool is_one_of_several = false;  // The other objectives may say what to avoid, and go on after its goal.
  /// For where neither `avoid` nor the property states an avoid set.
  std::vector<std::string> default_avoid;
  /// `avoid` came with the property, and not after it, so it adds to the property's own.
  bool avoid_adds = false;
  /// What `property` holds, once it has been read. The model must have been built with its declarations.
  std::shared_ptr<const prism::PropertyFile> properties;

  /// Reads `property`, unless that is done or there is none.
  SpecificationRequest with_properties(const Limits& limits) const;
};

/// Also refuses a model in which an agent would face two choices that it cannot tell apart.
Specification specify(const Model& model, const SpecificationRequest& request, const Monitor& monitor);

/// The same for one property of the request's file, or for none. A question may be about a reach set that is
/// empty.
Specification specify(const Model& model, const SpecificationRequest& request,
                      const prism::Property* property, const Monitor& monitor);

/// For a command that needs no task: those of the request if it states one that fits, or else by the usual
/// labels.
IdVector<StateId, Role> likely_roles(const Model& model, const SpecificationRequest& request);

}  // namespace pomshield
