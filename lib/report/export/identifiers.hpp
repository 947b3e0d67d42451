#pragma once

#include <set>
#include <string>
#include <string_view>

namespace pomshield {

/// Gives names from a model the form of identifiers in a language. No two come out the same.
class Identifiers {
 public:
  /// With spaces between the words.
  explicit Identifiers(std::string_view reserved);

  /// The name itself where it can stand.
  std::string add(std::string_view name);

 private:
  std::set<std::string, std::less<>> taken_;
};

/// ASCII letters, digits and '_', beginning with a letter.
bool is_plain_identifier(std::string_view name);

/// The nearest name of that form.
std::string plain_identifier(std::string_view name);

/// For a string or a comment in C, or in any language that ends comments as C does. All but harmless ASCII is
/// in octal.
std::string c_text(std::string_view text);

}  // namespace pomshield
