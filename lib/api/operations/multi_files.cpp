#include "lib/api/operations/multi_files.hpp"

#include "lib/api/file_ledger.hpp"
#include "lib/api/options.hpp"
#include "lib/base/io/gzip.hpp"
#include "lib/controller/rule_writer.hpp"
#include "lib/policy/small/given_controller.hpp"
#include "lib/report/controller_about.hpp"
#include "lib/report/front_folder.hpp"
#include "lib/report/multi_json.hpp"

namespace pomshield {

namespace {

/// The first objective that has a certificate. Each policy has one.
size_t shown_objective(const MixedPolicy& policy) {
  return std::ranges::find_if(policy.certificates, [](const auto& one) { return one.has_value(); }) -
         policy.certificates.begin();
}

std::string mixed_policy_text(const Path& file, const MixedPolicy& policy, Criteria criteria,
                              const std::string& property, const Monitor& monitor) {
  const size_t shown = shown_objective(policy);
  const Instance& instance = criteria[shown]->instance;
  const RuleController rules =
      write_as_rules(FiniteController::of(policy.controller, instance.written).value(), instance.written);
  const ControllerOnTask drawn(rules, instance, file, kForAPicture, monitor);
  Json about = about_controller(drawn.chain, instance, {}, policy.value(shown), std::nullopt, monitor);
  for (const char* const of_one : {"at_least", "at_most", "fails"}) about.erase(of_one);
  about["property"] = property;
  about["objectives"] = attained_json(policy, criteria);
  about["objective_list"] = objective_list_json(criteria);
  return controller_text(rules, about);
}

}  // namespace

void write_mixed_policy(const Path& file, const MixedPolicy& policy, Criteria criteria,
                        const std::string& property, const Monitor& monitor) {
  const std::string text = mixed_policy_text(file, policy, criteria, property, monitor);
  if (extension_of(file) == ".json") return write_atomically(file, text);
  if (is_named_as_exported_controller(file))
    monitor.warn(
        fmt::format("warning: '{}' is written as a policy file; 'pomshield export' makes a {} file of that",
                    file.string(), file.extension().string()));
  const size_t shown = shown_objective(policy);
  const Criterion& criterion = *criteria[shown];
  write_atomically(file, encode_policy(criterion.quantity.origin(criterion.instance), criterion.payoff().kind,
                                       policy.certificates[shown], {}, gzipped(text)));
}

void vet_front_folder(const Path& folder, bool is_forced) {
  std::error_code ignored;
  const bool is_a_file = std::filesystem::exists(folder, ignored)
                             ? !std::filesystem::is_directory(folder, ignored)
                             : extension_of(folder) == ".json" || extension_of(folder) == ".policy";
  if (is_a_file)
    throw Error(
        ErrorKind::Usage,
        fmt::format(
            "a front has a controller for each point, so --policy needs a folder, and '{}' names a file",
            folder.string()),
        {.file = folder.string()});
  const FrontFolder files(folder);
  if (std::filesystem::exists(folder, ignored)) require_writable(files.answer());
  if (is_forced) return;
  for (const Path& point : files.stored_points()) require_replaceable("policy", point);
  if (!files.written_points()) require_replaceable("policy", files.answer());
}

void write_front_folder(const Path& folder, const Front& front, Criteria criteria,
                        const std::string& property, const Json& document, const Monitor& monitor) {
  const FrontFolder files(folder);
  std::vector<std::string> texts;
  for (const MixedPolicy& point : front.points)
    texts.push_back(mixed_policy_text(files.point(texts.size()), point, criteria, property, monitor));
  make_folder(folder);
  // The answer goes first and comes last, so it never stands beside the points of another.
  const size_t earlier = files.written_points().value_or(0);
  std::error_code ignored;
  std::filesystem::remove(files.answer(), ignored);
  for (size_t i = texts.size(); i < earlier; ++i) std::filesystem::remove(files.point(i), ignored);
  for (size_t i = 0; i < texts.size(); ++i) write_atomically(files.point(i), texts[i]);
  files.write_answer(document);
}

}  // namespace pomshield
