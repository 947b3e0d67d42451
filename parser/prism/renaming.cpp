#include "parser/prism/renaming.hpp"

#include "lib/base/text/phrases.hpp"
#include "parser/prism/expression_parser.hpp"

namespace pomshield::prism {
namespace {

/// Makes `scope` apply the renaming of `copy` before its own.
void rename_first(const syntax::Module& copy, Scope& scope) {
  decltype(scope.renames) composed;
  for (const auto& [from, to] : copy.renames) {
    if (!composed.emplace(from.text, scope.rename(to.text)).second) {
      fail_at(from.at, ErrorKind::Name, "'{}' is renamed twice", from.text);
    }
  }
  for (const auto& [from, to] : composed) scope.renames[from] = to;
}

}  // namespace

IdVector<ModuleId, ModuleInstance> instantiate_modules(const syntax::File& file, const Limits& limits) {
  std::unordered_map<std::string_view, const syntax::Module*> by_name;
  std::vector<std::string> names;
  for (const syntax::Module& module : file.modules) {
    if (!by_name.emplace(module.name.text, &module).second) {
      fail_at(module.name.at, ErrorKind::Name, "the module '{}' is defined twice", module.name.text);
    }
    names.emplace_back(module.name.text);
  }
  IdVector<ModuleId, ModuleInstance> instances;
  uint64_t written_out = 0;
  for (const syntax::Module& module : file.modules) {
    ModuleInstance instance{module.name.text, &module, {}};
    for (size_t copies = 1; instance.body->base; ++copies) {
      const syntax::Name base = *instance.body->base;
      if (!by_name.contains(base.text)) {
        fail_at(base.at, ErrorKind::Name, "unknown module '{}'{}", base.text, suggestion(base.text, names));
      }
      if (copies > file.modules.size()) {
        fail_at(base.at, ErrorKind::Name, "cyclic definition: the module '{}' is a copy of itself",
                base.text);
      }
      check_expansion(written_out += 1 + instance.body->renames.size(), limits, module.name.at);
      rename_first(*instance.body, instance.scope);
      instance.body = by_name.at(base.text);
    }
    check_expansion(written_out += instance.body->commands.size(), limits, module.name.at);
    for (const syntax::Variable& variable : instance.body->variables) {
      if (module.base && !instance.scope.renames.contains(variable.name.text)) {
        fail_at(module.name.at, ErrorKind::Name, "the copy '{}' must rename the variable '{}'",
                module.name.text, variable.name.text);
      }
    }
    instances.add(std::move(instance));
  }
  return instances;
}

}  // namespace pomshield::prism
