#pragma once

#include <deque>

#include "lib/api/operations/property_run.hpp"
#include "lib/policy/multi/criterion.hpp"

namespace pomshield {

/// The objectives of `multi(...)`, each on its own task.
class MultiObjectives {
 public:
  /// Throws for an objective or an option that `multi` does not take.
  MultiObjectives(const PropertyRun::Multi& asked, const Options& options, Monitor& monitor);

  Criteria criteria() const { return pointers_; }

 private:
  std::deque<Instance> instances_;
  std::deque<Criterion> criteria_;
  std::vector<const Criterion*> pointers_;
};

/// Throws for an option that the search of a joint product cannot honour. `what` is the question.
void refuse_options_of_one_search(const Options& options, std::string_view what);

/// How many objectives have no bound.
size_t count_asked(const prism::Property& multi);

}  // namespace pomshield
