#include "lib/store/region_file.hpp"

#include <cmath>

#include "lib/store/binary_format.hpp"

namespace pomshield {
namespace {

constexpr BinaryFormat kRegionFormat{"region", kRegionFormatVersion, ErrorKind::Region};
constexpr double kNanosecondsPerSecond = 1e9;

}  // namespace

std::string encode_region(const RegionOrigin& origin, const CertifiedRegion& region) {
  const std::vector<ControllerNode>& nodes = region->own_nodes();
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

Checked<CertifiedRegion> certify_stored(StoredRegion& stored, const Task& task, Fingerprint model,
                                        Fingerprint specification) {
  if (stored.origin.model != model)
    return {std::nullopt, "it belongs to another model, or to other constants"};
  if (stored.origin.specification != specification)
    return {std::nullopt, "it belongs to another specification"};
  CertifiedRegion region;
  if (const Flaw flaw = region.extend(task, std::exchange(stored.nodes, {})))
    return {std::nullopt, "its certificate does not hold: " + *flaw};
  return {std::move(region)};
}

}  // namespace pomshield
