#include "lib/base/io/tar.hpp"

#include <archive.h>
#include <archive_entry.h>

#include <array>
#include <memory>
#include <optional>

#include "lib/base/error.hpp"

namespace pomshield {

namespace {

using namespace std::string_view_literals;

bool is_xz(std::string_view bytes) { return bytes.starts_with("\3757zXZ\0"sv); }

bool is_tar(std::string_view bytes) {
  constexpr size_t kTarMagicAt = 257;
  const std::string_view magic = bytes.substr(std::min(kTarMagicAt, bytes.size()));
  // With their NUL, which no text has. The second is GNU's.
  return magic.starts_with("ustar\0"sv) || magic.starts_with("ustar  \0"sv);
}

/// Takes off one layer: xz or tar.
class ArchiveReader {
 public:
  ArchiveReader(std::string_view bytes, const Path& path) : path_(path) {
    if (!archive_) throw std::bad_alloc();
    if (is_xz(bytes)) {
      archive_read_support_filter_xz(archive_.get());
      archive_read_support_format_raw(archive_.get());
    } else {
      archive_read_support_format_tar(archive_.get());
    }
    if (archive_read_open_memory(archive_.get(), bytes.data(), bytes.size()) != ARCHIVE_OK) refuse_damage();
  }

  std::string only_file(uint64_t max_bytes) {
    const std::optional<std::string> name = next_file();
    if (!name) refuse("the archive holds no file");
    std::string bytes;
    std::array<char, 1 << 16> block{};
    while (const la_ssize_t count = archive_read_data(archive_.get(), block.data(), block.size())) {
      if (count < 0) refuse_damage();
      bytes.append(block.data(), static_cast<size_t>(count));
      check_unpacked_size(bytes.size(), path_, max_bytes);
    }
    if (const std::optional<std::string> other = next_file())
      refuse(fmt::format(
          "the archive holds more than one file, such as '{:.100}' and '{:.100}'; take the model out", *name,
          *other));
    return bytes;
  }

 private:
  /// Skips folders, and the "._" files in which macOS keeps attributes.
  std::optional<std::string> next_file() {
    for (archive_entry* entry = nullptr;;) {
      const int status = archive_read_next_header(archive_.get(), &entry);
      if (status == ARCHIVE_EOF) return std::nullopt;
      // It warns of a name that the locale cannot spell.
      if (status != ARCHIVE_OK && status != ARCHIVE_WARN) refuse_damage();
      const char* written = archive_entry_pathname(entry);
      const Path name = written == nullptr ? "" : written;
      if (archive_entry_filetype(entry) == AE_IFREG && !name.filename().string().starts_with("._"))
        return name.string();
    }
  }

  [[noreturn]] void refuse_damage() const {
    const char* cause = archive_error_string(archive_.get());
    refuse(fmt::format("the archive is damaged or cut short ({})",
                       cause == nullptr ? "no cause is given" : cause));
  }
  [[noreturn]] void refuse(const std::string& cause) const {
    throw Error(ErrorKind::File, fmt::format("cannot unpack '{}': {}", path_.string(), cause),
                {.file = path_.string()});
  }

  const Path& path_;
  std::unique_ptr<struct archive, decltype(&archive_read_free)> archive_{archive_read_new(),
                                                                         archive_read_free};
};

}  // namespace

std::string out_of_archive(std::string bytes, const Path& path, uint64_t max_bytes) {
  // One after the other: a reader of tar stops at its end mark, which comes before the checksum of xz.
  const bool was_xz = is_xz(bytes);
  if (was_xz) bytes = ArchiveReader(bytes, path).only_file(max_bytes);
  // The oldest form of tar has no magic, but unlike a text it pads its first name with NUL.
  constexpr size_t kEndOfName = 99;
  const bool is_old_tar =
      was_xz && bytes.size() > 1024 && bytes.compare(kEndOfName - 3, 4, "\0\0\0\0"sv) == 0;
  return is_tar(bytes) || is_old_tar ? ArchiveReader(bytes, path).only_file(max_bytes) : bytes;
}

void check_unpacked_size(uint64_t size, const Path& path, uint64_t max_bytes) {
  if (size <= max_bytes) return;
  throw Error(ErrorKind::Limit,
              fmt::format("'{}' unpacks to more than the file size limit of {} bytes (--max-file-size)",
                          path.string(), max_bytes),
              {.file = path.string()});
}

}  // namespace pomshield
