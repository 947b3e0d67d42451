// The public interface of libpomshield. Everything else in the source tree is internal.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace pomshield {

/// The program's long options, without their dashes: {{"max-risk", "0.01"}, {"no-cache", "true"}}.
using OptionList = std::multimap<std::string, std::string>;

/// What `pomshield check` says about one property.
struct CheckResult {
  std::string property;
  std::string error;  // Unless this is empty, the property is not answered.
  double lower = 0;   // These three are NaN where multi(...) has no value.
  double upper = 0;
  double policy_value = 0;
  bool closed = false;
  std::optional<bool> holds;  // For a threshold that is decided.
};

/// `properties` is a text or a file, or empty for the model's own task. Throws std::runtime_error.
__attribute__((visibility("default"))) std::vector<CheckResult> check(const std::string& model,
                                                                      const std::string& properties = "",
                                                                      const OptionList& options = {});

/// What `pomshield evaluate` says about the controller or policy in a file. The bounds are around its own
/// value.
__attribute__((visibility("default"))) std::vector<CheckResult> evaluate(const std::string& model,
                                                                         const std::string& controller,
                                                                         const std::string& properties = "",
                                                                         const OptionList& options = {});

/// A shield and planner for one agent. Errors are thrown as std::runtime_error, and a call that throws for a
/// bad argument changes nothing. Use one Shield from one thread at a time.
class __attribute__((visibility("default"))) Shield {
 public:
  struct Settings {
    std::string model;      // The path of a model file.
    std::string constants;  // Such as "N=6,slip=0.1".
    std::string reach;      // Empty for the default labels, as on the command line; "none" for no goal.
    std::string avoid;
    bool use_cache = true;
    uint64_t seed = 0;  // With 0, a policy's lots are drawn from the system's entropy.
  };

  /// The value of each observable. A bool is 0 or 1, and a name is its position in the file.
  using Observation = std::map<std::string, double>;

  /// Builds and solves the model. Throws unless the start is proven winning.
  explicit Shield(const Settings& settings);

  /// The most that a whole episode may fail with, as for --max-risk.
  struct Risk {
    double most = 0;
    bool best = false;  // In place of `most`: the least that can be certified, plus 0.001.
  };
  /// Throws unless a policy within that risk is certified.
  Shield(const Settings& settings, Risk risk);
  /// With the options of `pomshield serve`, which win over the settings.
  Shield(const Settings& settings, const OptionList& options);
  Shield(Shield&& other) noexcept;
  Shield& operator=(Shield&& other) noexcept;
  ~Shield();

  /// The actions that are proven safe now, or within the risk that is left.
  std::vector<std::string> allowed();
  /// The allowed action that the planner prefers.
  std::string plan();
  /// Tracks what happened, even a blocked action. Throws if it cannot have happened.
  void step(const std::string& action, const Observation& observation);
  /// The same for a step whose reading did not come, but for these observables. Check `winning` afterwards.
  void step_missed(const std::string& action, const Observation& partial = {});
  /// Back to the start. Give the observation where initial states look different.
  void reset(const std::optional<Observation>& observation = std::nullopt);

  /// A state by the values of its variables. In `relocate`, those that are left out may have any.
  struct WeightedState {
    std::map<std::string, double> state;
    double probability = 1;
  };
  /// What is empty stays as it is.
  struct Task {
    std::string reach;
    std::string avoid;
    std::string property;
  };
  // Each of these four begins a new episode, with the whole of the accepted risk. Check `allowed` afterwards.
  /// To the states that satisfy the expression, equally likely.
  void relocate(const std::string& support);
  void relocate_to_belief(const std::vector<WeightedState>& belief);
  /// To whatever looks like this, and is no avoid state.
  void relocate_to_observation(const Observation& observation);
  void task(const Task& task);

  struct ActionReport {
    std::string action;
    bool allowed = false;
    std::optional<double> value;  // The expected return that is certified after it.
    std::optional<double> risk;
    std::string reason;  // Why it is blocked.
  };
  std::vector<ActionReport> explain();
  /// The likeliest states first.
  std::vector<WeightedState> belief(size_t count = 10) const;
  /// As `plan`, but where nothing is allowed it gives the action with the best known chance. `guaranteed` is
  /// then false.
  std::string plan_with_best_effort();
  bool guaranteed();
  /// How many impossible observations were refused since the last reset or relocation.
  uint64_t off_model() const;
  /// -log2 of the chance of the last step's reading, or 0 before the first.
  double surprise() const;
  /// Whether the last steps are too unlikely under the model.
  bool suspect() const;
  /// A text with which a Shield for the same model and options goes on as this one would.
  std::string save();
  void restore(const std::string& state);

  /// Whether the goal is still proven reachable without risk.
  bool winning();
  /// Whether only a run that has reached the goal explains what was observed.
  bool done() const;
  /// Whether the goal may have been reached unseen. The guarantee ends there, so check before acting on.
  bool may_be_done() const;
  /// The chance of failure that is still accepted, given that the run goes on.
  double risk_left() const;
  /// Under a risk: whether a run that has failed explains what was observed. Where nothing else does, the
  /// support is empty.
  bool may_have_failed() const;
  /// Whether the initial states look different, and `reset` has not been told which was seen. Until then
  /// `allowed` and `winning` answer for all of them at once, and `plan` throws.
  bool needs_observation() const;
  /// Under a mission or a step bound: each formula that may be left to do, the likeliest first.
  std::vector<std::string> mission() const;
  /// What the program would have logged, such as a goal that cannot be seen.
  const std::vector<std::string>& warnings() const;
  size_t support_size() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace pomshield
