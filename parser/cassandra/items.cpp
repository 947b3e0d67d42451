#include "parser/cassandra/items.hpp"

namespace pomshield::cassandra {

namespace {

constexpr std::string_view kRenameAdvice =
    "start each name with a letter, or give a count in place of the names";

}  // namespace

uint32_t Items::find(const Word& word, const TableModel::Meaning& meaning) {
  if (word.text == "*") return RuleTable::kAny;
  const ValueNames& names = *meaning.values;
  const std::optional<uint32_t> named = names.find(word.text);
  const uint64_t number = parse_count(word.text).value_or(UINT64_MAX);
  if (!named && number >= names.size())
    fail_at(word.at, ErrorKind::Name, "unknown {} {}{}", meaning.name, word.quoted(), names.hint(word.text));
  if (!named && !by_number_) by_number_ = word;
  if (named && number < names.size() && *named != number && !ambiguous_at_) {
    ambiguous_at_ = word.at;
    ambiguity_ =
        fmt::format("{} is ambiguous: it is the name of one {}, and the number from 0 of another, '{}'",
                    word.quoted(), meaning.name, names[static_cast<uint32_t>(number)]);
  }
  if (ambiguous_at_ && by_number_)
    fail_at(*ambiguous_at_, ErrorKind::Name, "{}, while {} on line {} can only be a number; {}", ambiguity_,
            by_number_->quoted(), by_number_->at.line(), kRenameAdvice);
  return named.value_or(static_cast<uint32_t>(number));
}

void Items::warn_if_ambiguous(const Monitor& monitor) const {
  if (ambiguous_at_)
    warn_at(*ambiguous_at_, monitor,
            fmt::format("{}. It is read as the name; {}", ambiguity_, kRenameAdvice));
}

}  // namespace pomshield::cassandra
