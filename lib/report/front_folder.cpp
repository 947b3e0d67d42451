#include "lib/report/front_folder.hpp"

#include <charconv>

#include "lib/base/text/json_reader.hpp"

namespace pomshield {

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
