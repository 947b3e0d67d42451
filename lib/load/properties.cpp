#include "lib/load/properties.hpp"

#include <cmath>

#include "lib/base/text/phrases.hpp"
#include "lib/load/expressions.hpp"
#include "parser/prism/exact.hpp"
#include "parser/prism/property_parser.hpp"

namespace pomshield {

namespace {

double number_in_property(const Model& model, const prism::syntax::Expr& expr) {
  const prism::Term* term = model.expressions->program.resolve_query(expr);
  prism::require_type(term->type, prism::Type::Real, expr.at);
  if (term->reads_variables)
    fail_at(expr.at, ErrorKind::Type, "this must be constant, but depends on a variable");
  const double value = prism::constant_value(*term);
  if (!std::isfinite(value))
    fail_at(expr.at, ErrorKind::Specification, "this must be a finite number, but is {}", value);
  return value;
}

/// The whole numbers on either side of a number, which are equal if it is one.
struct Neighbours {
  double below;
  double above;
};

/// On the decimals as written: 0.3/0.1 is 3, although its double is less.
Neighbours neighbours_of(const Model& model, const prism::syntax::Expr& expr) {
  const double plain = number_in_property(model, expr);
  const prism::Term& term = *model.expressions->program.resolve_query(expr);
  if (term.type == prism::Type::Int) return {plain, plain};
  const prism::Exact exact = prism::ExactConstants()(term);
  if (exact.fraction) {
    mpz_class floor;
    mpz_fdiv_q(floor.get_mpz_t(), exact.fraction->get_num_mpz_t(), exact.fraction->get_den_mpz_t());
    return {floor.get_d(), floor.get_d() + (exact.fraction->get_den() == 1 ? 0 : 1)};
  }
  // A whole double counts as an int, as it does in a model.
  if (plain == std::floor(plain)) return {plain, plain};
  const double error = exact.estimate.error + std::abs(plain - exact.estimate.value);
  if (!(std::abs(plain - std::round(plain)) > error))
    fail_at(expr.at, ErrorKind::Specification,
            "this is {}, which doubles cannot tell from a whole number; round it with round(...)", plain);
  return {std::floor(plain), std::ceil(plain)};
}

double whole_number_in(const Model& model, const prism::syntax::Expr& expr) {
  const auto [below, above] = neighbours_of(model, expr);
  if (below != above)
    fail_at(expr.at, ErrorKind::Type, "a whole number is needed here, but this lies between {} and {}", below,
            above);
  return below;
}

/// The first or the last step that a bound lets in.
uint32_t step_within(const Model& model, const prism::Bound& bound) {
  const auto [below, above] = neighbours_of(model, bound.limit);
  const bool is_last = bound.relation == prism::Binary::Less || bound.relation == prism::Binary::LessEqual;
  const bool is_strict = bound.relation == prism::Binary::Less || bound.relation == prism::Binary::Greater;
  const double step = is_last ? (is_strict ? above - 1 : below) : (is_strict ? below + 1 : above);
  if (step < 0) {
    fail_at(bound.limit.at, ErrorKind::Specification,
            "a step bound cannot be negative, but this one {} before step 0", is_last ? "ends" : "begins");
  }
  if (step >= StepWindow::kForEver) {
    fail_at(bound.limit.at, ErrorKind::Specification, "a step bound can be {} at most, but this is {}",
            StepWindow::kForEver - 1, step);
  }
  return static_cast<uint32_t>(step);
}

size_t structure_of(const Model& model, const prism::Property& property) {
  const std::optional<prism::syntax::Expr>& given = property.structure;
  if (given && given->kind == prism::syntax::Expr::Kind::QuotedName)
    return find_structure(model, std::string(given->name), given->at);
  const double number = given ? whole_number_in(model, *given) : 1;
  const size_t count = model.vocabulary.rewards.size();
  if (number < 1 || number > static_cast<double>(count)) {
    fail_at(given ? given->at : property.at, ErrorKind::Name,
            "this asks for reward structure {}, but the model has {}", number, count);
  }
  return static_cast<size_t>(number) - 1;
}

Relation relation_of(prism::Binary written) {
  if (written == prism::Binary::Less) return Relation::Less;
  if (written == prism::Binary::Greater) return Relation::Greater;
  return written == prism::Binary::LessEqual ? Relation::LessEqual : Relation::GreaterEqual;
}

double nearest_double(const mpq_class& number) {
  const double toward_zero = number.get_d();
  const double away = std::nextafter(toward_zero, std::copysign(HUGE_VAL, sgn(number)));
  return std::isfinite(away) && abs(number - away) < abs(number - toward_zero) ? away : toward_zero;
}

Threshold threshold_of(const Model& model, Relation relation, const prism::syntax::Expr& expr) {
  const double plain = number_in_property(model, expr);
  const prism::Exact exact = prism::ExactConstants()(*model.expressions->program.resolve_query(expr));
  if (!exact.fraction || !std::isfinite(exact.estimate.value))
    return {relation, plain, exact.estimate.error + std::abs(plain - exact.estimate.value)};
  const double limit = nearest_double(*exact.fraction);
  return {relation, limit, *exact.fraction == limit ? 0 : kEpsilon * std::abs(limit) + kLeastNormal,
          nearest_double(1 - *exact.fraction)};
}

std::unique_ptr<Source> read_property_file(const std::string& name, const Limits& limits) {
  // A quoted label or a relation is seldom part of a file's name.
  const bool is_unlike_a_name = name.find_first_of("\"=") != std::string::npos && !name.ends_with(".props");
  if (std::error_code ignored; is_unlike_a_name && !std::filesystem::exists(name, ignored))
    fail(ErrorKind::File, "there is no file '{:.200}', and it is no property; {}", name,
         name.find_first_of(" \"") == std::string::npos
             ? "constants are joined by commas, as in -c N=4,slip=0.1"
             : R"(a formula goes inside one, as in Pmax=? [ F "goal" ])");
  return Source::from_file(name, limits.file_bytes);
}

}  // namespace

bool is_property_file(const std::string& property) {
  std::error_code ignored;
  return property.find('[') == std::string::npos || property.ends_with(".props") ||
         std::filesystem::exists(property, ignored);
}

std::shared_ptr<const prism::PropertyFile> read_properties(const std::string& property,
                                                           const Limits& limits) {
  auto source = is_property_file(property) ? read_property_file(property, limits)
                                           : std::make_unique<Source>("--property", property);
  return std::make_shared<prism::PropertyFile>(prism::parse_properties(std::move(source), limits));
}

const prism::Property& find_property(const prism::PropertyFile& file, const std::string& name) {
  const auto& all = file.properties;
  if (const auto named = std::ranges::find(all, name, &prism::Property::name); named != all.end()) {
    if (const auto twin = std::ranges::find(named + 1, all.end(), name, &prism::Property::name);
        twin != all.end())
      fail_at(twin->at, ErrorKind::Name, "two properties are named \"{:.100}\"; choose one by its number",
              name);
    return *named;
  }
  std::vector<std::string> names;
  for (size_t i = 0; i < all.size(); ++i) {
    if (name == std::to_string(i + 1)) return all[i];
    if (all[i].name) names.push_back(*all[i].name);
  }
  throw Error(ErrorKind::Name,
              fmt::format("no property has the name or number '{:.100}' (there are {}, with the names: {}){}",
                          name, all.size(), list_some(names), suggestion(name, names)),
              {.file = file.source->name()});
}

const prism::Property& default_property(const prism::PropertyFile& file, const Monitor& monitor) {
  const auto& all = file.properties;
  // A slip before it is an error, since that one may have been meant.
  const auto certain = std::ranges::find_if(all, [](const prism::Property& property) {
    return property.asks_for_certainty || (property.refusal && property.refusal->kind() == ErrorKind::Syntax);
  });
  const prism::Property& chosen = certain == all.end() ? all.front() : *certain;
  if (all.size() > 1 && !chosen.refusal) {
    monitor.warn(fmt::format(
        "{}: warning: of {} properties, the one on line {} is used: {:.200} (--property-name picks another)",
        file.source->name(), all.size(), chosen.at.line(), chosen.text));
  }
  return chosen;
}

StepWindow window_of(const Model& model, const std::optional<prism::Bound>& first,
                     const std::optional<prism::Bound>& last) {
  if (first && last && first->limit.at.offset == last->limit.at.offset)
    whole_number_in(model, last->limit);  // F=k
  const StepWindow window{first ? step_within(model, *first) : 0,
                          last ? step_within(model, *last) : StepWindow::kForEver};
  if (first && window.first > window.last)
    fail_at(first->limit.at, ErrorKind::Specification,
            "this interval of steps is empty: its first whole step would be {}, and its last {}",
            window.first, window.last);
  return window;
}

uint32_t most_within(const Model& model, const prism::Bound& bound) {
  const auto [below, above] = neighbours_of(model, bound.limit);
  const double most = bound.relation == prism::Binary::Less ? above - 1 : below;
  if (most < 0 || most >= UINT32_MAX) {
    fail_at(bound.limit.at, ErrorKind::Specification,
            "a bound on a reward must let in a sum between 0 and {}, but this one ends at {}", UINT32_MAX - 1,
            most);
  }
  return static_cast<uint32_t>(most);
}

Question question_of(const Model& model, const prism::Property& property) {
  if (property.refusal) throw Error(*property.refusal);
  if (!property.objectives.empty()) {
    fail_at(property.at, ErrorKind::Specification,
            "multi(...) is only for check and evaluate. 'pomshield check --policy FILE.json' saves its "
            "controller, which verify, export and view take with one of the objectives as their property");
  }
  Question question{
      property.name, property.text,
      property.optimum == prism::Property::Optimum::Min ? Question::Optimum::Min : Question::Optimum::Max};
  question.has_direction = property.has_direction;
  if (property.measure == prism::Property::Measure::Reward)
    question.structure = structure_of(model, property);
  if (property.threshold) {
    const auto& [relation, limit] = *property.threshold;
    question.threshold = threshold_of(model, relation_of(relation), limit);
    if (const double value = question.threshold->limit; !question.structure && (value < 0 || value > 1))
      fail_at(limit.at, ErrorKind::Specification, "a probability lies between 0 and 1, but this bound is {}",
              value);
  }
  if (property.steps) question.steps = window_of(model, std::nullopt, property.steps).last;
  question.is_endless = property.path == prism::Property::Path::Endless;
  question.is_instantaneous = property.path == prism::Property::Path::Instantaneous;
  if (question.is_instantaneous) whole_number_in(model, property.steps.value().limit);
  if (property.discount) {
    const double discount = number_in_property(model, *property.discount);
    if (discount < 0 || discount >= 1)
      fail_at(property.discount->at, ErrorKind::Specification,
              "a discount must be at least 0 and below 1, but is {}", discount);
    question.discount = discount;
  }
  return question;
}

}  // namespace pomshield
