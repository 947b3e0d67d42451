// A controller in the names of a model, as people read and write it. It fits any model with those names.
#pragma once

#include <map>
#include <variant>

#include "lib/base/containers/interner.hpp"
#include "lib/base/math/lots.hpp"
#include "lib/certify/controller.hpp"
#include "lib/model/model.hpp"

namespace pomshield {

enum class ObservableId : uint32_t {};
/// Numbers the values of one observable that the rules mention.
enum class ValueCode : uint32_t {};

/// Nothing for a sensor that has not spoken yet. A truth value is 0 or 1, and infinity is a text.
using ObservedValue = std::variant<std::monostate, double, std::string>;

ObservedValue observed_value_of(const Variable& observable, double value);

struct Condition {
  ObservableId observable;
  ValueCode value;

  auto operator<=>(const Condition&) const = default;
};

struct Rule {
  std::vector<Condition> conditions;  // In order of observable. All must hold.
  NodeId node;                        // kNo to give up.

  auto operator<=>(const Rule&) const = default;
};

/// The first rule that matches wins. Where none does, the controller gives up.
using RuleList = std::vector<Rule>;
enum class RuleListId : uint32_t {};

class RuleController {
 public:
  struct Observable {
    std::string name;
    bool is_bool = false;
    IdVector<ValueCode, ObservedValue> values;
    std::map<ObservedValue, ValueCode> codes;
  };
  struct Move {
    std::string action;
    RuleListId next;

    auto operator<=>(const Move&) const = default;
  };
  struct Node {
    /// Each different move once, with how often it is listed.
    std::vector<std::pair<Move, size_t>> odds() const;

    std::string name;  // May be empty.
    std::vector<Move> moves;
  };
  /// For each observable. kNo for a value that no rule mentions.
  using Codes = IdVector<ObservableId, ValueCode>;

  ObservableId add_observable(const std::string& name);
  Condition add_condition(ObservableId observable, const ObservedValue& value, bool is_bool);
  /// Equal lists are stored once.
  RuleListId add_list(RuleList rules);

  const IdVector<ObservableId, Observable>& observables() const { return observables_; }
  ValueCode code_of(ObservableId observable, const ObservedValue& value) const;
  IdRange<RuleListId> list_ids() const { return lists_.ids(); }
  const RuleList& operator[](RuleListId id) const { return lists_[id].rules; }

  /// kNo to give up.
  NodeId follow(RuleListId id, const Codes& observation) const;
  /// The position of an earlier rule that matches whenever this one does.
  std::optional<size_t> hidden_by(RuleListId id, size_t position) const;
  /// "x=1, done=false", or "anything".
  std::string describe(const Rule& rule) const;

  bool draws_lots() const { return starts.size() > 1; }

  std::vector<Lot<RuleListId>> starts;  // One at least.
  IdVector<NodeId, Node> nodes;

 private:
  enum class PatternId : uint32_t {};
  /// Rules are found by their conditions, once for each set of observables that the list mentions.
  struct IndexedList {
    RuleList rules;
    std::vector<std::vector<ObservableId>> shapes;
    Interner<PatternId, Condition> patterns;
    IdVector<PatternId, size_t> first_rule;
  };

  static size_t first_match(const IndexedList& list, const Codes& observation);

  IdVector<ObservableId, Observable> observables_;
  std::map<std::string, ObservableId> observable_ids_;
  IdVector<RuleListId, IndexedList> lists_;
  std::multimap<uint64_t, RuleListId> lists_by_hash_;
};

}  // namespace pomshield
