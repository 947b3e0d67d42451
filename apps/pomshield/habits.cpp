#include "apps/pomshield/habits.hpp"

#include "lib/api/command_table.hpp"

namespace pomshield::app {

namespace {

bool is_general_flag(const std::string& word) {
  return word == "--json" || word == "-q" || word == "--quiet" || word == "-v" || word == "--verbose";
}

bool is_command(const std::string& word) { return find_command(word) != nullptr; }

/// Anything else is more likely a command that is misspelt.
bool looks_like_a_file(const std::string& word) {
  std::error_code ignored;
  return word == "-" || (!word.starts_with('-') && (word.find_first_of("./") != std::string::npos ||
                                                    std::filesystem::is_regular_file(word, ignored)));
}

bool asks_for_check(std::span<const std::string> words) {
  if (words.empty() || is_command(words[0]) || words[0] == "--version") return false;
  return looks_like_a_file(words[0]) ||
         (words[0].starts_with('-') && std::ranges::none_of(words, is_command) &&
          std::ranges::any_of(words, looks_like_a_file));
}

bool takes_a_value(std::string_view word) {
  return std::ranges::any_of(option_table(), [&](const OptionSpec& spec) {
    return spec.arity != Arity::Flag &&
           (word == fmt::format("--{}", spec.name) || word == std::string{'-', spec.short_name});
  });
}

/// Storm names the model by an option, which may stand anywhere.
std::optional<std::string> take_out_model(std::vector<std::string>& words) {
  std::optional<std::string> model;
  for (auto word = words.begin(); word < words.end() && *word != "--";) {
    const bool is_joined = word->starts_with("--prism=");
    if (!is_joined && *word != "--prism") {
      word += takes_a_value(*word) && word + 1 != words.end() ? 2 : 1;
      continue;
    }
    if (*word == "--prism=") refuse_empty_value("--prism");
    if (model || (!is_joined && (word + 1 == words.end() || word[1].starts_with("--"))))
      fail(ErrorKind::Usage, "--prism takes one model's file");
    model = is_joined ? word->substr(word->find('=') + 1) : word[1];
    word = words.erase(word, word + (is_joined ? 1 : 2));
  }
  return model;
}

}  // namespace

std::vector<std::string> in_own_words(std::span<const std::string> words) {
  std::vector<std::string> own(words.begin(), words.end());
  const std::optional<std::string> model = take_out_model(own);
  if (model && std::ranges::none_of(own, is_command)) own.insert(own.begin(), "check");
  if (!own.empty() && own[0] == "help") {
    own.erase(own.begin());
    own.emplace_back("--help");
  }
  const auto first_other = std::ranges::find_if_not(own, is_general_flag);
  if (asks_for_check({first_other, own.end()})) {
    own.insert(own.begin(), "check");
  } else if (first_other != own.end()) {
    std::rotate(own.begin(), first_other, first_other + 1);
  }
  if (model) own.insert(own.begin() + 1, *model);
  for (size_t i = 0; i < own.size() && own[i] != "--"; ++i) {
    const std::string spelling = own[i].substr(0, own[i].find('='));
    // The parser would take the next word for the value.
    if (own[i].starts_with('-') && own[i] == spelling + "=") refuse_empty_value(spelling);
    const auto* alias = std::ranges::find(kOptionAliases, spelling, &OptionAlias::spelling);
    if (alias != kOptionAliases.end()) own[i].replace(0, spelling.size(), fmt::format("--{}", alias->option));
    if (takes_a_value(own[i])) ++i;
  }
  return own;
}

}  // namespace pomshield::app
