#pragma once

#include <span>
#include <string>
#include <vector>

#include "lib/api/option_table.hpp"
#include "lib/base/text/json.hpp"
#include "lib/report/document.hpp"

namespace pomshield {

/// What a command has to say. Its caller shows it.
struct Outcome {
  Json document;  // Null if the command has written its own output.
  std::string summary;
  /// For a command that has a result to show and yet must not exit with 0.
  std::optional<ErrorKind> failure;
  /// False where the document must not go to -o: the file holds something else, or an older and better
  /// result.
  bool may_replace_output = true;
  std::shared_ptr<const EpisodeText> episodes;  // Of a report.
};

struct ArgumentSpec {
  std::string_view name;
  std::string_view help;
  bool required = true;
  bool is_path = true;
  std::string_view same_as;  // The option that it stands for, if any.
};

struct CommandSpec {
  std::string_view name;
  std::string_view summary;
  std::vector<ArgumentSpec> arguments;
  std::vector<Group> groups;  // Beyond those that every command takes.
  std::vector<std::string_view> examples;

  /// Whether the option names a file to write, as opposed to one to read.
  bool writes_to(std::string_view option) const {
    return option == "output" || option == "junit" || (option == "region" && name == "solve") ||
           (option == "policy" && name == "check");
  }

  /// Whether --policy makes it do another job. A config file then has to say so in the command's own section.
  bool is_changed_by_a_policy() const { return name == "export" || name == "view"; }

  bool takes(Group group) const {
    return group == Group::General || group == Group::Limits ||
           std::ranges::find(groups, group) != groups.end();
  }
};

std::span<const CommandSpec> command_table();
/// Null if there is none.
const CommandSpec* find_command(std::string_view name);

}  // namespace pomshield
