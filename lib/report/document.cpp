#include "lib/report/document.hpp"

namespace pomshield {

void Document::write(const TextSink& sink) const {
  constexpr std::string_view kOpening = "\n  \"episodes\": [";
  const std::string text = to_text(json, 2) + "\n";
  if (!episodes || episodes->whole_bytes == 0) return sink(text);
  const size_t split = text.find(kOpening) + kOpening.size();
  sink(std::string_view(text).substr(0, split));
  episodes->spool.copy_to(sink, episodes->whole_bytes);
  sink("\n  " + text.substr(split));
}

void Document::write_atomically(const Path& path) const {
  AtomicFile file(path);
  write([&](std::string_view text) { file.write(text); });
  file.commit();
}

}  // namespace pomshield
