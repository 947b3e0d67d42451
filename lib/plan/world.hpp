// The luck of a simulated run.
#pragma once

#include "lib/base/random.hpp"
#include "lib/model/pomdp.hpp"

namespace pomshield {

StateId draw_start(const Pomdp& pomdp, Random& random);
StateId draw_target(const Pomdp& pomdp, ChoiceId choice, Random& random);

}  // namespace pomshield
