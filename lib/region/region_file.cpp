#include "lib/region/region_file.hpp"

#include <cmath>

#include "lib/region/binary_format.hpp"
#include "lib/region/checker.hpp"

namespace pomshield {
namespace {

constexpr BinaryFormat kRegionFormat{"region", kRegionFormatVersion, ErrorKind::Region};
constexpr double kNanosecondsPerSecond = 1e9;

}  // namespace

std::string encode_region(const RegionOrigin& origin, std::span<const ControllerNode> nodes) {
  BinaryWriter out(kRegionFormat);
  for (const Fingerprint& fingerprint : {origin.model, origin.specification, origin.options})
    out.fingerprint(fingerprint);
  out.text(origin.model_name);
  out.text(origin.engine);
  out.flag(origin.fixpoint);
  out.flag(origin.partial);
  out.number(origin.factors.size());
  for (const FactorRecord& factor : origin.factors) {
    out.text(factor.name);
    out.flag(factor.merged);
    for (const uint64_t figure : {factor.states, factor.sets, factor.solves}) out.number(figure);
    out.number(static_cast<uint64_t>(std::round(factor.seconds * kNanosecondsPerSecond)));
  }
  out.number(nodes.size());
  for (const ControllerNode& node : nodes) out.node(node);
  return std::move(out).finish();
}

StoredRegion decode_region(std::string_view bytes) {
  BinaryReader in(kRegionFormat, bytes);

  StoredRegion stored;
  RegionOrigin& origin = stored.origin;
  for (Fingerprint* fingerprint : {&origin.model, &origin.specification, &origin.options})
    *fingerprint = in.fingerprint();
  origin.model_name = in.text();
  origin.engine = in.text();
  origin.fixpoint = in.number() != 0;
  origin.partial = in.number() != 0;
  for (size_t factors = in.count(); factors > 0; --factors) {
    origin.factors.push_back({in.text(), in.number() != 0, in.number(), in.number(), in.number(),
                              static_cast<double>(in.number()) / kNanosecondsPerSecond});
  }
  for (size_t nodes = in.count(); nodes > 0; --nodes) stored.nodes.push_back(in.node());
  in.expect_end();
  return stored;
}

StoredRegion read_region(const Path& path) {
  return decode_file(kRegionFormat, path, read_file(path, kMaxStoredFileBytes), decode_region);
}

std::optional<std::string> find_stored_flaw(const StoredRegion& stored, const Task& task, Fingerprint model,
                                            Fingerprint specification) {
  if (stored.origin.model != model) return "it belongs to another model, or to other constants";
  if (stored.origin.specification != specification) return "it belongs to another specification";
  if (const auto flaw = find_flaw(task, stored.nodes)) return "its certificate does not hold: " + *flaw;
  return std::nullopt;
}

}  // namespace pomshield
