// In: the syntax of a PRISM file, and the values of its open constants. Out: a `Program` with every name
// resolved and every type checked. The language is that of PRISM (Kwiatkowska, Norman and Parker, 2011) with
// its observables (Norman, Parker and Zou, 2017).
#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "parser/prism/syntax.hpp"
#include "parser/prism/term.hpp"

namespace pomshield::prism {

/// How names are read in one place: in a renamed module, everywhere else in the file, or in a query.
struct Scope {
  std::unordered_map<std::string_view, std::string_view> renames;
  /// Queries may leave the quotes off a label, and may use the labels "init" and "deadlock".
  bool is_query = false;
  /// Renaming reaches inside formulas, so each scope expands them anew. Null while one is being expanded.
  std::unordered_map<const syntax::Expr*, const Term*> expanded;

  std::string_view rename(std::string_view name) const {
    const auto found = renames.find(name);
    return found == renames.end() ? name : found->second;
  }
};

/// What a model in another format offers to expressions.
struct OutsideNames {
  std::vector<std::pair<std::string, Type>> variables;
  /// Each label is a test of one slot for equality.
  std::function<std::optional<VariableTest>(std::string_view)> find_label;
  /// What to add to the message about a label that it lacks.
  std::function<std::string(std::string_view)> hint;
};

/// The symbol table. It turns syntax into terms, resolving definitions on demand, so their order is free.
class Resolver {
 public:
  /// The arguments must outlive the resolver. `properties` has the declarations of a property file, or is
  /// null.
  Resolver(const syntax::File& file, const syntax::File* properties,
           const std::vector<syntax::Definition>& given, const Limits& limits);

  VariableId declare_variable(syntax::Name name, Type type);
  void declare_outside(OutsideNames names);
  VariableId find_variable(syntax::Name name) const;

  const Term* resolve(const syntax::Expr& expr, Scope& scope);
  const Term* resolve_as(Type type, const syntax::Expr& expr, Scope& scope);
  /// For bounds, initial values and constants.
  double resolve_constant(Type type, const syntax::Expr& expr, Scope& scope);
  /// A constant or formula by name, or a label or observable by its body.
  const Term* resolve_name(syntax::Name name, Scope& scope);
  const Term* expand(syntax::Name name, const syntax::Expr& body, Scope& scope);

  Scope& file_scope() { return file_scope_; }

 private:
  struct Symbol {
    enum class Kind : uint8_t { Constant, Formula, Variable };
    Kind kind;
    Location at;
    Type type = Type::Int;
    const syntax::Expr* body = nullptr;
    const Term* term = nullptr;
  };

  void declare(syntax::Name name, const Symbol& symbol);
  void declare_all(const syntax::File& file);
  void give_constants(const syntax::File& file, const std::vector<syntax::Definition>& given);
  const Term* resolve_quoted(syntax::Name name, const Scope& scope);
  const Term* resolve_call(const syntax::Expr& call, Scope& scope);
  std::vector<std::string> known_names(bool symbols, bool quoted) const;

  Limits limits_;
  TermFactory terms_;
  std::map<std::string_view, Symbol> symbols_;
  std::map<std::string_view, const syntax::Expr*> quoted_;
  OutsideNames outside_;
  Scope file_scope_;
  uint32_t variable_count_ = 0;
  std::vector<std::string> expanding_;
  uint64_t depth_ = 0;
};

}  // namespace pomshield::prism
