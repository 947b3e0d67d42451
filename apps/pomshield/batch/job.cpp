#include "apps/pomshield/batch/job.hpp"

#include "lib/api/option_table.hpp"
#include "lib/report/escape.hpp"

namespace pomshield::app {

std::string JobNamer::id_for(const Job& job, const Limits& limits) {
  Hasher hasher;
  hasher.add(content_of(job.model, limits.file_bytes));
  for (const auto& [name, texts] : job.values) {
    if (find_option(name)->group == Group::Cache || name == "threads") continue;
    hasher.add(name).add(texts.size());
    // A folder may hold a report from when only the last of several counted.
    if (name == "avoid" && texts.size() > 1) hasher.add("all count");
    for (const std::string& text : texts) {
      hasher.add(is_path(name, text) ? content_of(text, kMaxStoredFileBytes) : Hasher().add(text).finish());
    }
  }
  std::string stem = job.model.stem().string().substr(0, 40);
  std::ranges::replace_if(
      stem, [](unsigned char c) { return std::isalnum(c) == 0; }, '_');
  const std::string id = fmt::format("{}-{:.16}", stem, hasher.finish().hex());
  const size_t repeat = ++uses_[id];
  return repeat == 1 ? id : fmt::format("{}-{}", id, repeat);
}

Fingerprint JobNamer::content_of(const Path& path, uint64_t max_bytes) {
  const auto [entry, is_new] = contents_.try_emplace(path);
  try {
    if (is_new) entry->second = Hasher().add(read_file(path, max_bytes)).finish();
  } catch (const Error&) {
    // The job will fail on it, and say why.
  }
  return entry->second;
}

std::string command_for(const Job& job, const Path& report) {
  const auto absolute = [](const Path& path) { return shell_word(std::filesystem::absolute(path).string()); };
  std::string command =
      absolute(std::filesystem::read_symlink("/proc/self/exe")) + " run " + absolute(job.model);
  OptionValues values = job.values;
  values.try_emplace("threads", std::vector<std::string>{"1"});  // The scheduler fills the cores.
  rebase_paths(values, std::filesystem::current_path());
  for (const auto& [name, texts] : values) {
    for (const std::string& text : texts) {
      if (find_option(name)->arity != Arity::Flag) {
        command += fmt::format(" --{} {}", name, shell_word(text));
      } else if (text == "true") {
        command += " --" + name;
      }
    }
  }
  return command + " -q -o " + absolute(report);
}

}  // namespace pomshield::app
