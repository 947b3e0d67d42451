#pragma once

#include "lib/base/io/files.hpp"

namespace pomshield {

std::string gzipped(std::string_view bytes);
/// Bytes that are not gzipped stay as they are. `path` is for errors.
std::string gunzipped(std::string packed, const Path& path, uint64_t max_bytes);

/// The file's bytes, unpacked if it is gzipped or in an archive. The limit holds both before and after.
std::string read_unpacked(const Path& path, uint64_t max_bytes);

}  // namespace pomshield
