#include "lib/model/mission/automaton.hpp"

#include "lib/base/text/phrases.hpp"

namespace pomshield {

namespace {

/// For states times letters. Working out so many takes about a second.
constexpr uint64_t kMostAutomatonSteps = 500'000;
/// Runs may never get to a later deadline than this, or earn more.
constexpr uint64_t kFarOff = 10'000;

}  // namespace

Automaton::Automaton(const Mission& mission, size_t state_count, const Monitor& monitor)
    : formulas_(mission.formulas), reward_bound_(mission.reward_bound) {
  find_letters(mission, state_count);
  // Counting up to the horizon comes on top.
  const uint32_t limit = reward_bound_ ? reward_bound_->limit : 0;
  const uint64_t horizon = formulas_.horizon(mission.root) + limit;
  most_steps_ = kMostAutomatonSteps + horizon * letter_count();
  std::vector<FormulaId> obligations;
  for (const FormulaId part : formulas_.parts(Formulas::Op::And, mission.root)) {
    const std::optional<FormulaId> body = mission.recurring_body(part);
    body ? recurring_.push_back(simplified_(*body)) : obligations.push_back(with_marks(part));
  }
  for (uint32_t decided = 0; decided < raw(kInitial); ++decided) states_.intern({&decided, 1});
  intern({formulas_.all_of(obligations), false, 0, recurring_.empty() ? Formulas::kTrue : recurring_[0],
          recurring_, limit});
  // So that one which is too large is refused before any product is built.
  for (size_t next = raw(kInitial); horizon <= kFarOff && next < size(); ++next) {
    monitor.poll();
    for (const Letter letter : truths_.ids()) step(to_id<MissionState>(next), letter);
    if (Parts parts = parts_of(to_id<MissionState>(next)); parts.reward_left-- > 0) intern(parts);
  }
}

void Automaton::find_letters(const Mission& mission, size_t state_count) {
  letters_.resize(state_count);
  truths_.emplace_back();
  for (const IdVector<StateId, bool>& holds : mission.holds) {
    IdVector<Letter, IdVector<AtomId, bool>> finer;
    std::vector<Letter> split(2 * truths_.size(), kNo<Letter>);
    for (const StateId state : letters_.ids()) {
      Letter& letter = split[2 * raw(letters_[state]) + (holds[state] ? 1 : 0)];
      if (letter == kNo<Letter>) finer[letter = finer.add(truths_[letters_[state]])].push_back(holds[state]);
      letters_[state] = letter;
    }
    truths_ = std::move(finer);
  }
}

FormulaId Automaton::with_marks(FormulaId id) {
  const Formulas::Node& node = formulas_[id];
  if (node.op != Formulas::Op::And && node.op != Formulas::Op::Or)
    return formulas_.is_safety(id) ? formulas_.kept(id) : formulas_.owed(id);
  std::vector<FormulaId> marked;
  for (const FormulaId operand : node.operands) marked.push_back(with_marks(operand));
  return formulas_.junction(node.op, std::move(marked));
}

std::vector<uint32_t> Automaton::words_of(const Parts& parts) {
  std::vector<uint32_t> words{raw(parts.obligation), parts.ends_a_round ? 1U : 0U, parts.turn,
                              raw(parts.owed), parts.reward_left};
  for (const FormulaId id : parts.pending) words.push_back(raw(id));
  return words;
}

Automaton::Parts Automaton::parts_of(MissionState state) const {
  const std::span<const uint32_t> words = states_[state];
  Parts parts{FormulaId{words[0]}, words[1] != 0, words[2], FormulaId{words[3]}, {}, words[4]};
  for (const uint32_t word : words.subspan(5)) parts.pending.push_back(FormulaId{word});
  return parts;
}

FormulaId Automaton::progress_temporal(const Formulas::Node& node, Letter letter, Deadlines deadlines) {
  using Op = Formulas::Op;
  // Release is the dual of Until: the same, with "and" and "or" swapped.
  const bool is_until = node.op == Op::Until;
  const FormulaId now = node.window.first > 0 ? (is_until ? Formulas::kFalse : Formulas::kTrue)
                                              : progress(node.operands[1], letter, deadlines);
  if (node.window.last == 0 && (!is_until || deadlines == Deadlines::Count)) return now;
  const StepWindow later = node.window.after_a_step();
  const FormulaId rest = is_until ? formulas_.until(node.operands[0], node.operands[1], later)
                                  : formulas_.release(node.operands[0], node.operands[1], later);
  const FormulaId goes_on =
      formulas_.junction(is_until ? Op::And : Op::Or, {progress(node.operands[0], letter, deadlines), rest});
  return formulas_.junction(is_until ? Op::Or : Op::And, {now, goes_on});
}

FormulaId Automaton::progress(FormulaId id, Letter letter, Deadlines deadlines) {
  using Op = Formulas::Op;
  const Formulas::Node& node = formulas_[id];
  if (node.op == Op::Atom) return truths_[letter][node.atom] ? Formulas::kTrue : Formulas::kFalse;
  if (node.operands.empty()) return id;
  if (node.op == Op::Next) return node.operands[0];
  auto& known = progressed_.at(static_cast<size_t>(deadlines));
  const uint64_t key = uint64_t{raw(id)} << 32 | raw(letter);
  if (const auto found = known.find(key); found != known.end()) return found->second;
  if (node.op == Op::Until || node.op == Op::Release)
    return known[key] = progress_temporal(node, letter, deadlines);
  std::vector<FormulaId> operands;
  for (const FormulaId operand : node.operands) operands.push_back(progress(operand, letter, deadlines));
  if (node.op == Op::And || node.op == Op::Or) return formulas_.junction(node.op, std::move(operands));
  // Only what is marked is simplified, so that n choices between two tasks do not make 2^n alternatives.
  return known[key] = node.op == Op::Owed ? formulas_.owed(simplified_(operands[0]))
                                          : formulas_.kept(simplified_(operands[0]));
}

MissionState Automaton::work_out_step(MissionState state, Letter letter) {
  Parts parts = parts_of(state);
  if (const FormulaId before =
          std::exchange(parts.obligation, progress(parts.obligation, letter, Deadlines::Count));
      parts.obligation == Formulas::kFalse)
    return progress(before, letter, Deadlines::AreWaived) == Formulas::kFalse ? kViolated : kLate;
  if (!has_rounds()) return parts.obligation == Formulas::kTrue ? kFulfilled : intern(parts);
  for (size_t i = 0; i < recurring_.size(); ++i) {
    parts.pending[i] =
        simplified_(formulas_.all_of({progress(parts.pending[i], letter, Deadlines::Count), recurring_[i]}));
    if (parts.pending[i] == Formulas::kFalse) return kViolated;
  }
  parts.owed = simplified_(progress(parts.owed, letter, Deadlines::Count));
  parts.ends_a_round = parts.owed == Formulas::kTrue && parts.turn + 1 == recurring_.size();
  if (parts.owed == Formulas::kTrue)
    parts.owed = parts.pending[parts.turn = parts.ends_a_round ? 0 : parts.turn + 1];
  return intern(parts);
}

MissionState Automaton::step(MissionState state, Letter letter) {
  if (is_decided(state)) return state;
  const uint64_t key = uint64_t{raw(state)} << 32 | raw(letter);
  if (const auto known = steps_.find(key); known != steps_.end()) return known->second;
  if (steps_.size() == most_steps_) {
    fail(ErrorKind::Limit,
         "the mission is past the limit of {} steps of its automaton, which has {} states so far and reads "
         "{} combinations of labels. "
         "Fix the order of some tasks, or shorten the step bounds within other operators",
         kMostAutomatonSteps, size(), letter_count());
  }
  return steps_[key] = work_out_step(state, letter);
}

MissionState Automaton::step(MissionState state, double amount, Letter letter) {
  if (amount == 0 || is_decided(state)) return step(state, letter);
  Parts parts = parts_of(state);
  if (amount > parts.reward_left) {
    if (formulas_[parts.obligation].op == Formulas::Op::Kept) return kFulfilled;
    return step(state, letter) == kViolated ? kViolated : kLate;
  }
  parts.reward_left -= static_cast<uint32_t>(amount);
  return step(intern(parts), letter);
}

MissionState Automaton::after_paying_one(MissionState state) const {
  if (is_decided(state)) return state;
  Parts parts = parts_of(state);
  return parts.reward_left-- > 0 ? states_.find(words_of(parts)) : state;
}

bool Automaton::is_whole() const {
  return (!reward_bound_ || reward_bound_->limit <= kFarOff) &&
         steps_.size() == (size() - raw(kInitial)) * letter_count();
}

MissionState Automaton::known_step(MissionState state, Letter letter) const {
  const auto known = steps_.find(uint64_t{raw(state)} << 32 | raw(letter));
  return is_decided(state) ? state : known == steps_.end() ? kNo<MissionState> : known->second;
}

bool Automaton::is_open_for_good(FormulaId id) const {
  const Formulas::Node& node = formulas_[id];
  const auto is_fine = [&](FormulaId operand) { return is_open_for_good(operand); };
  if (node.op == Formulas::Op::And) return std::ranges::all_of(node.operands, is_fine);
  return node.op == Formulas::Op::Or ? std::ranges::any_of(node.operands, is_fine)
                                     : node.op != Formulas::Op::Owed;
}

bool Automaton::accepts(MissionState state) const {
  if (is_decided(state)) return state == kFulfilled;
  const Parts parts = parts_of(state);
  return is_open_for_good(parts.obligation) && (parts.ends_a_round || !has_rounds());
}

bool Automaton::holds_on_repeating(FormulaId id, Letter letter) const {
  using Op = Formulas::Op;
  const Formulas::Node& node = formulas_[id];
  const auto holds = [&](FormulaId operand) { return holds_on_repeating(operand, letter); };
  if (node.op == Op::Atom) return truths_[letter][node.atom];
  if (node.op == Op::False || node.op == Op::Or || (node.op == Op::Release && node.window.first > 0))
    return std::ranges::any_of(node.operands, holds);
  if (node.op == Op::True || node.op == Op::And || node.window.first > 0)
    return std::ranges::all_of(node.operands, holds);
  return holds(node.operands.back());
}

bool Automaton::is_fulfilled_by_repeating(MissionState state, Letter letter) const {
  return holds_on_repeating(parts_of(state).obligation, letter);
}

std::string Automaton::text(MissionState state) const {
  if (is_decided(state)) return state == kFulfilled ? "true" : "false";
  const Parts parts = parts_of(state);
  if (reward_bound_)
    return formulas_.text_with_bound(parts.obligation, reward_bound_->text(parts.reward_left));
  if (!has_rounds()) return formulas_.text(parts.obligation);
  std::vector<std::string> texts;
  const auto add = [&](FormulaId id) {
    for (const FormulaId part : formulas_.parts(Formulas::Op::And, id)) {
      const std::string text = "(" + formulas_.text(part) + ")";
      if (std::ranges::find(texts, text) == texts.end()) texts.push_back(text);
    }
  };
  add(parts.obligation);
  // Among several recurrences, this shows whose turn it is.
  if (recurring_.size() > 1) add(parts.owed);
  for (size_t i = 0; i < recurring_.size(); ++i) {
    if (parts.pending[i] != recurring_[i]) add(parts.pending[i]);
  }
  for (const FormulaId body : recurring_) texts.push_back("(G " + formulas_.operand_text(body, true) + ")");
  return texts.size() == 1 ? texts[0].substr(1, texts[0].size() - 2) : join(texts, " & ");
}

}  // namespace pomshield
