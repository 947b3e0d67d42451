#include "lib/base/io/gzip.hpp"

#define ZLIB_CONST
#include <zlib.h>

#include <array>
#include <memory>

#include "lib/base/error.hpp"
#include "lib/base/io/tar.hpp"

namespace pomshield {

std::string gzipped(std::string_view bytes) {
  z_stream stream{};
  constexpr int kUsualMemoryLevel = 8;
  if (bytes.size() > INT32_MAX || deflateInit2(&stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, MAX_WBITS + 16,
                                               kUsualMemoryLevel, Z_DEFAULT_STRATEGY) != Z_OK)
    throw std::bad_alloc();
  const std::unique_ptr<z_stream, decltype(&deflateEnd)> closer(&stream, deflateEnd);
  std::string packed(deflateBound(&stream, bytes.size()), '\0');
  stream.next_in = reinterpret_cast<const Bytef*>(bytes.data());
  stream.avail_in = static_cast<uInt>(bytes.size());
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = static_cast<uInt>(packed.size());
  if (deflate(&stream, Z_FINISH) != Z_STREAM_END) throw std::bad_alloc();
  packed.resize(stream.total_out);
  return packed;
}

std::string gunzipped(std::string packed, const Path& path, uint64_t max_bytes) {
  constexpr std::string_view kMagic = "\x1f\x8b";

  if (!packed.starts_with(kMagic)) return packed;
  z_stream stream{};
  if (inflateInit2(&stream, MAX_WBITS + 16) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, decltype(&inflateEnd)> closer(&stream, inflateEnd);
  std::string bytes;
  std::array<char, 1 << 16> block{};
  for (size_t used = 0;;) {
    stream.next_in = reinterpret_cast<Bytef*>(packed.data() + used);
    stream.avail_in = static_cast<uInt>(std::min(packed.size() - used, block.size()));
    stream.next_out = reinterpret_cast<Bytef*>(block.data());
    stream.avail_out = block.size();
    const int status = inflate(&stream, Z_NO_FLUSH);
    used = reinterpret_cast<const char*>(stream.next_in) - packed.data();
    bytes.append(block.data(), block.size() - stream.avail_out);
    check_unpacked_size(bytes.size(), path, max_bytes);
    if (status == Z_STREAM_END && packed.find_first_not_of('\0', used) == std::string::npos) return bytes;
    // Files that were packed one by one and joined are one file.
    if (status == Z_OK || (status == Z_STREAM_END && inflateReset(&stream) == Z_OK)) continue;
    throw Error(ErrorKind::File,
                fmt::format("cannot unpack '{}': the gzip data is {}", path.string(),
                            status == Z_BUF_ERROR ? "cut short" : "damaged"),
                {.file = path.string()});
  }
}

std::string read_unpacked(const Path& path, uint64_t max_bytes) {
  return out_of_archive(gunzipped(read_file(path, max_bytes), path, max_bytes), path, max_bytes);
}

}  // namespace pomshield
