// `multi(...)`, and the two questions about the long run that are answered in the same way.
#pragma once

#include "lib/api/operations/property_run.hpp"

namespace pomshield {

PropertyRun::Answered check_multi(const PropertyRun::Multi& asked, const Options& options, Monitor& monitor);

PropertyRun::Answered evaluate_multi(const PropertyRun::Multi& asked, GivenPolicy& given,
                                     const Options& options, Monitor& monitor);

/// `F G` or `[ C ]`.
PropertyRun::Answered check_long_run(const Instance& instance, const Options& options, const Stopwatch& watch,
                                     Monitor& monitor);

/// Whether --policy names a folder for it.
bool asks_for_a_front(const prism::Property* property);

}  // namespace pomshield
