#pragma once

#include "lib/base/files.hpp"

namespace pomshield {

/// The file's bytes, unpacked if it is gzipped or in an archive. The limit holds both before and after.
std::string read_unpacked(const Path& path, uint64_t max_bytes);

}  // namespace pomshield
