#include <pomshield/pomshield.hpp>

#include "lib/base/machine.hpp"
#include "lib/load/loader.hpp"
#include "lib/plan/session.hpp"

namespace pomshield {
namespace {

std::optional<std::string> unless_empty(const std::string& text) {
  return text.empty() ? std::nullopt : std::optional(text);
}

SpecificationRequest request_of(const Shield::Settings& settings) {
  SpecificationRequest request{.reach = unless_empty(settings.reach)};
  if (!settings.avoid.empty()) request.avoid = {settings.avoid};
  return request;
}

PlanOptions plan_options(bool use_cache, std::optional<MaxRisk> risk) {
  PlanOptions options{.max_risk = risk};
  options.policy.threads = usable_cores();
  if (use_cache) options.policy.cache_folder = ProofCache::default_folder();
  return options;
}

Solution solution_of(const Instance& instance, bool use_cache, Monitor& monitor) {
  SolveOptions options;
  if (use_cache) options.cache_folder = ProofCache::default_folder();
  return solve(instance, options, monitor);
}

}  // namespace

struct __attribute__((visibility("hidden"))) Shield::Parts {
  Parts(const Settings& settings, std::optional<MaxRisk> risk)
      : model(load_model(settings.model, {{&settings.constants, 1}}, monitor)),
        instance(model, specify(model, request_of(settings), monitor), monitor),
        solution(solution_of(instance, settings.use_cache, monitor)),
        planner(instance, &solution, plan_options(settings.use_cache, risk), monitor),
        session(planner, settings.seed) {}

  std::vector<std::string> warnings;
  Monitor monitor{[this](const std::string& warning) {
    if (std::ranges::find(warnings, warning) == warnings.end()) warnings.push_back(warning);
  }};
  Model model;
  Instance instance;
  Solution solution;
  Planner planner;
  Session session;
};

Shield::Shield(const Settings& settings) : Shield(settings, Risk()) {}

Shield::Shield(const Settings& settings, Risk risk) {
  try {
    if (!(risk.most >= 0 && risk.most <= 1))
      fail(ErrorKind::Usage, "a risk lies between 0 and 1, but is {}", risk.most);
    const MaxRisk asked{risk.best ? 0 : risk.most, risk.best};
    parts_ =
        std::make_unique<Parts>(settings, risk.best || risk.most > 0 ? std::optional(asked) : std::nullopt);
  } catch (const Error& error) {
    throw std::runtime_error(error.render());  // With the place, which what() alone lacks.
  }
}

Shield::Shield(Shield&& other) noexcept = default;
Shield& Shield::operator=(Shield&& other) noexcept = default;
Shield::~Shield() = default;

std::vector<std::string> Shield::allowed() { return parts_->session.allowed(); }
std::string Shield::plan() { return parts_->session.plan(); }
void Shield::step(const std::string& action, const Observation& observation) {
  parts_->session.step(action, observation);
}
void Shield::reset(const std::optional<Observation>& observation) { parts_->session.reset(observation); }
bool Shield::winning() { return parts_->session.verdict() == Verdict::Winning; }
bool Shield::done() const { return parts_->session.done(); }
bool Shield::may_be_done() const { return parts_->session.may_be_done(); }
double Shield::risk_left() const { return parts_->session.risk_left(); }
bool Shield::may_have_failed() const { return parts_->session.may_have_failed(); }
bool Shield::needs_observation() const { return parts_->session.needs_observation(); }
const std::vector<std::string>& Shield::warnings() const { return parts_->warnings; }
size_t Shield::support_size() const { return parts_->session.support_size(); }

}  // namespace pomshield
