#pragma once

#include "lib/model/model.hpp"

namespace pomshield {

/// For a fully observed PRISM model. Where a state has several choices with one action, or without any, each
/// gets the lines of its commands added to its name: "go@12", or "@7". All other ids and the fingerprint stay
/// as they are.
Model with_named_choices(const Model& model, const Monitor& monitor);

}  // namespace pomshield
