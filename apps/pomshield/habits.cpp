#include "apps/pomshield/habits.hpp"

#include "lib/api/command_table.hpp"

namespace pomshield::app {

namespace {

bool is_general_flag(const std::string& word) {
  return word == "--json" || word == "-q" || word == "--quiet" || word == "-v" || word == "--verbose";
}

/// Anything else is more likely a command that is misspelt.
bool looks_like_a_file(const std::string& word) {
  std::error_code ignored;
  return word == "-" || (!word.starts_with('-') && (word.find_first_of("./") != std::string::npos ||
                                                    std::filesystem::is_regular_file(word, ignored)));
}

bool asks_for_check(std::span<const std::string> words) {
  const auto is_command = [](const std::string& word) { return find_command(word) != nullptr; };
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

}  // namespace

std::vector<std::string> in_own_words(std::span<const std::string> words) {
  std::vector<std::string> own(words.begin(), words.end());
  // Storm names the model by an option.
  for (size_t i = 0; i < own.size() && own[i] != "--"; ++i) {
    if (own[i] == "--prism" && i + 1 < own.size()) own.erase(own.begin() + static_cast<std::ptrdiff_t>(i));
    if (own[i].starts_with("--prism=")) own[i].erase(0, own[i].find('=') + 1);
    if (takes_a_value(own[i])) ++i;
  }
  const auto first_other = std::ranges::find_if_not(own, is_general_flag);
  if (asks_for_check({first_other, own.end()})) {
    own.insert(own.begin(), "check");
  } else if (first_other != own.end()) {
    std::rotate(own.begin(), first_other, first_other + 1);
  }
  for (size_t i = 0; i < own.size() && own[i] != "--"; ++i) {
    const std::string spelling = own[i].substr(0, own[i].find('='));
    const auto* alias = std::ranges::find(kOptionAliases, spelling, &OptionAlias::spelling);
    if (alias != kOptionAliases.end()) own[i].replace(0, spelling.size(), fmt::format("--{}", alias->option));
    if (takes_a_value(own[i])) ++i;
  }
  return own;
}

}  // namespace pomshield::app
