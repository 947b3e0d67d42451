#include "lib/api/config_file.hpp"

#include <toml++/toml.h>

#include "lib/api/command_table.hpp"
#include "lib/api/layers.hpp"
#include "lib/base/text/decimal.hpp"
#include "lib/base/text/unicode.hpp"

namespace pomshield {
namespace {

class ConfigReader {
 public:
  ConfigReader(const Path& path, const Limits& limits)
      : source_(path.string(), SpaceFilter()(Source::from_file(path, limits.file_bytes)->text())) {}

  OptionValues read(const CommandSpec& command) const {
    const toml::table top = parse();
    const toml::table* section = top[command.name].as_table();
    OptionValues for_all = read_table(top, command);
    if (command.is_changed_by_a_policy()) for_all.erase("policy");
    return overlay(std::move(for_all), section == nullptr ? OptionValues() : read_table(*section, command));
  }

 private:
  Location locate(const toml::source_region& region) const {
    return {&source_, source_.offset_at(region.begin.line, region.begin.column)};
  }

  /// The library recurses once for each part of a dotted key, without a limit.
  void check_key_depth() const {
    constexpr size_t kMostDots = 1000;
    size_t dots = 0;
    for (size_t i = 0; i < source_.text().size(); ++i) {
      const char c = source_.text()[i];
      dots = c == '\n' ? 0 : dots + (c == '.' ? 1 : 0);
      if (dots > kMostDots)
        fail_at({&source_, i}, ErrorKind::Usage, "a line of a config file is limited to {} dots", kMostDots);
    }
  }

  toml::table parse() const {
    check_key_depth();
    try {
      return toml::parse(source_.text());
    } catch (const toml::parse_error& error) {
      const Location at = locate(error.source());
      const std::string_view line = source_.text().substr(source_.offset_at(at.line(), 1));
      const auto* foreign =
          std::ranges::find_if(line, [](char c) { return (c & 0x80) != 0 || c == '\n' || c == '#'; });
      const bool is_foreign = foreign != line.end() && (*foreign & 0x80) != 0;
      fail_at(at, ErrorKind::Usage, "not valid TOML: {}",
              is_foreign ? "the line has the " + describe_character({foreign, line.end()})
                         : std::string(error.description()));
    }
  }

  std::string real_text(const toml::node& node, double value) const {
    const std::string_view rest = source_.text().substr(locate(node.source()).offset);
    std::string written(rest.substr(0, rest.find_first_not_of("0123456789+-._eE")));
    std::erase(written, '_');
    if (written.starts_with('+')) written.erase(0, 1);
    return faithful_spelling(written, fmt::format("{}", value));
  }

  std::string constant_text(const toml::node& node) const {
    const std::string text = text_of(node);
    // Without a point, 3e9 would be an int that overflows.
    const bool needs_point = node.is_floating_point() && text.find_first_of(".eEn") == std::string::npos &&
                             std::abs(node.as_floating_point()->get()) > INT32_MAX;
    return needs_point ? text + ".0" : text;
  }

  std::string text_of(const toml::node& node) const {
    if (const auto* text = node.as_string()) return text->get();
    if (const auto* flag = node.as_boolean()) return flag->get() ? "true" : "false";
    if (const auto* whole = node.as_integer()) return std::to_string(whole->get());
    if (const auto* real = node.as_floating_point()) return real_text(node, real->get());
    fail_at(locate(node.source()), ErrorKind::Usage, "expected a string, a number, true or false");
  }

  std::vector<std::string> texts_of(const OptionSpec& spec, const toml::node& node) const {
    std::vector<std::string> texts;
    if (spec.arity == Arity::Many && node.is_array()) {
      for (const toml::node& item : *node.as_array()) texts.push_back(text_of(item));
    } else if (spec.name == "const" && node.is_table()) {
      for (const auto& [name, value] : *node.as_table())
        texts.push_back(std::string(name.str()) + "=" + constant_text(value));
    } else {
      texts.push_back(text_of(node));
    }
    return texts;
  }

  OptionValues read_table(const toml::table& table, const CommandSpec& command) const {
    OptionValues values;
    for (const auto& [key, node] : table) {
      if (node.is_table() && find_command(key.str()) != nullptr) continue;
      const OptionSpec* spec = find_option(key.str());
      if (spec == nullptr)
        fail_at(locate(key.source()), ErrorKind::Usage, "unknown option '{}'{}", key.str(),
                suggest_option(key.str()));
      if (spec->name == "config")
        fail_at(locate(key.source()), ErrorKind::Usage, "a config file cannot name another");
      const OptionValues one{{std::string(spec->name), texts_of(*spec, node)}};
      require_a_set(*spec, one.begin()->second, locate(node.source()).place());
      try {
        parse_options(one);
      } catch (const Error& error) {
        fail_at(locate(node.source()), error.kind(), "{}", error.what());
      }
      // One file serves all commands, so each takes what it knows.
      if (command.takes(spec->group) && !values.insert(*one.begin()).second)
        fail_at(locate(key.source()), ErrorKind::Usage, "the option '{}' is given twice", spec->name);
    }
    return values;
  }

  Source source_;
};

}  // namespace

OptionValues read_config(const Path& path, std::string_view command, const Limits& limits) {
  OptionValues values = ConfigReader(path, limits).read(*find_command(command));
  rebase_paths(values, path.parent_path());
  return values;
}

}  // namespace pomshield
