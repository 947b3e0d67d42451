#include "parser/prism/program.hpp"

#include "lib/base/text/phrases.hpp"
#include "parser/prism/declarations.hpp"
#include "parser/prism/expression_parser.hpp"
#include "parser/prism/file_parser.hpp"

namespace pomshield::prism {

Program::Program(std::unique_ptr<Source> source, std::span<const std::string> constants, const Limits& limits,
                 const Monitor& monitor, std::shared_ptr<const PropertyFile> properties,
                 const WorldConstants& world)
    : limits_(limits), properties_(std::move(properties)) {
  file_ = std::make_unique<syntax::File>(parse_file(*source, limits, monitor));
  sources_.push_back(std::move(source));
  make_resolver(constants, world);
  static_cast<Declarations&>(*this) = check_declarations(*file_, *resolver_, limits, monitor);
  resolve_given_constants();
}

Program::Program(OutsideNames names, std::span<const std::string> constants, const Limits& limits,
                 std::shared_ptr<const PropertyFile> properties, const WorldConstants& world)
    : limits_(limits), file_(std::make_unique<syntax::File>()), properties_(std::move(properties)) {
  make_resolver(constants, world);
  resolver_->declare_outside(std::move(names));
  resolve_given_constants();
}

std::vector<syntax::Definition> Program::read_constants(const char* option,
                                                        std::span<const std::string> lists) {
  std::vector<syntax::Definition> read;
  for (const std::string& list : lists) {
    sources_.push_back(std::make_unique<Source>(option, list));
    for (syntax::GivenConstant& given : parse_constant_list(*sources_.back(), limits_)) {
      if (given.parts.size() > 1)
        fail_at(given.name.at, ErrorKind::Syntax,
                "'{}' has a range of values, which only check and evaluate take; for runs, batch has a grid",
                given.name.text);
      read.push_back({given.name, std::move(given.parts[0])});
    }
  }
  return read;
}

void Program::make_resolver(std::span<const std::string> constants, const WorldConstants& world) {
  given_ = read_constants("--const", constants);
  std::vector<syntax::Definition> replacing = read_constants("--world-const", world.replacing);
  const auto is_replaced = [&](syntax::Name name) {
    return std::ranges::any_of(replacing,
                               [&](const syntax::Definition& other) { return other.name.text == name.text; });
  };
  const auto leaves_open = [](const syntax::File& file, syntax::Name name) {
    return std::ranges::any_of(file.constants, [&](const syntax::Constant& own) {
      return own.name.text == name.text && !own.value;
    });
  };
  std::erase_if(given_, [&](const syntax::Definition& given) {
    const bool is_open = leaves_open(*file_, given.name) ||
                         (properties_ && leaves_open(properties_->declarations, given.name));
    return is_replaced(given.name) || (world.is_another_file && !is_open);
  });
  std::vector<std::string> names;
  for (syntax::Constant& constant : file_->constants) {
    names.emplace_back(constant.name.text);
    if (is_replaced(constant.name)) constant.value.reset();
  }
  for (const auto& [name, value] : replacing) {
    if (std::ranges::find(names, name.text) == names.end() &&
        !(properties_ && leaves_open(properties_->declarations, name)))
      fail_at(name.at, ErrorKind::Constant, "unknown constant '{}' (the model has: {}){}", name.text,
              list_some(names), suggestion(name.text, names));
  }
  std::ranges::move(replacing, std::back_inserter(given_));
  resolver_ =
      std::make_unique<Resolver>(*file_, properties_ ? &properties_->declarations : nullptr, given_, limits_);
}

void Program::resolve_given_constants() {
  for (const syntax::Definition& constant : given_) {
    given_constants.push_back(
        {std::string(constant.name.text), resolver_->resolve_name(constant.name, resolver_->file_scope())});
  }
}

Program::Program(Program&&) noexcept = default;
Program::~Program() = default;

const Term* Program::resolve_query(const syntax::Expr& expr) const {
  const std::scoped_lock lock(*resolver_mutex_);
  Scope scope{.is_query = true};
  return resolver_->resolve(expr, scope);
}

}  // namespace pomshield::prism
