#include "parser/prism/file_parser.hpp"

#include <array>

#include "lib/base/text/phrases.hpp"
#include "parser/prism/expression_parser.hpp"
#include "parser/prism/foreign_formats.hpp"

namespace pomshield::prism {
namespace {

constexpr auto kOtherModelTypes = std::to_array<std::string_view>(
    {"dtmc", "ctmc", "ctmdp", "pta", "popta", "ma", "smg", "csg", "tsg", "tptg", "lts", "idtmc", "imdp",
     "ipomdp", "probabilistic", "stochastic"});

syntax::Name read_name(Lexer& lexer, std::string_view what) {
  const Token token = lexer.expect_name(what);
  return {token.text, token.at};
}

syntax::Name read_quotable_name(Lexer& lexer, std::string_view what) {
  if (lexer.peek().kind != TokenKind::Quoted) return read_name(lexer, what);
  const Token token = lexer.take();
  return {token.text, token.at};
}

syntax::Definition read_definition(syntax::Name name, Lexer& lexer, ExpressionParser& expressions) {
  lexer.expect("=");
  syntax::Definition definition{name, expressions.parse()};
  lexer.expect(";");
  return definition;
}

syntax::Constant read_constant(Lexer& lexer, ExpressionParser& expressions) {
  syntax::Constant constant;
  if (lexer.accept("double")) {
    constant.type = Type::Real;
  } else if (lexer.accept("bool")) {
    constant.type = Type::Bool;
  } else {
    lexer.accept("int");
  }
  constant.name = read_name(lexer, "the name of a constant");
  if (lexer.accept("=")) constant.value = expressions.parse();
  lexer.expect(";");
  return constant;
}

class FileParser {
 public:
  FileParser(const Source& source, const Limits& limits, const Monitor& monitor)
      : source_(source), monitor_(monitor), lexer_(source), expressions_(lexer_, limits) {}

  syntax::File parse() {
    while (!lexer_.at_end()) parse_item();
    if (file_.modules.empty()) fail_at({&source_, 0}, ErrorKind::Model, "the model has no module");
    // Without a type, PRISM goes by whether anything is declared observable.
    file_.fully_observed = type_.empty() ? file_.observables.empty() : type_ != "pomdp";
    if (file_.fully_observed) {
      monitor_.warn(fmt::format("{}: note: this is an mdp, so it is read as fully observed", source_.name()));
    }
    return std::move(file_);
  }

 private:
  void parse_item() {
    const Token token = lexer_.peek();
    if (accept_definition(lexer_, expressions_, file_)) return;
    if (lexer_.accept("pomdp") || lexer_.accept("mdp") || lexer_.accept("nondeterministic")) {
      if (!type_.empty()) fail_at(token.at, ErrorKind::Syntax, "the model type is given twice");
      type_ = token.text;
    } else if (lexer_.accept("observable")) {
      file_.observables.push_back(
          read_definition(read_quotable_name(lexer_, "the name of an observable"), lexer_, expressions_));
    } else if (lexer_.accept("observables")) {
      parse_observables();
    } else if (lexer_.accept("global")) {
      file_.globals.push_back(parse_variable());
    } else if (lexer_.accept("module")) {
      parse_module();
    } else if (lexer_.accept("rewards")) {
      parse_rewards();
    } else if (lexer_.accept("init")) {
      if (file_.initial)
        fail_at(token.at, ErrorKind::Syntax, "there is more than one init ... endinit block");
      file_.initial = expressions_.parse();
      lexer_.expect("endinit");
    } else {
      refuse_item(token);
    }
  }

  [[noreturn]] void refuse_item(const Token& token) {
    if (token.is("system")) {
      fail_at(token.at, ErrorKind::Model,
              "system ... endsystem is not supported; modules synchronise on the actions that they share");
    }
    if (std::ranges::find(kOtherModelTypes, token.text) != kOtherModelTypes.end()) {
      fail_at(token.at, ErrorKind::Model, "the model type {} is not supported; pomshield reads pomdp and mdp",
              token.text);
    }
    const std::vector<std::string> keywords{"pomdp",  "mdp",        "const",       "formula",
                                            "label",  "observable", "observables", "global",
                                            "module", "rewards",    "init"};
    lexer_.fail_expected("a declaration such as const, formula, module or label",
                         suggestion(token.text, keywords));
  }

  syntax::Name plain_name(std::string_view what) { return read_name(lexer_, what); }

  void parse_observables() {
    while (!lexer_.accept("endobservables")) {
      const syntax::Name name = plain_name("a variable or 'endobservables'");
      file_.observables.push_back(
          {name, {.kind = syntax::Expr::Kind::Name, .at = name.at, .name = name.text}});
      lexer_.accept(",");
    }
  }

  syntax::Variable parse_variable() {
    syntax::Variable variable{.name = plain_name("a variable, a command or 'endmodule'")};
    lexer_.expect(":");
    if (lexer_.accept("bool")) {
      variable.type = Type::Bool;
    } else if (lexer_.accept("[")) {
      syntax::Expr low = expressions_.parse();
      lexer_.expect("..");
      variable.range.emplace(std::move(low), expressions_.parse());
      lexer_.expect("]");
    } else if (!lexer_.accept("int")) {
      lexer_.fail_expected("a range such as [0..3], 'bool' or 'int'");
    }
    if (lexer_.accept("init")) variable.initial = expressions_.parse();
    lexer_.expect(";");
    return variable;
  }

  void parse_module() {
    syntax::Module& module = file_.modules.emplace_back();
    module.name = plain_name("the name of a module");
    if (lexer_.accept("=")) {
      module.base = plain_name("the name of the module to copy");
      lexer_.expect("[");
      while (!lexer_.accept("]")) {
        if (!module.renames.empty()) lexer_.expect(",");
        const syntax::Name from = plain_name("a name to replace");
        lexer_.expect("=");
        module.renames.emplace_back(from, plain_name("the new name"));
      }
      lexer_.expect("endmodule");
      return;
    }
    while (!lexer_.accept("endmodule")) {
      if (lexer_.peek().is("[")) {
        module.commands.push_back(parse_command());
      } else {
        module.variables.push_back(parse_variable());
      }
    }
  }

  syntax::Name parse_action() {
    syntax::Name action{"", lexer_.take().at};
    if (!lexer_.peek().is("]")) action = plain_name("an action or ']'");
    lexer_.expect("]");
    return action;
  }

  syntax::Command parse_command() {
    syntax::Command command{.at = lexer_.peek().at};
    command.action = parse_action().text;
    command.guard = expressions_.parse();
    lexer_.expect("->");
    do {
      command.branches.push_back(parse_branch());
    } while (lexer_.accept("+") || accept_forgotten_plus());
    lexer_.expect(";");
    return command;
  }

  bool accept_forgotten_plus() {
    const Token next = lexer_.peek();
    const bool starts_probability = next.kind == TokenKind::Integer || next.kind == TokenKind::Real ||
                                    (next.is("(") && !at_assignment()) ||
                                    (next.kind == TokenKind::Word && !is_reserved(next.text));
    if (starts_probability && ++forgotten_pluses_ <= kMostWarnings) {
      monitor_.warn(Error(ErrorKind::Syntax,
                          "a '+' is missing between two branches; reading on as if it were there",
                          next.at.place())
                        .render("warning"));
    }
    return starts_probability;
  }

  bool at_assignment() { return lexer_.peek().is("(") && lexer_.peek(2).is("'"); }

  /// For `(x=1)` before a prime or the command's end. As the start of a probability, it would have a `?`
  /// first.
  bool lacks_its_prime() {
    if (!lexer_.peek().is("(") || lexer_.peek(1).kind != TokenKind::Word || !lexer_.peek(2).is("="))
      return false;
    Lexer ahead = lexer_;
    while (!ahead.at_end() && !is_one_of(ahead.peek(), {"?", ":", "'", ";"})) ahead.take();
    return is_one_of(ahead.peek(), {"'", ";"});
  }

  syntax::Branch parse_branch() {
    syntax::Branch branch{.probability = {.type = Type::Int, .at = lexer_.peek().at, .value = 1}};
    const bool bare_true = lexer_.peek().is("true") && !lexer_.peek(1).is("?");
    if (lexer_.peek().is("["))
      fail_at(lexer_.peek().at, ErrorKind::Model, "interval probabilities are not supported");
    if (lacks_its_prime())
      fail_at(lexer_.peek(1).at, ErrorKind::Syntax,
              "syntax error: an update needs a prime, as in ({:.60}'=1)", lexer_.peek(1).text);
    if (!at_assignment() && !bare_true) {
      branch.probability = expressions_.parse();
      if (!lexer_.accept(":")) lexer_.fail_expected("':' after a probability, or an update such as (x'=1)");
    }
    do {
      if (lexer_.accept("true")) continue;
      if (!lexer_.accept("(")) lexer_.fail_expected("an update such as (x'=1), or 'true'");
      const syntax::Name variable = plain_name("the variable to update");
      lexer_.expect("'");
      lexer_.expect("=");
      branch.assignments.push_back({variable, expressions_.parse()});
      lexer_.expect(")");
    } while (lexer_.accept("&"));
    return branch;
  }

  void parse_rewards() {
    syntax::Rewards& rewards = file_.rewards.emplace_back();
    rewards.name.at = lexer_.peek().at;
    if (lexer_.peek().kind == TokenKind::Quoted) rewards.name.text = lexer_.take().text;
    while (!lexer_.accept("endrewards")) {
      syntax::RewardItem& item = rewards.items.emplace_back();
      if (lexer_.peek().is("[")) item.action = parse_action();
      item.guard = expressions_.parse();
      lexer_.expect(":");
      item.value = expressions_.parse();
      lexer_.expect(";");
    }
  }

  static constexpr size_t kMostWarnings = 20;

  const Source& source_;
  const Monitor& monitor_;
  Lexer lexer_;
  ExpressionParser expressions_;
  syntax::File file_;
  std::string_view type_;
  size_t forgotten_pluses_ = 0;
};

}  // namespace

syntax::File parse_file(const Source& source, const Limits& limits, const Monitor& monitor) {
  try {
    return FileParser(source, limits, monitor).parse();
  } catch (const Error& error) {
    const auto format = error.kind() == ErrorKind::Syntax ? foreign_format(source.text()) : std::nullopt;
    if (!format) throw;
    throw Error(
        ErrorKind::File,
        fmt::format("this is {}, but pomshield reads PRISM, Cassandra, POMDPX and DRN files", *format),
        {.file = source.name()});
  }
}

bool accept_definition(Lexer& lexer, ExpressionParser& expressions, syntax::File& file) {
  if (lexer.accept("const")) {
    file.constants.push_back(read_constant(lexer, expressions));
  } else if (lexer.accept("formula")) {
    file.formulas.push_back(read_definition(read_name(lexer, "the name of a formula"), lexer, expressions));
  } else if (lexer.accept("label")) {
    file.labels.push_back(
        read_definition(read_quotable_name(lexer, "the name of a label"), lexer, expressions));
  } else {
    return false;
  }
  return true;
}

}  // namespace pomshield::prism
