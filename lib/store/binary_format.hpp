// What the files of regions and policies share. docs/formats.md gives the layout.
#pragma once

#include <string>
#include <string_view>

#include "lib/base/error.hpp"
#include "lib/base/io/files.hpp"
#include "lib/base/math/hash.hpp"
#include "lib/certify/controller.hpp"

namespace pomshield {

struct BinaryFormat {
  std::string_view name;  // The file opens with the line "pomshield NAME".
  uint64_t version;       // The earlier ones are read too.
  ErrorKind error_kind;
};

class BinaryWriter {
 public:
  explicit BinaryWriter(const BinaryFormat& format);

  void number(uint64_t value);
  void flag(bool value) { number(value ? 1 : 0); }
  void real(double value);
  void text(std::string_view value);
  void fingerprint(Fingerprint value);
  void edges(std::span<const ControllerEdge> edges);
  /// Without its values.
  void node(const ControllerNode& node);

  /// With the checksum.
  std::string finish() &&;

 private:
  std::string bytes_;
};

class BinaryReader {
 public:
  /// Throws unless the bytes are a whole file of this format.
  BinaryReader(const BinaryFormat& format, std::string_view bytes);

  uint64_t version() const { return version_; }
  uint64_t number();
  bool flag() { return number() != 0; }
  /// Every item takes a byte at least, which keeps a bad count from claiming memory.
  size_t count();
  double real();
  std::string text();
  Fingerprint fingerprint() { return {number(), number()}; }
  std::vector<ControllerEdge> edges();
  ControllerNode node();

  template <class Id>
  Id id() {
    const uint64_t value = number();
    if (value > UINT32_MAX) malformed();
    return to_id<Id>(value);
  }

  void require(bool is_fine) const {
    if (!is_fine) malformed();
  }
  /// A real from 0 to 1, or a rounding above.
  double share() {
    const double value = real();
    require(value >= 0 && value <= 1 + 1e-9);
    return value;
  }
  void expect_end() const { require(bytes_.empty()); }

 private:
  [[noreturn]] void malformed() const { fail(error_kind_, "its content is truncated or malformed"); }

  ErrorKind error_kind_;
  std::string_view bytes_;
  uint64_t version_ = 0;
};

/// Of any of the formats, in any version, and with its checksum.
bool is_whole_binary_file(std::string_view bytes);

/// Passes the bytes of a file to `decode`, whose errors then name the file.
template <class Decode>
auto decode_file(const BinaryFormat& format, const Path& path, std::string_view bytes, const Decode& decode) {
  try {
    return decode(bytes);
  } catch (const Error& error) {
    throw Error(format.error_kind,
                fmt::format("cannot read the {} '{}': {}", format.name, path.string(), error.what()),
                {.file = path.string()});
  }
}

}  // namespace pomshield
