#pragma once

#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace pomshield {

using Path = std::filesystem::path;

/// Regions are written by pomshield and may be far larger than any typed input.
inline constexpr uint64_t kMaxStoredFileBytes = uint64_t{1} << 30;

/// Stands for standard input where a file is read, and in messages.
inline constexpr std::string_view kStandardInput = "<stdin>";

/// Reads a file from start to end, a block at a time.
class BlockReader {
 public:
  explicit BlockReader(const Path& path);

  /// Empty at the end. Valid until the next call.
  std::string_view next();
  /// Fills `bytes` instead, as far as the file goes. Returns how far that is.
  size_t read(std::span<char> bytes);

 private:
  [[noreturn]] void fail_with_errno() const;

  Path path_;
  std::unique_ptr<FILE, int (*)(FILE*)> file_;
  std::vector<char> block_ = std::vector<char>(1 << 16);
};

std::string read_file(const Path& path, uint64_t max_bytes);
/// The same, where the limit depends on how the file begins.
std::string read_file(const Path& path,
                      const std::function<uint64_t(std::string_view first_block)>& max_bytes_for);

/// Takes a text piece by piece.
using TextSink = std::function<void(std::string_view)>;

/// False, with errno set, if the descriptor does not take it all.
bool write_all(int descriptor, std::string_view bytes);

/// A device or a pipe, which is written in place and so replaces nothing.
bool is_stream(const Path& path);

enum class Durability : uint8_t {
  Kept,       // On the disk before it takes the old file's place.
  MayBeLost,  // A power cut may leave it damaged. For what has a checksum and can be recomputed.
};

/// A file that appears whole or not at all: it is written beside its target and renamed on `commit`.
/// Devices and pipes cannot be replaced, so they are written in place.
class AtomicFile {
 public:
  explicit AtomicFile(const Path& path);
  ~AtomicFile();
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;

  void write(std::string_view bytes);
  void commit(Durability durability = Durability::Kept);

  /// Whether the path is a temporary file of this class, which a killed process leaves behind.
  static bool is_leftover(const Path& path);

 private:
  [[noreturn]] void fail_with_errno() const;

  Path shown_;
  Path target_;
  Path temporary_;  // Empty when writing in place.
  int descriptor_ = -1;
};

void write_atomically(const Path& path, std::string_view bytes);

/// Throws what writing to `path` would throw, so that a bad path fails before the work starts.
void require_writable(const Path& path);

/// Waits until no other process holds the folder's lock, and holds it for as long as it lives.
/// Where the file system has no locks, it does nothing.
class FolderLock {
 public:
  explicit FolderLock(const Path& folder);
  ~FolderLock();
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;

 private:
  int descriptor_;
};

/// Creates the folder and its parents.
void make_folder(const Path& path);

/// The same, but those that it creates are for their owner alone.
void make_private_folder(const Path& path);

/// What the folder holds, in order. A folder that does not exist holds nothing.
std::vector<Path> list_folder(const Path& path);

}  // namespace pomshield
