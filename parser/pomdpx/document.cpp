#include "parser/pomdpx/document.hpp"

#include "lib/base/text/phrases.hpp"
#include "parser/pomdpx/well_formed.hpp"

namespace pomshield::pomdpx {

Document::Document(const Source& source, const Limits& limits) : source_(source) {
  const pugi::xml_parse_result result =
      xml_.load_buffer(source.text().data(), source.text().size(), pugi::parse_default, pugi::encoding_utf8);
  if (result.status == pugi::status_out_of_memory) throw std::bad_alloc();
  if (!result)
    fail_at({&source, static_cast<size_t>(result.offset)}, ErrorKind::Syntax,
            "this is not well-formed XML: {}", result.description());
  check_depth(limits.expression_depth);
  require_well_formed(source);
}

void Document::check_depth(uint64_t most) const {
  uint64_t depth = 0;
  for (Element node = root(); !node.empty();) {
    if (depth > most)
      fail_at(at(node), ErrorKind::Limit,
              "the elements are nested past the limit of {} (--max-expression-depth)", most);
    if (!node.first_child().empty()) {
      node = node.first_child();
      ++depth;
      continue;
    }
    for (; depth > 0 && node.next_sibling().empty(); --depth) node = node.parent();
    node = node.next_sibling();
  }
}

void Document::expect_only(Element element, const std::vector<std::string>& names) const {
  for (const Element node : element.children()) {
    if (node.type() == pugi::node_element && std::ranges::find(names, node.name()) == names.end())
      fail_at(at(node), ErrorKind::Syntax, "<{:.60}> does not belong in <{}>, which takes {}{}", node.name(),
              element.name(), list_some(names), suggestion(node.name(), names));
  }
}

Document::Element Document::child(Element element, const char* name) const {
  const Element found = element.child(name);
  if (found.empty()) fail_at(at(element), ErrorKind::Syntax, "<{}> needs a <{}>", element.name(), name);
  if (const Element twin = found.next_sibling(name); !twin.empty())
    fail_at(at(twin), ErrorKind::Syntax, "<{}> takes only one <{}>", element.name(), name);
  return found;
}

std::vector<Word> Document::words(Element element) const {
  expect_only(element, {});
  std::vector<Word> all;
  for (const Element node : element.children())
    std::ranges::copy(split_words(node.value(), at(node)), std::back_inserter(all));
  return all;
}

Word Document::word(Element element) const {
  const std::vector<Word> all = words(element);
  if (all.size() != 1)
    fail_at(at(element), ErrorKind::Syntax, "<{}> takes one word, but has {}", element.name(), all.size());
  return all[0];
}

Word Document::attribute(Element element, const char* name) const {
  const std::vector<Word> all = split_words(element.attribute(name).value(), {});
  if (all.size() != 1)
    fail_at(at(element), ErrorKind::Syntax, "<{}> needs the attribute {}, with one word", element.name(),
            name);
  return {all[0].text, at(element)};
}

}  // namespace pomshield::pomdpx
