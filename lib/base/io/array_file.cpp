#include "lib/base/io/array_file.hpp"

namespace pomshield {

namespace {

/// Version 1 has the same header, and keys that are no longer asked for. So it is only ever listed.
constexpr uint8_t kArrayFormatVersion = 2;
constexpr size_t kPieceBytes = 256 << 10;  // Hashed and copied while it is in the processor's cache.

std::string opening_line(EntryKind kind) { return fmt::format("pomshield {}\n", name_of(kind)); }

[[noreturn]] void fail_as_damaged() { fail(ErrorKind::File, "it is truncated or corrupted"); }

void transfer_header(auto& header, auto& archive) {
  archive(header.key.high, header.key.low, header.model.high, header.model.low, header.model_name);
}

}  // namespace

ArrayWriter::ArrayWriter(const ArrayHeader& header, const TextSink& sink) : sink_(sink) {
  write(opening_line(header.kind));
  (*this)(kArrayFormatVersion);
  transfer_header(header, *this);
}

void ArrayWriter::flags(const std::vector<bool>& list) {
  const std::vector<uint8_t> bytes(list.begin(), list.end());
  (*this)(bytes);
}

void ArrayWriter::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const std::string_view piece = bytes.substr(0, kPieceBytes);
    bytes.remove_prefix(piece.size());
    checksum_.add(piece);
    if ((pending_ += piece).size() < kPieceBytes) continue;
    sink_(pending_);
    pending_.clear();
  }
}

void ArrayWriter::finish() { sink_(pending_ + checksum_.so_far().hex()); }

ArrayReader::ArrayReader(const Path& path, EntryKind kind, const Monitor& monitor)
    : monitor_(monitor), file_(path), header_{kind} {
  std::error_code vanished;
  left_ = std::max<uint64_t>(std::filesystem::file_size(path, vanished), Fingerprint::kHexDigits) -
          Fingerprint::kHexDigits;
  if (vanished) fail_as_damaged();
  std::string line = opening_line(kind);
  read(line);
  if (line != opening_line(kind)) fail(ErrorKind::File, "it is not a pomshield {} file", name_of(kind));
  uint8_t version = 0;
  (*this)(version);
  if (version == 0 || version > kArrayFormatVersion)
    fail(ErrorKind::File, "it has format version {}, and this pomshield reads version {}", version,
         kArrayFormatVersion);
  transfer_header(header_, *this);
}

void ArrayReader::require_key(Fingerprint key) const {
  if (header_.key != key) fail(ErrorKind::File, "it belongs to another model, or to other options");
}

void ArrayReader::flags(std::vector<bool>& list) {
  std::vector<uint8_t> bytes;
  (*this)(bytes);
  list.assign(bytes.begin(), bytes.end());
}

size_t ArrayReader::count(size_t item_bytes) {
  uint64_t count = 0;
  items(&count, 1);
  if (count > left_ / item_bytes) fail_as_damaged();
  return count;
}

void ArrayReader::read(std::span<char> bytes) {
  if (bytes.size() > left_) fail_as_damaged();
  left_ -= bytes.size();
  while (!bytes.empty()) {
    monitor_.poll();
    const std::span<char> piece = bytes.first(std::min(bytes.size(), kPieceBytes));
    if (file_.read(piece) < piece.size()) fail_as_damaged();
    checksum_.add({piece.data(), piece.size()});
    bytes = bytes.subspan(piece.size());
  }
}

void ArrayReader::finish() {
  std::string bytes;
  while (left_ > 0) {
    bytes.resize(std::min<uint64_t>(left_, kPieceBytes));
    read(bytes);
  }
  bytes.resize(Fingerprint::kHexDigits);
  bytes.resize(file_.read(bytes));
  if (bytes != checksum_.so_far().hex())
    fail(ErrorKind::File, "its checksum does not match, so it is truncated or corrupted");
}

void require_consistent(bool holds) {
  if (!holds) fail(ErrorKind::File, "its parts do not fit together");
}

}  // namespace pomshield
