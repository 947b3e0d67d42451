#include "parser/pomdpx/well_formed.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <pugixml.hpp>
#include <set>

namespace pomshield::pomdpx {
namespace {

[[noreturn]] void refuse_xml(Location at, const std::string& cause) {
  fail_at(at, ErrorKind::Syntax, "this is not well-formed XML: {}", cause);
}

bool is_xml_character(uint32_t code) {
  if (code < ' ') return code == '\t' || code == '\n' || code == '\r';
  return code < 0xD800 || (code >= 0xE000 && code < 0xFFFE) || (code >= 0x10000 && code <= 0x10FFFF);
}

/// `digits` are those after "&#".
bool names_a_character(std::string_view digits) {
  const bool is_hex = digits.starts_with('x');
  digits.remove_prefix(is_hex ? 1 : 0);
  uint32_t code = 0;
  const auto [end, error] =
      std::from_chars(digits.data(), digits.data() + digits.size(), code, is_hex ? 16 : 10);
  return error == std::errc() && end == digits.data() + digits.size() && is_xml_character(code);
}

class Inspector final : public pugi::xml_tree_walker {
 public:
  explicit Inspector(const Source& source) : source_(source) {}

  bool for_each(pugi::xml_node& node) override {
    const Location at{&source_, static_cast<size_t>(std::max<ptrdiff_t>(node.offset_debug(), 0))};
    if (depth() == 0) check_top(node, at);
    if (node.type() == pugi::node_pcdata && depth() > 0)
      check_references(node.value(), std::string_view(node.parent().name()) == "Description", at);
    std::set<std::string_view> names;
    for (const pugi::xml_attribute attribute : node.attributes()) {
      if (!names.insert(attribute.name()).second)
        refuse_xml(at, fmt::format("<{:.60}> has the attribute {:.60} twice", node.name(), attribute.name()));
      check_references(attribute.value(), false, at);
    }
    return true;
  }

 private:
  /// Before the root, a file may have a header of comments as in the other formats.
  void check_top(pugi::xml_node node, Location at) {
    const bool is_element = node.type() == pugi::node_element;
    if (has_root_)
      refuse_xml(
          at, is_element ? fmt::format("<{:.60}> is a second root", node.name()) : "text follows the root");
    has_root_ = is_element;
  }

  static void check_references(std::string_view text, bool is_remark, Location at) {
    static const std::set<std::string_view> kEntities{"amp", "lt", "gt", "quot", "apos"};
    for (size_t first = text.find('&'); first != std::string_view::npos; first = text.find('&', first + 1)) {
      const size_t last = std::min(text.find_first_of("&; \t\n", first + 1), text.size());
      const std::string_view name = text.substr(first + 1, last - first - 1);
      const bool is_closed = text.substr(last).starts_with(';');
      if (name.starts_with('#') && !(is_closed && names_a_character(name.substr(1))))
        refuse_xml(at, fmt::format("&{:.20}; is no character that XML has", name));
      if (is_closed && !is_remark && !name.starts_with('#') && !kEntities.contains(name))
        fail_at(at, ErrorKind::Syntax, "found '&{:.60};', an entity that is not resolved; write out its text",
                name);
    }
  }

  const Source& source_;
  bool has_root_ = false;
};

}  // namespace

void require_well_formed(const Source& source) {
  const std::string_view text = source.text();
  const auto is_control = [](unsigned char c) { return c < ' ' && std::isspace(c) == 0; };
  if (const auto control = std::ranges::find_if(text, is_control); control != text.end())
    refuse_xml({&source, static_cast<size_t>(control - text.begin())},
               fmt::format("it holds the control character U+{:04X}", static_cast<unsigned>(*control)));
  // As it is written: with the text beside the root, and with its references.
  pugi::xml_document written;
  const pugi::xml_parse_result result = written.load_buffer(
      text.data(), text.size(), (pugi::parse_default & ~pugi::parse_escapes) | pugi::parse_fragment,
      pugi::encoding_utf8);
  if (result.status == pugi::status_out_of_memory) throw std::bad_alloc();
  if (!result) refuse_xml({&source, static_cast<size_t>(result.offset)}, result.description());
  Inspector inspector(source);
  written.traverse(inspector);
}

}  // namespace pomshield::pomdpx
