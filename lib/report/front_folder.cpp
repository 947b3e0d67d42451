#include "lib/report/front_folder.hpp"

#include <charconv>

#include "lib/base/limits.hpp"
#include "lib/base/math/hash.hpp"
#include "lib/base/text/json_reader.hpp"

namespace pomshield {

namespace {

constexpr std::string_view kDigestField = ",\n \"digest\": ";

std::string signed_text(const std::string& open) {
  return fmt::format("{}{}\"{}\"\n}}\n", open, kDigestField,
                     fingerprint_of(std::as_bytes(std::span(open))).hex());
}

}  // namespace

void FrontFolder::write_answer(const Json& document) const {
  const std::string text = to_text(document, 1);
  write_atomically(answer(), signed_text(text.substr(0, text.find_last_not_of("\n ", text.size() - 2) + 1)));
}

std::optional<size_t> FrontFolder::written_points() const {
  if (!holds_an_answer()) return std::nullopt;
  const std::string text = read_file(answer(), Limits().file_bytes);
  if (text != signed_text(text.substr(0, text.rfind(kDigestField)))) return std::nullopt;
  return read_json(answer(), {.kind = ErrorKind::Report})["results"][0]["front"].size();
}

Path FrontFolder::point(size_t position) const { return root_ / fmt::format("point-{}.json", position + 1); }

bool FrontFolder::holds_an_answer() const {
  if (std::error_code ignored; !std::filesystem::is_regular_file(answer(), ignored)) return false;
  try {
    return read_json(answer(), {.kind = ErrorKind::Report})
        .contains(InputJson::json_pointer("/results/0/front"));
  } catch (const Error&) {
    return false;
  }
}

std::vector<Path> FrontFolder::stored_points() const {
  constexpr size_t kPrefix = std::string_view("point-").size();
  std::vector<Path> paths = list_folder(root_);
  std::erase_if(paths, [&](const Path& path) {
    const std::string name = path.filename().string();
    size_t number = 0;
    std::from_chars(name.data() + std::min(kPrefix, name.size()), name.data() + name.size(), number);
    return number == 0 || point(number - 1).filename() != name;
  });
  return paths;
}

}  // namespace pomshield
