// The names that a field of an exported header cannot have, since its user may include any standard header
// beside it.
#pragma once

#include <string>

namespace pomshield {

/// The keywords of C and C++ and the macros, with spaces between them.
std::string names_reserved_in_c();

/// The rest of the macros, which come in families: INT32_MAX, PRIu64, DBL_EPSILON, M_PI.
bool is_numeric_macro_of_c(const std::string& name);

}  // namespace pomshield
