#include "apps/pomshield/generated_texts.hpp"

#include <sstream>

#include "apps/pomshield/batch/experiment.hpp"
#include "lib/api/command_table.hpp"
#include "lib/base/text/phrases.hpp"

namespace pomshield::app {
namespace {

std::string roff(std::string_view text) {
  std::string escaped = "\\&";
  for (const char c : text) escaped += c == '-' ? "\\-" : c == '\'' ? "\\(aq" : std::string(1, c);
  return escaped;
}

/// The words of `a|b`; none for an option that takes free text.
std::vector<std::string> choices_of(const OptionSpec& spec) {
  std::vector<std::string> choices;
  if (spec.value_name.empty() || spec.value_name[0] < 'a') return choices;
  std::istringstream words{std::string(spec.value_name)};
  for (std::string word; std::getline(words, word, '|');) choices.push_back(word);
  return choices;
}

Json value_schema(const OptionSpec& spec) {
  if (spec.arity == Arity::Flag) return {{"type", "boolean"}};
  if (!choices_of(spec).empty()) return {{"enum", choices_of(spec)}};
  if (spec.group == Group::Specification && spec.arity == Arity::Many)
    return {{"type", {"string", "array", "boolean"}}};
  if (spec.name == "const") return {{"type", {"string", "array", "object"}}};
  return {{"type", Json::array({"string", spec.arity == Arity::Many ? "array" : "number"})}};
}

}  // namespace

std::string experiment_schema() {
  const auto list_of = [](Json items) {
    return Json{{"type", "array"}, {"minItems", 1}, {"items", std::move(items)}};
  };
  const Json options{{"$ref", "#/$defs/options"}};
  Json values{{"model", {{"type", "string"}}}, {"name", {{"type", "string"}}}};
  for (const OptionSpec& spec : option_table()) {
    if (is_job_option(spec) || spec.name == "config") values[std::string(spec.name)] = value_schema(spec);
  }
  Json axes;
  for (const auto& item : values.items())
    axes[item.key()] = list_of({{"$ref", "#/$defs/options/properties/" + item.key()}});
  const Json schema{
      {"$schema", "https://json-schema.org/draft/2020-12/schema"},
      {"title", "pomshield experiment"},
      {"description", "What `pomshield batch` reads. Made by `pomshield generate schema`."},
      {"type", "object"},
      {"required", {"cases"}},
      {"additionalProperties", false},
      {"properties",
       {{"$schema", {{"type", "string"}}},
        {"schema", {{"const", 1}}},
        {"description", {{"type", "string"}}},
        {"defaults", options},
        {"cases", list_of(options)},
        {"grid", {{"type", "object"}, {"properties", axes}, {"additionalProperties", list_of(options)}}}}},
      {"$defs",
       {{"options", {{"type", "object"}, {"additionalProperties", false}, {"properties", values}}}}}};
  return to_text(schema, 2) + "\n";
}

std::string man_page() {
  std::string page =
      ".TH POMSHIELD 1 \"\" \"pomshield " POMSHIELD_VERSION
      "\"\n.SH NAME\npomshield \\- certified answers and safe agents under partial observability\n"
      ".SH SYNOPSIS\n.B pomshield\n.I COMMAND ARGUMENTS\n.RI [ OPTIONS ]\n.br\n"
      ".B pomshield\n.I MODEL\n.RI [ PROPERTIES \"] [\" OPTIONS ]\n.SH DESCRIPTION\n"
      "Reads a POMDP as a PRISM, Cassandra, POMDPX or DRN file. Answers properties with a certified policy "
      "and a sound\n"
      "bound, proves where an agent can reach the goal and never enter an avoid state, and runs such an "
      "agent.\n"
      "A model without a command means check. The manual is in share/doc/pomshield, and the models of the\n"
      "examples are under share/pomshield.\n.SH COMMANDS\n";
  for (const CommandSpec& command : command_table()) {
    page += fmt::format(".TP\n\\fB{}\\fR", command.name);
    for (const ArgumentSpec& argument : command.arguments) page += fmt::format(" \\fI{}\\fR", argument.name);
    page += fmt::format("\n{}.\n", roff(command.summary));
    for (const std::string_view example : command.examples)
      page += fmt::format(".br\n$ pomshield {}\n", roff(example));
  }
  page += ".SH OPTIONS\n.B pomshield COMMAND \\-\\-help\nlists those that a command takes.\n";
  std::optional<Group> group;
  for (const OptionSpec& spec : option_table()) {
    if (std::exchange(group, spec.group) != spec.group) page += fmt::format(".SS {}\n", title_of(spec.group));
    page += fmt::format(".TP\n\\fB{}\\-\\-{}\\fR \\fI{}\\fR\n{}.\n",
                        spec.short_name == 0 ? "" : fmt::format("\\-{}, ", spec.short_name), roff(spec.name),
                        roff(spec.value_name), roff(spec.help));
    if (!aliases_of(spec).empty()) page += fmt::format("Also {}.\n", roff(join(aliases_of(spec))));
  }
  return page +
         ".SH EXIT STATUS\n0 done; 1 the system failed; 2 wrong usage; 3 bad input; 4 the start is losing; 5 "
         "gave up;\n"
         "6 a check failed; 130 interrupted.\n";
}

std::string bash_completion() {
  std::string commands;
  std::string options_by_command;
  for (const CommandSpec& command : command_table()) {
    commands += fmt::format("{} ", command.name);
    options_by_command +=
        fmt::format("      {}{}) words='--help", command.name, command.name == "check" ? " | *[./]*" : "");
    for (const OptionSpec& spec : option_table()) {
      if (!command.takes(spec.group)) continue;
      options_by_command += fmt::format(" --{}", spec.name);
      for (const std::string& alias : aliases_of(spec)) options_by_command += " " + alias;
    }
    options_by_command += "' ;;\n";
  }
  std::string values_by_option;
  for (const OptionSpec& spec : option_table()) {
    if (choices_of(spec).empty()) continue;
    values_by_option += fmt::format("      --{}) words='{}' ;;\n", spec.name, join(choices_of(spec), " "));
  }
  return fmt::format(R"bash(_pomshield() {{
  local current=${{COMP_WORDS[COMP_CWORD]}} words=
  if ((COMP_CWORD == 1)); then
    words='{}--help --version'
  elif [[ $current == -* ]]; then
    case ${{COMP_WORDS[1]}} in
{}    esac
  else
    case ${{COMP_WORDS[COMP_CWORD - 1]}} in
      cache) words='list clear' ;;
{}    esac
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}}
complete -o default -F _pomshield pomshield
)bash",
                     commands, options_by_command, values_by_option);
}

}  // namespace pomshield::app
