#include "lib/store/binary_format.hpp"

#include <bit>
#include <utility>

namespace pomshield {

namespace {

std::string checksum_of(std::string_view bytes) {
  return fingerprint_of(std::as_bytes(std::span(bytes))).hex();
}

std::string first_line_of(const BinaryFormat& format) { return fmt::format("pomshield {}\n", format.name); }

}  // namespace

bool is_whole_binary_file(std::string_view bytes) {
  return bytes.starts_with("pomshield ") && bytes.size() > Fingerprint::kHexDigits &&
         bytes.ends_with(checksum_of(bytes.substr(0, bytes.size() - Fingerprint::kHexDigits)));
}

BinaryWriter::BinaryWriter(const BinaryFormat& format) : bytes_(first_line_of(format)) {
  number(format.version);
}

void BinaryWriter::number(uint64_t value) {
  for (; value >= 0x80; value >>= 7) bytes_ += static_cast<char>((value & 0x7F) | 0x80);
  bytes_ += static_cast<char>(value);
}

void BinaryWriter::real(double value) {
  for (int shift = 0; shift < 64; shift += 8)
    bytes_ += static_cast<char>(std::bit_cast<uint64_t>(value) >> shift);
}

void BinaryWriter::text(std::string_view value) {
  number(value.size());
  bytes_ += value;
}

void BinaryWriter::fingerprint(Fingerprint value) {
  number(value.high);
  number(value.low);
}

void BinaryWriter::edges(std::span<const ControllerEdge> edges) {
  number(edges.size());
  for (const ControllerEdge& edge : edges) {
    number(raw(edge.observation));
    number(raw(edge.next));
  }
}

void BinaryWriter::node(const ControllerNode& node) {
  number(raw(node.observation));
  number(node.states.size());
  uint32_t previous = 0;
  for (const StateId state : node.states) number(raw(state) - std::exchange(previous, raw(state)));
  number(node.moves.size());
  for (const ControllerMove& move : node.moves) {
    number(raw(move.action));
    edges(move.edges);
  }
}

std::string BinaryWriter::finish() && { return std::move(bytes_ += checksum_of(bytes_)); }

BinaryReader::BinaryReader(const BinaryFormat& format, std::string_view bytes)
    : error_kind_(format.error_kind) {
  const std::string first_line = first_line_of(format);
  if (!bytes.starts_with(first_line)) fail(error_kind_, "it is not a pomshield {} file", format.name);
  bytes_ = bytes.substr(first_line.size());
  version_ = number();
  if (version_ == 0 || version_ > format.version)
    fail(error_kind_, "it has format version {}, and this pomshield reads {} {}", version_,
         format.version == 1 ? "version" : "versions 1 to", format.version);
  if (bytes_.size() < Fingerprint::kHexDigits || !is_whole_binary_file(bytes))
    fail(error_kind_, "its checksum does not match, so it is truncated or corrupted");
  bytes_.remove_suffix(Fingerprint::kHexDigits);
}

uint64_t BinaryReader::number() {
  uint64_t value = 0;
  for (int shift = 0; shift < 64 && !bytes_.empty(); shift += 7) {
    const auto byte = static_cast<unsigned char>(bytes_.front());
    bytes_.remove_prefix(1);
    value |= uint64_t{byte & 0x7FU} << shift;
    if (byte < 0x80) return value;
  }
  malformed();
}

size_t BinaryReader::count() {
  const uint64_t value = number();
  if (value > bytes_.size()) malformed();
  return value;
}

double BinaryReader::real() {
  if (bytes_.size() < sizeof(double)) malformed();
  uint64_t bits = 0;
  for (size_t i = 0; i < sizeof(double); ++i)
    bits |= uint64_t{static_cast<unsigned char>(bytes_[i])} << (8 * i);
  bytes_.remove_prefix(sizeof(double));
  return std::bit_cast<double>(bits);
}

std::string BinaryReader::text() {
  const size_t size = count();
  std::string value(bytes_.substr(0, size));
  bytes_.remove_prefix(size);
  return value;
}

std::vector<ControllerEdge> BinaryReader::edges() {
  std::vector<ControllerEdge> edges;
  for (size_t left = count(); left > 0; --left) edges.push_back({id<ObservationId>(), id<NodeId>()});
  return edges;
}

ControllerNode BinaryReader::node() {
  ControllerNode node{id<ObservationId>(), {}, {}};
  node.states.resize(count());
  uint32_t previous = 0;
  for (StateId& state : node.states) state = to_id<StateId>(previous += raw(id<StateId>()));
  for (size_t moves = count(); moves > 0; --moves) node.moves.push_back({id<ActionId>(), edges()});
  return node;
}

}  // namespace pomshield
