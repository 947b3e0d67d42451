#include "lib/load/query.hpp"
#include "parser/prism/exact.hpp"
#include "parser/prism/property_parser.hpp"
#include "tests/fuzz/harness.hpp"

namespace pomshield::fuzz {
namespace {

/// The last step of a bound must meet it, and the next must not. No sanitizer sees a conversion that only
/// rounds.
void require_last_step(const Model& model, const prism::Bound& bound, uint64_t last) {
  const double limit = prism::constant_value(*model.expressions->program.resolve_query(bound.limit));
  const prism::Exact exact = prism::ExactConstants()(*model.expressions->program.resolve_query(bound.limit));
  const auto meets = [&](uint64_t step) {
    const int order = cmp(step, exact.fraction.value_or(limit));
    return bound.relation == prism::Binary::Less ? order < 0 : order <= 0;
  };
  // A whole double may stand for decimals just beside it.
  if (limit == std::floor(limit) && exact.fraction != mpq_class(limit)) return;
  if (!meets(last) || meets(last + 1)) std::abort();
}

}  // namespace
}  // namespace pomshield::fuzz

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace pomshield;
  return fuzz::expect_result_or_error(data, size, [](std::string_view bytes) {
    // A fresh model each time, because a program keeps the terms of every query.
    static const std::string kText =
        read_file(POMSHIELD_SOURCE_DIR "/tests/traps/hidden-border.prism", fuzz::kLimits.file_bytes);
    Monitor monitor;
    const auto file = std::make_shared<prism::PropertyFile>(
        prism::parse_properties(std::make_unique<Source>("input", bytes), fuzz::kLimits));
    const Model model =
        load_model(std::make_unique<Source>("model", kText), {{}, fuzz::kLimits, file}, monitor);
    const auto try_one = [&](const prism::Property& property) {
      fuzz::expect_result_or_error(nullptr, 0, [&](std::string_view /*bytes*/) {
        const Question question =
            specify(model, {.is_for_one_controller = true}, &property, monitor).question;
        if (property.steps) fuzz::require_last_step(model, *property.steps, question.steps.value());
      });
    };
    for (const prism::Property& property : file->properties) {
      try_one(property);
      std::ranges::for_each(property.objectives, try_one);
    }
  });
}
