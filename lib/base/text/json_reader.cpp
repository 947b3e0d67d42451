#include "lib/base/text/json_reader.hpp"

#include "lib/base/text/decimal.hpp"
#include "lib/base/text/phrases.hpp"
#include "lib/base/text/unicode.hpp"

namespace pomshield {

namespace {

/// Feeds the library's parser from blocks of text, and knows where it is.
class JsonText {
 public:
  struct Iterator {
    using iterator_category = std::input_iterator_tag;
    using value_type = char;
    using difference_type = std::ptrdiff_t;
    using pointer = const char*;
    using reference = char;

    char operator*() const { return text->current(); }
    Iterator& operator++() {
      ++text->next_;
      return *this;
    }
    bool operator==(const Iterator& /*end*/) const { return !text->has_more(); }

    JsonText* text;
  };

  /// `next_block` gives nothing at the end.
  JsonText(std::string name, ErrorKind kind, std::function<std::optional<std::string>()> next_block)
      : name_(std::move(name)), kind_(kind), next_block_(std::move(next_block)) {}

  /// The character that was read last, and what follows it in its block.
  std::string_view rest() const { return std::string_view(block_).substr(last()); }

  [[noreturn]] void refuse(const std::string& message, bool at_end = false) const {
    Place place = Source(name_, block_).place_at(at_end ? block_.size() : last());
    if (place.line == 1) place.column += columns_before_;
    place.line += lines_before_;
    throw Error(kind_, message, std::move(place));
  }

  bool is_spent() const { return is_spent_; }

 private:
  size_t last() const { return next_ - std::min<size_t>(next_, 1); }

  char current() {
    // The library would take it for the end of the text.
    if (block_[next_] == '\0') {
      ++next_;
      refuse("not valid JSON: it holds a zero byte");
    }
    return block_[next_];
  }

  bool has_more() {
    while (next_ == block_.size() && !is_spent_) {
      const std::optional<std::string> block = next_block_();
      is_spent_ = !block;
      if (!block || block->empty()) continue;
      lines_before_ += std::ranges::count(block_, '\n');
      const size_t line_end = block_.rfind('\n');
      columns_before_ =
          line_end == std::string::npos ? columns_before_ + block_.size() : block_.size() - line_end - 1;
      block_ = plain_(*block);
      next_ = 0;
    }
    return !is_spent_;
  }

  std::string name_;
  ErrorKind kind_;
  std::function<std::optional<std::string>()> next_block_;
  SpaceFilter plain_;
  std::string block_;
  size_t next_ = 0;
  size_t lines_before_ = 0;
  size_t columns_before_ = 0;
  bool is_spent_ = false;
};

class JsonBuilder final : public nlohmann::json_sax<InputJson> {
 public:
  JsonBuilder(JsonText& text, const JsonReading& reading) : text_(text), reading_(reading) {}

  InputJson read() && {
    InputJson::sax_parse(JsonText::Iterator{&text_}, JsonText::Iterator{&text_}, this);
    return std::move(root_);
  }

  bool null() override { return add(nullptr); }
  bool boolean(bool value) override { return add(value); }
  bool number_integer(int64_t value) override { return add(value); }
  bool number_unsigned(uint64_t value) override { return add(value); }
  bool string(std::string& value) override { return add(std::move(value)); }
  bool binary(binary_t& /*value*/) override { return false; }
  bool start_object(size_t /*size*/) override { return open(InputJson::object()); }
  bool start_array(size_t /*size*/) override { return open(InputJson::array()); }
  bool end_array() override { return close(); }

  bool end_object() override {
    if (!open_.back().empty()) keys_.pop_back();
    return close();
  }

  bool number_float(double value, const std::string& written) override {
    if (!reading_.echoed_field.empty() && !keys_.empty() && keys_[0] == reading_.echoed_field)
      return add(InputJson::binary({written.begin(), written.end()}));
    if (reading_.as_typed && !is_same_decimal(written, InputJson(value).dump())) return add(written);
    if (value == 0 && !is_same_decimal(written, "0"))
      text_.refuse(fmt::format("the number {:.60} is out of range for a double", written));
    return add(value);
  }

  bool key(std::string& name) override {
    if (reading_.refuses_repeated_keys && open_.back().contains(name))
      text_.refuse(fmt::format("the key '{:.100}' is given twice", name));
    if (!open_.back().empty()) keys_.pop_back();
    keys_.push_back(std::move(name));
    return true;
  }

  bool parse_error(size_t /*position*/, const std::string& /*token*/,
                   const InputJson::exception& error) override {
    // The library's message, without its id and its own idea of the place.
    const std::string_view message = error.what();
    const size_t dash = message.find(" - ");
    const std::string_view cause =
        message.substr(dash == std::string_view::npos ? message.find("] ") + 2 : dash + 3);
    const bool foreign = !text_.is_spent() && !text_.rest().empty() && (text_.rest()[0] & 0x80) != 0;
    text_.refuse(fmt::format("not valid JSON: {:.200}",
                             foreign ? "unexpected " + describe_character(text_.rest()) : std::string(cause)),
                 text_.is_spent());
  }

 private:
  bool open(InputJson empty) {
    constexpr size_t kDeepest = 64;  // Copying and printing a value recurse.
    if (open_.size() == kDeepest)
      text_.refuse(fmt::format("the JSON is nested past the limit of {} levels", kDeepest));
    open_.push_back(std::move(empty));
    return true;
  }

  bool close() {
    InputJson finished = std::move(open_.back());
    open_.pop_back();
    return add(std::move(finished));
  }

  bool add(InputJson value) {
    if (open_.empty()) {
      root_ = std::move(value);
    } else if (open_.back().is_object()) {
      open_.back()[keys_.back()] = std::move(value);
    } else if (!reading_.take || !reading_.take(keys_, value)) {
      open_.back().push_back(std::move(value));
    }
    return true;
  }

  JsonText& text_;
  const JsonReading& reading_;
  std::vector<InputJson> open_;
  std::vector<std::string> keys_;  // The latest of each open object.
  InputJson root_;
};

}  // namespace

std::string echo_of(const InputJson& value) {
  if (value.is_binary()) return {value.get_binary().begin(), value.get_binary().end()};
  if (!value.is_structured()) return value.dump();
  std::vector<std::string> items;
  for (const auto& item : value.items())
    items.push_back((value.is_object() ? InputJson(item.key()).dump() + ":" : "") + echo_of(item.value()));
  return value.is_object() ? "{" + join(items, ",") + "}" : "[" + join(items, ",") + "]";
}

InputJson parse_json(const Source& source, const JsonReading& reading) {
  std::optional<std::string> whole(source.text());
  JsonText text(source.name(), reading.kind, [&] { return std::exchange(whole, std::nullopt); });
  return JsonBuilder(text, reading).read();
}

InputJson read_json(const Path& path, const JsonReading& reading) {
  BlockReader file(path);
  BlockDecoder decoder;
  JsonText text(path.string(), reading.kind, [&]() -> std::optional<std::string> {
    const std::string_view bytes = file.next();
    std::string block = decoder.decode(bytes);
    if (block.ends_with('\x1A')) block.pop_back();  // The end-of-file mark of DOS tools.
    return bytes.empty() && block.empty() ? std::nullopt : std::optional(std::move(block));
  });
  return JsonBuilder(text, reading).read();
}

}  // namespace pomshield
