// The terms in which every format speaks of a model.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "lib/base/containers/hash_map.hpp"

namespace pomshield {

/// Actions are numbered in the order of their names, so the unlabelled action "" comes first. Those that
/// pomshield names come last.
enum class ActionId : uint32_t {};
inline constexpr ActionId kUnlabelled{0};

enum class VariableId : uint32_t {};

/// How far the probabilities of a step may sum from 1, as in PRISM and pomdp-solve. The last digit is for
/// rounding.
inline constexpr double kSumTolerance = 1.000001e-5;

/// Every value is held as a double.
enum class ValueType : uint8_t { Bool, Int, Real };

std::string format_value(double value, ValueType type);

/// The values 0, 1, ... of something that a file enumerates. A bare count takes no memory.
class ValueNames {
 public:
  ValueNames() = default;
  /// Named by their numbers after the prefix.
  explicit ValueNames(uint32_t count, std::string prefix = "") : count_(count), prefix_(std::move(prefix)) {}

  /// False if the name is taken.
  bool add(std::string_view name);

  uint32_t size() const { return count_; }
  bool are_numbers() const { return listed_.empty() && prefix_.empty(); }
  std::string operator[](uint32_t value) const {
    return listed_.empty() ? prefix_ + std::to_string(value) : listed_[value];
  }
  std::optional<uint32_t> find(std::string_view name) const;
  /// For a message about a name that is none of them: " (there are a, b); did you mean 'a'?"
  std::string hint(std::string_view name) const;

  /// After reading, call `restore`, which is false unless the names fit their count.
  static void transfer(auto& self, auto& archive) { archive(self.count_, self.prefix_, self.listed_); }
  bool restore();

 private:
  uint32_t count_ = 0;
  std::string prefix_;
  std::vector<std::string> listed_;
  tsl::robin_map<std::string, uint32_t> positions_;
};

/// Nothing unless the whole text is digits, and fits.
std::optional<uint64_t> parse_count(std::string_view text);

template <class Named>
std::vector<std::string> names_of(const std::vector<Named>& items) {
  std::vector<std::string> names;
  names.reserve(items.size());
  for (const Named& item : items) names.push_back(item.name);
  return names;
}

}  // namespace pomshield
