#include "lib/api/file_ledger.hpp"

#include <sys/stat.h>

#include <unistd.h>
#include <set>

#include "lib/controller/controller_json.hpp"
#include "lib/report/batch_folder.hpp"
#include "lib/report/front_folder.hpp"
#include "lib/store/binary_format.hpp"

namespace pomshield {

namespace {

/// The same for every path to one file, through links too, and whether or not the file exists yet.
std::string identity_of(const Path& path) {
  if (struct stat file{};
      (path == kStandardInput ? ::fstat(STDIN_FILENO, &file) : ::stat(path.c_str(), &file)) == 0)
    return fmt::format("{}:{}", file.st_dev, file.st_ino);
  std::error_code error;
  const Path full = std::filesystem::weakly_canonical(std::filesystem::absolute(path, error), error);
  return ((error ? path : full) / "").string();
}

/// Whether nobody's work is in the file. A controller that was edited no longer matches its digest.
bool can_be_made_again(const Path& path) {
  if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) return true;
  try {
    const std::string bytes = read_file(path, kMaxStoredFileBytes);
    return bytes.empty() || is_whole_binary_file(bytes) ||
           !parse_controller(Source(path.string(), bytes)).about.is_null();
  } catch (const Error&) {
    return false;
  }
}

}  // namespace

FileLedger::FileLedger(const CommandSpec& command, const Options& options) : inputs_(options.config_files) {
  for (size_t i = 0; i < options.arguments.size(); ++i) {
    if (command.arguments[i].is_path) reads(options.arguments[i]);
  }
  for (const auto& [name, texts] : options.given) {
    for (const std::string& text : texts) {
      if (!is_path(name, text)) continue;
      if (!command.writes_to(name)) {
        inputs_.emplace_back(text);
      } else if (&text == &texts.back()) {
        writes(text);
        if (std::error_code ignored;
            name == "policy" && (text.ends_with('/') || std::filesystem::is_directory(text, ignored)))
          folder_of_a_front_ = text;
        if (!options.force && (name == "policy" || name == "region")) guarded_.emplace_back(name, text);
      }
    }
  }
  named_outputs_ = outputs_.size();
}

void FileLedger::reads(const Path& path) {
  inputs_.push_back(path);
  if (std::error_code ignored; !std::filesystem::is_directory(path, ignored)) return;
  std::ranges::move(BatchFolder(path).stored_files(), std::back_inserter(inputs_));
  if (const FrontFolder front(path); front.holds_an_answer()) {
    std::ranges::move(front.stored_points(), std::back_inserter(inputs_));
    inputs_.push_back(front.answer());
  }
}

void FileLedger::check() const {
  std::set<std::string> taken;
  for (const Path& input : std::set(inputs_.begin(), inputs_.end())) taken.insert(identity_of(input));
  for (const Path& output : outputs_) {
    if (is_stream(output) || taken.insert(identity_of(output)).second) continue;
    throw Error(
        ErrorKind::Usage,
        fmt::format("writing to '{}' would replace a file that this command also uses", output.string()),
        {.file = output.string()});
  }
  for (const Path& output : std::span(outputs_).first(named_outputs_)) {
    if (output != folder_of_a_front_) require_writable(output);
  }
  for (const auto& [option, path] : guarded_) require_replaceable(option, path);
}

void require_replaceable(std::string_view option, const Path& path) {
  if (can_be_made_again(path)) return;
  throw Error(ErrorKind::Usage,
              fmt::format("here --{} names a file to write, and '{}' holds something that pomshield did "
                          "not write as a policy or region, or that has been edited; choose another name, "
                          "or replace it with --force{}",
                          option, path.string(),
                          option == "policy" ? ". 'pomshield evaluate' reads a controller" : ""),
              {.file = path.string()});
}

}  // namespace pomshield
