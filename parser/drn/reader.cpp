#include "parser/drn/reader.hpp"

#include <gmpxx.h>

#include <cmath>

#include "lib/base/text/phrases.hpp"
#include "parser/drn/line.hpp"
#include "parser/drn/valuations.hpp"
#include "parser/tables/probabilities.hpp"

namespace pomshield::drn {
namespace {

bool is_whole(std::string_view text) {
  if (text.starts_with('-')) text.remove_prefix(1);
  return !text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos;
}

/// Storm's exact numbers may have more digits than the largest double.
double quotient_of(const Word& above, const Word& below) {
  constexpr size_t kMostDigits = std::numeric_limits<double>::max_exponent10;
  if (std::max(above.text.size(), below.text.size()) <= kMostDigits || !is_whole(above.text) ||
      !is_whole(below.text))
    return above.as_number() / below.as_number();
  const mpz_class numerator(std::string(above.text), 10);
  const mpz_class denominator(std::string(below.text), 10);
  if (denominator == 0) return std::numeric_limits<double>::infinity();
  const double size = mpq_class(abs(numerator), abs(denominator)).get_d();
  // However unlikely, a step stays possible.
  return sgn(numerator) * sgn(denominator) * std::max(size, std::numeric_limits<double>::min());
}

double fraction_of(const Word& word) {
  if (word.text.starts_with('['))
    fail_at(word.at, ErrorKind::Model, "intervals are not supported; give one number");
  const size_t slash = word.text.find('/');
  if (slash == std::string_view::npos) return word.as_number();
  const double value =
      quotient_of({word.text.substr(0, slash), word.at}, {word.text.substr(slash + 1), word.at});
  if (!std::isfinite(value)) fail_at(word.at, ErrorKind::Model, "{} is no finite number", word.quoted());
  return value;
}

uint32_t index_of(const Word& word, std::string_view what) {
  const std::optional<uint64_t> number = parse_count(word.text);
  if (!number || *number > INT32_MAX)
    fail_at(word.at, ErrorKind::Syntax, "expected the number of {}, but found {}", what, word.quoted());
  return static_cast<uint32_t>(*number);
}

/// Storm ends each name with one space, so a model without a name is a space too many. Gives its position,
/// unless there is no such space or more than one.
std::optional<size_t> unnamed_position(std::string_view names) {
  std::optional<size_t> found;
  for (size_t position = 0; !names.empty(); ++position) {
    const size_t length = std::min(names.find_first_of(" \t"), names.size() - 1);
    if (names.find_first_of(" \t") == 0 && std::exchange(found, position)) return std::nullopt;
    names.remove_prefix(length + 1);
  }
  return found;
}

class Reader {
 public:
  Reader(const Source& source, const Limits& limits, const Monitor& monitor)
      : source_(source), limits_(limits), monitor_(monitor) {
    file_.name = source.name();
  }

  File read() && {
    const std::string_view text = source_.text();
    for (size_t first = 0; first < text.size();) {
      monitor_.poll();
      const size_t last = std::min(text.find('\n', first), text.size());
      const std::string_view whole = text.substr(first, last - first);
      Line line(whole, {&source_, first});
      first = last + 1;
      if (section_ == "@reward_models" && !line.is_over() && !line.starts_with('@'))
        unnamed_reward_ = file_.reward_names.empty() ? unnamed_position(whole) : std::nullopt;
      if (!line.is_over()) section_ == "@model" ? read_model_line(line) : read_header_line(line);
      if (!line.is_over())
        fail_at(line.rest().at, ErrorKind::Syntax, "expected the end of the line, but found {}",
                line.rest().quoted());
      read_comment(line.rest());
    }
    finish({&source_, text.size()});
    file_.columns = read_valuations(file_, monitor_);
    probabilities_.warn_of_negatives(monitor_);
    return std::move(file_);
  }

 private:
  void read_comment(const Word& comment) {
    const std::string_view text = comment.text;
    if (text.starts_with("//[") && !file_.states.empty() && file_.states.back().choices.empty())
      file_.states.back().valuation = Word{text.substr(3, text.rfind(']') - 3), comment.at};
    if (!text.starts_with(kEmptyLabels)) return;
    Line names(text.substr(kEmptyLabels.size()), {&source_, comment.at.offset + kEmptyLabels.size()});
    while (!names.is_over()) file_.labels.try_emplace(take_label(names).text);
  }

  static Word take_label(Line& line) {
    return line.starts_with('"') ? line.take_enclosed('"') : line.take_word(" \t");
  }

  void read_header_line(Line& line) {
    if (line.starts_with('@')) {
      const Word key = line.take_word(" \t:");
      const std::vector<std::string> keys{"@type",          "@value_type", "@parameters", "@placeholders",
                                          "@reward_models", "@nr_states",  "@nr_choices", "@model"};
      if (std::ranges::find(keys, key.text) == keys.end())
        fail_at(key.at, ErrorKind::Syntax, "unknown section {}{}", key.quoted(), suggestion(key.text, keys));
      section_ = key.text;
      line.accept(':');
      if (section_ == "@model" && (type_.empty() || state_count_.text.empty()))
        fail_at(key.at, ErrorKind::Syntax, "a DRN file needs @type and @nr_states before @model");
      if (section_ == "@model") return;
    }
    while (!line.is_over()) read_header_value(line.take_word(" \t"));
  }

  void read_header_value(const Word& word) {
    if (section_ == "@type") {
      if (word.text != "POMDP" && word.text != "MDP")
        fail_at(word.at, ErrorKind::Model, "the DRN type {} is not supported; POMDP and MDP are",
                word.quoted());
      type_ = word.text;
    } else if (section_ == "@value_type") {
      if (word.text != "double" && word.text != "rational" && word.text != "exact")
        fail_at(word.at, ErrorKind::Model, "the value type {} is not supported; double and rational are",
                word.quoted());
    } else if (section_ == "@reward_models") {
      if (std::ranges::find(file_.reward_names, word.text) != file_.reward_names.end())
        fail_at(word.at, ErrorKind::Name, "the reward model {} is listed twice", word.quoted());
      file_.reward_names.emplace_back(word.text);
    } else if (section_ == "@nr_states") {
      declared_states_ = (state_count_ = word).as_count("states", limits_);
    } else if (section_ == "@nr_choices") {
      choice_count_ = word;
    } else {
      fail_at(word.at, ErrorKind::Model,
              "parameters such as {} are not supported; have Storm export the model with values for them",
              word.quoted());
    }
  }

  void read_model_line(Line& line) {
    const Word first = line.take_word(" \t:");
    if (first.text == "state") return read_state(line);
    if (first.text == "action" && !file_.states.empty()) return read_action(line, first.at);
    if (!line.accept(':') || !has_open_choice()) {
      const std::vector<std::string> keys{"state", "action"};
      fail_at(first.at, ErrorKind::Syntax,
              "expected 'state', then 'action', then 'target : probability', but found {}{}", first.quoted(),
              first.text == "action" ? "" : suggestion(first.text, keys));
    }
    const uint32_t target = index_of(first, "a state");
    if (target >= declared_states_)
      fail_at(first.at, ErrorKind::Name, "unknown state {} (they go from 0 to {})", target,
              declared_states_ - 1);
    const Word written = line.take_word(" \t");
    const double probability = probabilities_.checked(fraction_of(written), written);
    if (probability > 0) file_.states.back().choices.back().steps.emplace_back(target, probability);
  }

  bool has_open_choice() const { return !file_.states.empty() && !file_.states.back().choices.empty(); }

  std::vector<double> read_rewards(Line& line) {
    const Word list = line.take_enclosed(']');
    std::vector<double> rewards;
    for (Line items(list.text, list.at); !items.is_over(); items.accept(','))
      rewards.push_back(fraction_of(items.take_word(" \t,")));
    std::vector<std::string>& names = file_.reward_names;
    // Spaces alone prove nothing in a file that was typed, so the first list of rewards decides.
    const std::optional<size_t> unnamed = names.empty() ? 0 : unnamed_reward_;
    if (!std::exchange(has_rewards_, true) && unnamed && rewards.size() == names.size() + 1)
      names.insert(names.begin() + static_cast<std::ptrdiff_t>(std::min(*unnamed, names.size())),
                   fmt::format("#{}", *unnamed));
    if (rewards.size() != names.size())
      fail_at(list.at, ErrorKind::Syntax, "this has {} reward(s), but @reward_models names {}{}",
              rewards.size(), names.size(),
              rewards.size() > names.size() ? "; give each of them a name there" : "");
    return rewards;
  }

  void read_state(Line& line) {
    close_choice();
    const Word number = line.take_word();
    const uint32_t id = index_of(number, "the state");
    if (id != file_.states.size())
      fail_at(number.at, ErrorKind::Model, "expected state {} here, since they come in order",
              file_.states.size());
    if (id >= declared_states_)
      fail_at(number.at, ErrorKind::Model, "@nr_states is {}, so there is no state {}", declared_states_, id);
    std::optional<uint32_t> observation;
    State state{};
    while (!line.is_over()) {
      if (line.starts_with('{')) {
        observation = index_of(line.take_enclosed('}'), "an observation");
      } else if (line.starts_with('[')) {
        state.rewards = read_rewards(line);
      } else {
        const Word label = take_label(line);
        std::vector<uint32_t>& states = label.text == "init" ? file_.initial : file_.labels[label.text];
        if (states.empty() || states.back() != id) states.push_back(id);
      }
    }
    if (type_ == "POMDP" && !observation)
      fail_at(number.at, ErrorKind::Syntax,
              "a state of a POMDP needs its observation, as in 'state {} {{0}}'", id);
    state.observation = type_ == "MDP" ? id : observation.value_or(id);
    file_.states.push_back(std::move(state));
  }

  void read_action(Line& line, Location at) {
    close_choice();
    const Word name = line.starts_with('(')   ? line.take_enclosed(')')
                      : line.starts_with('[') ? Word()
                                              : line.take_word();
    file_.states.back().choices.push_back({name.text == "__NOLABEL__" ? "" : name.text,
                                           line.starts_with('[') ? read_rewards(line) : std::vector<double>(),
                                           {},
                                           at});
    ++choices_;
  }

  void close_choice() {
    if (!has_open_choice()) return;
    Choice& choice = file_.states.back().choices.back();
    double sum = 0;
    for (const auto& step : choice.steps) sum += step.second;
    if (std::abs(sum - 1) > kSumTolerance)
      fail_at(choice.at, ErrorKind::Model,
              "the probabilities of this action of state {} sum to {:.9g}, not 1", file_.states.size() - 1,
              sum);
    for (auto& step : choice.steps) step.second /= sum;
  }

  void finish(Location end) {
    if (section_ != "@model") fail_at(end, ErrorKind::Syntax, "this DRN file ends before @model");
    close_choice();
    if (file_.states.size() != declared_states_)
      fail_at(state_count_.at, ErrorKind::Model, "the file declares {} states, but has {}; is it cut short?",
              declared_states_, file_.states.size());
    if (!choice_count_.text.empty() && parse_count(choice_count_.text) != choices_)
      fail_at(choice_count_.at, ErrorKind::Model, "the file declares {} choices, but has {}",
              choice_count_.quoted(), choices_);
    if (file_.initial.empty())
      fail_at(state_count_.at, ErrorKind::Model, "no state is the start; give one the label init");
  }

  const Source& source_;
  const Limits& limits_;
  const Monitor& monitor_;
  File file_;
  Probabilities probabilities_;
  std::optional<size_t> unnamed_reward_;
  bool has_rewards_ = false;
  std::string_view section_;
  std::string_view type_;
  Word state_count_;
  Word choice_count_;
  uint32_t declared_states_ = 0;
  uint64_t choices_ = 0;
};

}  // namespace

File read(const Source& source, const Limits& limits, const Monitor& monitor) {
  return Reader(source, limits, monitor).read();
}

}  // namespace pomshield::drn
