#pragma once

#include <string_view>

#include "parser/prism/program.hpp"
#include "parser/prism/resolver.hpp"

namespace pomshield::prism {

/// A module as a written body and the renaming under which to read it.
struct ModuleInstance {
  std::string_view name;
  const syntax::Module* body;
  Scope scope;
};

/// One instance for each module of the file. The renamings of a copy of a copy are composed.
IdVector<ModuleId, ModuleInstance> instantiate_modules(const syntax::File& file, const Limits& limits);

}  // namespace pomshield::prism
