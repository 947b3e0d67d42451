// The one table of options. The command line, config files, experiments, --help, the man page and
// the shell completion are all made from it.
#pragma once

#include <array>
#include <span>
#include <string_view>

#include "lib/api/option_value.hpp"
#include "lib/api/options.hpp"

namespace pomshield {

enum class Group : uint8_t {
  General,
  Specification,
  Shield,
  Cache,
  Policy,
  PolicyFile,
  Risk,
  Planning,
  Rewards,
  Episodes,
  Query,
  Serve,
  Batch,
  Compare,
  View,
  Export,
  Upkeep,
  Replacing,
  Limits
};
enum class Arity : uint8_t { Flag, One, Many };

std::string_view title_of(Group group);

struct OptionSpec {
  std::string_view name;
  Group group;
  Arity arity;
  std::string_view value_name;  // FILE and DIR mark paths, and a|b lists the choices.
  std::string_view help;
  void (*apply)(Options&, const OptionValue&);
  char short_name = 0;
};

std::span<const OptionSpec> option_table();

/// How the users of PRISM and Storm spell an option on a command line.
struct OptionAlias {
  std::string_view spelling;
  std::string_view option;
};

inline constexpr auto kOptionAliases = std::to_array<OptionAlias>({{"-const", "const"},
                                                                   {"--constants", "const"},
                                                                   {"--prop", "property"},
                                                                   {"-pf", "property"},
                                                                   {"-pctl", "property"},
                                                                   {"-prop", "property-name"}});

std::vector<std::string> aliases_of(const OptionSpec& spec);

/// Null if there is none. Keys in files may write '_' for '-'.
const OptionSpec* find_option(std::string_view name);
/// "; did you mean ...?" for a name that is no option, or "".
std::string suggest_option(std::string_view name);

/// `option` as it was spelt.
[[noreturn]] void refuse_empty_value(std::string_view option);

/// An empty list in a file would say neither which states are meant nor that none is.
void require_a_set(const OptionSpec& spec, std::span<const std::string> texts, const Place& place);

}  // namespace pomshield
