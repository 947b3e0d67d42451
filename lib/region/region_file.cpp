#include "lib/region/region_file.hpp"

#include <cmath>

#include "lib/region/checker.hpp"

namespace pomshield {
namespace {

constexpr std::string_view kMagic = "pomshield region\n";
constexpr size_t kChecksumSize = 32;
constexpr double kNanosecondsPerSecond = 1e9;

std::string checksum_of(std::string_view bytes) {
  return fingerprint_of(std::as_bytes(std::span(bytes))).hex();
}

struct RegionWriter {
  std::string bytes{kMagic};

  void number(uint64_t value) {
    for (; value >= 0x80; value >>= 7) bytes += static_cast<char>((value & 0x7F) | 0x80);
    bytes += static_cast<char>(value);
  }
  void flag(bool value) { number(value ? 1 : 0); }
  void text(std::string_view value) {
    number(value.size());
    bytes += value;
  }
  void node(const ControllerNode& node) {
    number(raw(node.observation));
    number(node.states.size());
    uint32_t previous = 0;
    for (const StateId state : node.states) number(raw(state) - std::exchange(previous, raw(state)));
    number(node.moves.size());
    for (const ControllerMove& move : node.moves) {
      number(raw(move.action));
      number(move.edges.size());
      for (const ControllerEdge& edge : move.edges) {
        number(raw(edge.observation));
        number(raw(edge.next));
      }
    }
  }
};

struct RegionReader {
  std::string_view bytes;

  [[noreturn]] static void malformed() { fail(ErrorKind::Region, "its content is truncated or malformed"); }

  uint64_t number() {
    uint64_t value = 0;
    for (int shift = 0; shift < 64 && !bytes.empty(); shift += 7) {
      const auto byte = static_cast<unsigned char>(bytes.front());
      bytes.remove_prefix(1);
      value |= uint64_t{byte & 0x7FU} << shift;
      if (byte < 0x80) return value;
    }
    malformed();
  }
  /// Every item takes a byte at least, which keeps a bad count from claiming memory.
  size_t count() {
    const uint64_t value = number();
    if (value > bytes.size()) malformed();
    return value;
  }
  template <class Id>
  Id id() {
    const uint64_t value = number();
    if (value > UINT32_MAX) malformed();
    return to_id<Id>(value);
  }
  std::string text() {
    const size_t size = count();
    std::string value(bytes.substr(0, size));
    bytes.remove_prefix(size);
    return value;
  }
  ControllerNode node() {
    ControllerNode node{id<ObservationId>(), {}, {}};
    node.states.resize(count());
    uint32_t previous = 0;
    for (StateId& state : node.states) state = to_id<StateId>(previous += raw(id<StateId>()));
    for (size_t moves = count(); moves > 0; --moves) {
      ControllerMove& move = node.moves.emplace_back(ControllerMove{id<ActionId>(), {}});
      for (size_t edges = count(); edges > 0; --edges)
        move.edges.push_back({id<ObservationId>(), id<NodeId>()});
    }
    return node;
  }
};

}  // namespace

std::string encode_region(const RegionOrigin& origin, std::span<const ControllerNode> nodes) {
  RegionWriter out;
  out.number(kRegionFormatVersion);
  for (const Fingerprint& fingerprint : {origin.model, origin.specification, origin.options}) {
    out.number(fingerprint.high);
    out.number(fingerprint.low);
  }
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
  return out.bytes + checksum_of(out.bytes);
}

StoredRegion decode_region(std::string_view bytes) {
  if (!bytes.starts_with(kMagic)) fail(ErrorKind::Region, "it is not a pomshield region file");
  RegionReader in{bytes.substr(kMagic.size())};
  if (const uint64_t version = in.number(); version != kRegionFormatVersion) {
    fail(ErrorKind::Region, "it has format version {}, and this pomshield reads version {}", version,
         kRegionFormatVersion);
  }
  if (in.bytes.size() < kChecksumSize ||
      !bytes.ends_with(checksum_of(bytes.substr(0, bytes.size() - kChecksumSize)))) {
    fail(ErrorKind::Region, "its checksum does not match, so it is truncated or corrupted");
  }
  in.bytes.remove_suffix(kChecksumSize);

  StoredRegion stored;
  RegionOrigin& origin = stored.origin;
  for (Fingerprint* fingerprint : {&origin.model, &origin.specification, &origin.options}) {
    *fingerprint = {in.number(), in.number()};
  }
  origin.model_name = in.text();
  origin.engine = in.text();
  origin.fixpoint = in.number() != 0;
  origin.partial = in.number() != 0;
  for (size_t factors = in.count(); factors > 0; --factors) {
    origin.factors.push_back({in.text(), in.number() != 0, in.number(), in.number(), in.number(),
                              static_cast<double>(in.number()) / kNanosecondsPerSecond});
  }
  for (size_t nodes = in.count(); nodes > 0; --nodes) stored.nodes.push_back(in.node());
  if (!in.bytes.empty()) RegionReader::malformed();
  return stored;
}

StoredRegion read_region(const Path& path) {
  const std::string bytes = read_file(path, kMaxStoredFileBytes);
  try {
    return decode_region(bytes);
  } catch (const Error& error) {
    throw Error(ErrorKind::Region,
                fmt::format("cannot read the region '{}': {}", path.string(), error.what()),
                {.file = path.string()});
  }
}

std::optional<std::string> find_stored_flaw(const StoredRegion& stored, const Task& task, Fingerprint model,
                                            Fingerprint specification) {
  if (stored.origin.model != model) return "it belongs to another model, or to other constants";
  if (stored.origin.specification != specification) return "it belongs to another specification";
  if (const auto flaw = find_flaw(task, stored.nodes)) return "its certificate does not hold: " + *flaw;
  return std::nullopt;
}

}  // namespace pomshield
