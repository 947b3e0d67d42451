#include "lib/policy/small/enumeration.hpp"

namespace pomshield {

namespace {

double ways_to_fill(const ControllerFamily::Hole& hole) {
  return hole.is_action ? std::pow(2.0, hole.options.size()) - 1 : hole.options.size();
}

}  // namespace

double Enumeration::size_of(const ControllerFamily& family) {
  double size = 1;
  for (const ControllerFamily::Hole& hole : family.holes()) size *= ways_to_fill(hole);
  return size;
}

Selection Enumeration::selection() const {
  Selection selection(family_.weights().size());
  for (const HoleId hole : digits_.ids()) {
    const auto [options, is_action] = family_.holes()[hole];
    for (size_t i = 0; i < options.size(); ++i)
      selection[options[i]] = is_action ? (digits_[hole] + 1) >> i & 1 : digits_[hole] == i ? 1 : 0;
  }
  return selection;
}

void Enumeration::advance() {
  for (const HoleId hole : member_.met_holes()) {
    if (!is_listed_[hole]) listed_.push_back(hole);
    is_listed_[hole] = true;
  }
  for (; !listed_.empty(); listed_.pop_back()) {
    const HoleId last = listed_.back();
    if (static_cast<double>(++digits_[last]) < ways_to_fill(family_.holes()[last])) return;
    digits_[last] = 0;
    is_listed_[last] = false;
  }
  is_finished_ = true;
}

void Enumeration::run(RatedSelection& best, Budget& budget) {
  for (; !is_finished_ && !budget.exhausted(); advance()) {
    member_.assign(selection(), budget);
    if (const double value = member_.value(budget); is_gain(value, best.value))
      best = {member_.selection(), value};
  }
}

}  // namespace pomshield
