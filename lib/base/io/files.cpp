#include "lib/base/io/files.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <random>
#include <system_error>

#include "lib/base/error.hpp"

namespace pomshield {
bool is_stream(const Path& path) {
  std::error_code ignored;
  return std::filesystem::is_other(std::filesystem::status(path, ignored));
}

BlockReader::BlockReader(const Path& path)
    : path_(path),
      file_(path == kStandardInput ? ::fdopen(::dup(STDIN_FILENO), "rb") : std::fopen(path.c_str(), "rb"),
            std::fclose) {
  if (!file_) fail_with_errno();
}

std::string_view BlockReader::next() { return {block_.data(), read(block_)}; }

size_t BlockReader::read(std::span<char> bytes) {
  const size_t count = std::fread(bytes.data(), 1, bytes.size(), file_.get());
  if (std::ferror(file_.get()) != 0) fail_with_errno();
  return count;
}

void BlockReader::fail_with_errno() const {
  throw Error(ErrorKind::File, fmt::format("cannot read '{}': {}", path_.string(), errno_text()),
              {.file = path_.string()});
}

std::string read_file(const Path& path, uint64_t max_bytes) {
  return read_file(path, [=](std::string_view /*first_block*/) { return max_bytes; });
}

std::string read_file(const Path& path, const std::function<uint64_t(std::string_view)>& max_bytes_for) {
  BlockReader file(path);
  std::string_view block = file.next();
  const uint64_t max_bytes = max_bytes_for(block);
  const auto too_large = [&] {
    return Error(ErrorKind::Limit,
                 fmt::format("'{}' is past the file size limit of {} bytes (--max-file-size)", path.string(),
                             max_bytes),
                 {.file = path.string()});
  };
  std::string bytes;
  std::error_code no_size;
  if (const uint64_t size = std::filesystem::file_size(path, no_size); !no_size) {
    if (size > max_bytes) throw too_large();
    bytes.reserve(size);
  }
  for (; !block.empty(); block = file.next()) {
    bytes += block;
    if (bytes.size() > max_bytes) throw too_large();
  }
  return bytes;
}

AtomicFile::AtomicFile(const Path& path) : shown_(path), target_(path) {
  std::error_code error;
  if (is_stream(path) || path.empty() || std::filesystem::is_directory(path, error)) {
    descriptor_ = ::open(path.c_str(), O_WRONLY | O_CLOEXEC);
  } else {
    // Replace what a link points to, not the link.
    if (Path real = std::filesystem::canonical(path, error); !error) target_ = std::move(real);
    std::random_device entropy;
    temporary_ = target_.parent_path() / fmt::format(".pomshield-{:08x}{:08x}.tmp", entropy(), entropy());
    descriptor_ = ::open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    struct stat old {};
    if (descriptor_ >= 0 && ::stat(target_.c_str(), &old) == 0) ::fchmod(descriptor_, old.st_mode & 0777);
  }
  if (descriptor_ < 0) fail_with_errno();
}

AtomicFile::~AtomicFile() {
  ::close(descriptor_);
  if (!temporary_.empty()) ::unlink(temporary_.c_str());
}

bool write_all(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(descriptor, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) return false;
    if (count > 0) bytes.remove_prefix(static_cast<size_t>(count));
  }
  return true;
}

void AtomicFile::write(std::string_view bytes) {
  if (!write_all(descriptor_, bytes)) fail_with_errno();
}

void AtomicFile::commit(Durability durability) {
  if (temporary_.empty()) return;
  if (durability == Durability::Kept && ::fsync(descriptor_) != 0) fail_with_errno();
  if (std::rename(temporary_.c_str(), target_.c_str()) != 0) fail_with_errno();
  temporary_.clear();
}

bool AtomicFile::is_leftover(const Path& path) {
  return path.filename().string().starts_with(".pomshield-") && path.extension() == ".tmp";
}

void AtomicFile::fail_with_errno() const {
  throw Error(ErrorKind::System, fmt::format("cannot write '{}': {}", shown_.string(), errno_text()),
              {.file = shown_.string()});
}

void write_atomically(const Path& path, std::string_view bytes) {
  AtomicFile file(path);
  file.write(bytes);
  file.commit();
}

void require_writable(const Path& path) {
  // Opening a pipe and closing it again would end its reader's input.
  if (is_stream(path)) return;
  const AtomicFile probe(path);
  if (::access(path.c_str(), F_OK) != 0 && errno != ENOENT) {
    fail(ErrorKind::System, "cannot write '{}': {}", path.string(), errno_text());
  }
}

std::vector<Path> list_folder(const Path& path) {
  std::error_code error;
  std::vector<Path> paths(std::filesystem::directory_iterator(path, error), {});
  if (error && error != std::errc::no_such_file_or_directory) {
    fail(ErrorKind::System, "cannot list the folder '{}': {}", path.string(), error.message());
  }
  std::ranges::sort(paths);
  return paths;
}

FolderLock::FolderLock(const Path& folder) : descriptor_(::open(folder.c_str(), O_RDONLY | O_CLOEXEC)) {
  ::flock(descriptor_, LOCK_EX);
}

FolderLock::~FolderLock() { ::close(descriptor_); }

void make_folder(const Path& path) {
  std::error_code error;
  std::filesystem::create_directories(path, error);
  if (error) fail(ErrorKind::System, "cannot create the folder '{}': {}", path.string(), error.message());
}

void make_private_folder(const Path& path) {
  Path so_far;
  for (const Path& part : path) ::mkdir((so_far /= part).c_str(), 0700);
  make_folder(path);  // Says why, if one of them failed.
}

}  // namespace pomshield
