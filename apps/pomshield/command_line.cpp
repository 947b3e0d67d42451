#include "apps/pomshield/command_line.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "apps/pomshield/habits.hpp"
#include "lib/base/text/phrases.hpp"

namespace pomshield::app {
namespace {

class PlainFormatter : public CLI::Formatter {
 public:
  std::string make_option_opts(const CLI::Option* option) const override {
    return option->get_positional() || option->get_expected_min() == 0 ? "" : " " + option->get_type_name();
  }
};

void add_option(CLI::App& app, const OptionSpec& spec) {
  const std::string names =
      (spec.short_name == 0 ? "" : fmt::format("-{},", spec.short_name)) + fmt::format("--{}", spec.name);
  const std::string help = std::string(spec.help) + (spec.arity == Arity::Many ? " [repeatable]" : "") +
                           (aliases_of(spec).empty() ? "" : " [also " + join(aliases_of(spec)) + "]");
  CLI::Option* option =
      spec.arity == Arity::Flag ? app.add_flag(names, help) : app.add_option(names)->description(help);
  option->type_name(std::string(spec.value_name))->group(std::string(title_of(spec.group)))->take_all();
  if (spec.group == Group::Query) option->allow_extra_args();
}

void add_command(CLI::App& app, const CommandSpec& command) {
  CLI::App& sub =
      *app.add_subcommand(std::string(command.name), std::string(command.summary))->group("Commands");
  for (const ArgumentSpec& argument : command.arguments) {
    sub.add_option(std::string(argument.name))
        ->description(std::string(argument.help))
        ->required(argument.required);
  }
  std::vector<Group> groups = command.groups;
  groups.insert(groups.end(), {Group::General, Group::Limits});
  for (const Group group : groups) {
    for (const OptionSpec& spec : option_table()) {
      if (spec.group == group) add_option(sub, spec);
    }
  }
  std::string footer = "Examples:";
  for (const std::string_view example : command.examples) footer += fmt::format("\n  pomshield {}", example);
  sub.footer(footer);
}

std::string commands_with(const OptionSpec& option) {
  std::vector<std::string> names;
  for (const CommandSpec& command : command_table()) {
    if (command.takes(option.group)) names.emplace_back(command.name);
  }
  return "; it belongs to " + join(names);
}

[[noreturn]] void refuse_words(const CLI::App& app, const CLI::ParseError& error) {
  const std::vector<std::string> unread = app.remaining(true);
  if (app.get_subcommands().empty()) {
    std::vector<std::string> names;
    for (const CommandSpec& command : command_table()) names.emplace_back(command.name);
    if (unread.empty()) fail(ErrorKind::Usage, "a command is needed: {} (see pomshield --help)", join(names));
    fail(ErrorKind::Usage, "expected a command ({}), but found '{}'{}", join(names), unread[0],
         suggestion(unread[0], names));
  }
  const std::string command = app.get_subcommands()[0]->get_name();
  if (!unread.empty() && unread[0].starts_with("--")) {
    const std::string name = unread[0].substr(2, unread[0].find('=') - 2);
    const OptionSpec* elsewhere = find_option(name);
    fail(ErrorKind::Usage, "{} has no option --{}{}", command, name,
         elsewhere != nullptr && elsewhere->name == name ? commands_with(*elsewhere) : suggest_option(name));
  }
  if (std::ranges::find(unread, "]") != unread.end())
    fail(ErrorKind::Usage, "the shell has split the property into words; put it in single quotes");
  if (!unread.empty() && unread[0].starts_with("-export"))
    fail(ErrorKind::Usage,
         "{} has no option {:.100}; --policy FILE writes the policy, and -o FILE the results", command,
         unread[0]);
  fail(ErrorKind::Usage, "{} (see pomshield {} --help)", error.what(), command);
}

Invocation read_invocation(const CLI::App& sub) {
  Invocation invocation{.command = find_command(sub.get_name())};
  for (const CLI::Option* option : sub.get_options()) {
    if (option->count() == 0) continue;
    if (option->get_positional()) {
      const ArgumentSpec& spec =
          *std::ranges::find(invocation.command->arguments, option->get_name(true), &ArgumentSpec::name);
      const std::string& word = option->results().front();
      (spec.same_as.empty() ? invocation.arguments : invocation.values[std::string(spec.same_as)])
          .push_back(spec.name == "MODEL" && word == "-" ? std::string(kStandardInput) : word);
    } else {
      std::ranges::copy(option->results(),
                        std::back_inserter(invocation.values[option->get_lnames().front()]));
    }
  }
  return invocation;
}

}  // namespace

Invocation parse_command_line(std::span<const std::string> words) {
  constexpr size_t kHelpColumn = 36;
  CLI::App app("Certified answers and safe agents under partial observability", "pomshield");
  app.formatter(std::make_shared<PlainFormatter>());
  app.get_formatter()->column_width(kHelpColumn);
  app.set_version_flag("--version", "pomshield " POMSHIELD_VERSION);
  app.require_subcommand(1);
  for (const CommandSpec& command : command_table()) add_command(app, command);
  app.footer(
      "A model without a command means check.\n\nExamples:\n  pomshield models/crossing.prism -const "
      "ROAD=11\n  pomshield run models/four-rooms.prism\n  pomshield run --help");

  const std::vector<std::string> ordered = in_own_words(words);
  try {
    app.parse(std::vector(ordered.rbegin(), ordered.rend()));
  } catch (const CLI::CallForHelp&) {
    return {.text_to_print = app.help()};
  } catch (const CLI::CallForVersion& version) {
    return {.text_to_print = std::string(version.what()) + "\n"};
  } catch (const CLI::ParseError& error) {
    refuse_words(app, error);
  }
  return read_invocation(*app.get_subcommands()[0]);
}

}  // namespace pomshield::app
