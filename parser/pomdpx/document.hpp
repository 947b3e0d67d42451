#pragma once

#include <pugixml.hpp>

#include "parser/tables/word.hpp"

namespace pomshield::pomdpx {

/// An XML file, with places for messages.
class Document {
 public:
  using Element = pugi::xml_node;

  Document(const Source& source, const Limits& limits);

  Element root() const { return xml_.document_element(); }
  Location at(Element element) const {
    return {&source_, static_cast<size_t>(std::max<ptrdiff_t>(element.offset_debug(), 0))};
  }

  /// Throws for a child with any other name, since a misspelt one would be left out in silence.
  void expect_only(Element element, const std::vector<std::string>& names) const;
  /// Each of these throws unless there is exactly one.
  Element child(Element element, const char* name) const;
  Word word(Element element) const;
  Word attribute(Element element, const char* name) const;

  std::vector<Word> words(Element element) const;

 private:
  void check_depth(uint64_t most) const;

  const Source& source_;
  pugi::xml_document xml_;
};

}  // namespace pomshield::pomdpx
