#include "lib/controller/given_policy.hpp"

#include "lib/base/io/gzip.hpp"
#include "lib/base/text/json_reader.hpp"
#include "lib/base/text/unicode.hpp"

namespace pomshield {

namespace {

bool is_binary(std::string_view first_block) { return first_block.starts_with("pomshield "); }

}  // namespace

GivenPolicy GivenPolicy::read(const Path& path, uint64_t max_text_bytes, Rules rules) {
  std::string bytes = read_file(
      path, [&](std::string_view first) { return is_binary(first) ? kMaxStoredFileBytes : max_text_bytes; });
  GivenPolicy given{path};
  if (is_binary(bytes)) {
    given.stored = decode_policy_file(path, bytes);
    if (rules == Rules::OnlyOfJson || given.stored->packed_rules.empty()) return given;
    bytes = gunzipped(std::move(given.stored->packed_rules), path, max_text_bytes);
  }
  const Source source(path.string(), bytes);
  if (source.text().find_first_of("{[") == std::string_view::npos ||
      source.text().find('\0') != std::string_view::npos) {
    throw Error(
        ErrorKind::Policy,
        fmt::format(
            "cannot read the policy '{}': it is not a pomshield policy file, nor a controller in JSON",
            path.string()),
        {.file = path.string()});
  }
  given.document = parse_controller(source);
  return given;
}

bool holds_a_policy(const Path& path) {
  if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) return false;
  if (is_binary(BlockReader(path).next())) return true;
  struct FirstList {
    std::string key;
  };
  try {
    const auto stop = [](std::span<const std::string> keys, InputJson& /*item*/) -> bool {
      throw FirstList{keys.empty() ? "" : keys[0]};
    };
    return read_json(path, {.kind = ErrorKind::Report, .take = stop}).contains("nodes");
  } catch (const FirstList& first) {
    return first.key == "start" || first.key == "starts" || first.key == "nodes" || first.key == "about";
  }
}

}  // namespace pomshield
