#include "apps/pomshield/commands/commands.hpp"
#include "apps/pomshield/generated_texts.hpp"
#include "lib/api/command_table.hpp"

namespace pomshield::app {

Outcome generate_command(const Options& options, Monitor& /*monitor*/) {
  const std::map<std::string, std::string (*)()> makers{
      {"man", man_page}, {"bash", bash_completion}, {"schema", experiment_schema}};
  const auto maker = makers.find(options.arguments[0]);
  if (maker == makers.end())
    fail(ErrorKind::Usage, "generate takes man, bash or schema, but is given '{}'", options.arguments[0]);
  const std::string text = maker->second();
  if (options.output) write_atomically(*options.output, text);
  return {.document = {{"text", text}}, .summary = options.output ? "" : text, .may_replace_output = false};
}

}  // namespace pomshield::app
