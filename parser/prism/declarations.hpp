#pragma once

#include "parser/prism/program.hpp"
#include "parser/prism/resolver.hpp"

namespace pomshield::prism {

/// Writes out renamed modules, and checks every declaration of the file, used or not.
Declarations check_declarations(const syntax::File& file, Resolver& resolver, const Limits& limits,
                                const Monitor& monitor);

}  // namespace pomshield::prism
