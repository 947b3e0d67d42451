#pragma once

#include "lib/base/io/files.hpp"

namespace pomshield {

/// The one file in a tar archive, as Storm packs a model. The archive, or a file alone, may be packed by xz.
/// Other bytes come back as they are. `path` is for messages.
std::string out_of_archive(std::string bytes, const Path& path, uint64_t max_bytes);

/// Throws if unpacking has gone past the limit.
void check_unpacked_size(uint64_t size, const Path& path, uint64_t max_bytes);

}  // namespace pomshield
