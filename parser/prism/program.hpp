// A checked PRISM program with constants folded and renamed modules written out.
#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "lib/base/limits.hpp"
#include "lib/base/runtime/monitor.hpp"
#include "parser/prism/property.hpp"
#include "parser/prism/resolver.hpp"
#include "parser/prism/syntax.hpp"
#include "parser/prism/term.hpp"

namespace pomshield::prism {

enum class ModuleId : uint32_t {};

struct Variable {
  std::string name;
  Type type = Type::Int;
  bool bounded = true;
  double low = 0;
  double high = 1;
  double initial = 0;
  ModuleId owner = kNo<ModuleId>;  // None for a global.
  Location at;
};

struct Assignment {
  VariableId variable;
  const Term* value;
  Location at;
};

struct Branch {
  const Term* probability;
  std::vector<Assignment> assignments;
};

struct Command {
  ModuleId module;
  ActionId action;
  const Term* guard;
  std::vector<Branch> branches;
  Location at;
};

struct NamedTerm {
  std::string name;
  const Term* term;
  Location at;
};

struct RewardItem {
  std::optional<ActionId> action;  // Absent for a state reward.
  const Term* guard;
  const Term* value;
  Location at;
};

struct RewardStructure {
  std::string name;
  std::vector<RewardItem> items;
};

struct Declarations {
  bool fully_observed = false;
  IdVector<VariableId, Variable> variables;
  IdVector<ActionId, std::string> actions;
  std::vector<Command> commands;  // Ordered by action, then module.
  std::vector<NamedTerm> given_constants;
  std::vector<NamedTerm> labels;
  std::vector<NamedTerm> observables;
  std::vector<RewardStructure> rewards;
  const Term* initial_condition = nullptr;  // Of init ... endinit.
};

/// How the constants of a model that stands in for the world differ from those that the agent was given.
struct WorldConstants {
  std::span<const std::string> replacing;  // Lists that win over those, and over the values in the file.
  bool is_another_file = false;            // Which takes only those of the agent's that it leaves open.
};

class Program : public Declarations {
 public:
  /// Each of `constants` is a list such as "N=6,slip=0.1". What `properties` declares joins the program's
  /// names.
  Program(std::unique_ptr<Source> source, std::span<const std::string> constants, const Limits& limits,
          const Monitor& monitor, std::shared_ptr<const PropertyFile> properties = nullptr,
          const WorldConstants& world = {});
  /// One without modules, for expressions about a model in another format.
  Program(OutsideNames names, std::span<const std::string> constants, const Limits& limits,
          std::shared_ptr<const PropertyFile> properties, const WorldConstants& world = {});
  Program(Program&&) noexcept;
  ~Program();

  const Source& source() const { return *sources_.front(); }
  const std::string& file_name() const { return source().name(); }
  const Limits& limits() const { return limits_; }

  /// Checks an expression from outside the file. Its term lives as long as the program and the
  /// expression's source. It may read two slots after the variables: "init" and "deadlock".
  const Term* resolve_query(const syntax::Expr& expr) const;

 private:
  std::vector<syntax::Definition> read_constants(const char* option, std::span<const std::string> lists);
  void make_resolver(std::span<const std::string> constants, const WorldConstants& world);
  void resolve_given_constants();

  Limits limits_;
  std::vector<std::unique_ptr<Source>> sources_;
  std::vector<syntax::Definition> given_;
  std::unique_ptr<syntax::File> file_;
  std::shared_ptr<const PropertyFile> properties_;
  std::unique_ptr<Resolver> resolver_;
  std::unique_ptr<std::mutex> resolver_mutex_ = std::make_unique<std::mutex>();  // Jobs share a model.
};

}  // namespace pomshield::prism
