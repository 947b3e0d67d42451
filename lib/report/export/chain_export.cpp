#include "lib/report/export/chain_export.hpp"

#include "lib/policy/quantity.hpp"
#include "lib/report/export/identifiers.hpp"
#include "lib/report/export/labels.hpp"
#include "lib/report/export/prism_export.hpp"

namespace pomshield {

namespace {

/// For a task without an end, whose formula on the chain is about these states.
bool succeeds_while_running(const InducedChain::State& state, const Task& task) {
  return state.status == RunStatus::Running &&
         (task.is_accepting(state.state) || task.may_persist_in(state.state));
}

}  // namespace

ChainExport::ChainExport(const InducedChain& chain, const Instance& instance, const RewardOptions& rewards,
                         const Monitor& monitor)
    : chain_(chain),
      added_(chain.starts().size() > 1 ? 1 : 0),
      counts_costs_(instance.specification.question.optimum == Question::Optimum::Min) {
  remarks_.push_back(fmt::format(
      "The Markov chain of a controller on \"{}\". A run stays where it has arrived, failed or given up.",
      c_text(model().vocabulary.file_name)));
  add_labels(monitor);
  Identifiers names(kReservedInPrism);
  for (const std::string& name : model().vocabulary.rewards) {
    reward_names_.push_back(names.add(name.empty() ? "unnamed" : name));
    if (reward_names_.back() != name)
      remarks_.push_back(
          fmt::format(R"(The rewards "{}" are "{}" here.)", c_text(name), reward_names_.back()));
  }
  const Question& question = instance.specification.question;
  // The model's own structures do not say which steps count, and how much.
  const bool is_by_step = question.steps && (question.is_instantaneous || question.discount.value_or(1) < 1);
  if (is_by_step && question.steps == 0)
    fail(ErrorKind::Specification, "a controller makes no step within this bound, so it has no chain");
  if ((rewards.is_given() || is_by_step) && Quantity::asks_for_return(question, rewards)) {
    objective_.emplace(instance, rewards);
    reward_names_.push_back(names.add("return"));
  }
  property_ = property_for(instance, rewards);
  const bool is_total = property_.starts_with('R') && instance.problem.aim == Aim::Reach;
  const size_t asked =
      objective_ ? reward_names_.size() - 1 : instance.specification.question.structure.value_or(0);
  for (size_t state = 0; is_total && state < size(); ++state) {
    if (this->rewards(to_id<ExportedState>(state))[asked] >= 0) continue;
    remarks_.emplace_back(
        "Some rewards are negative. PRISM refuses those, and Storm's default solver can then give a wrong "
        "total.");
    monitor.warn("note: " + remarks_.back());
    break;
  }
  remarks_.push_back("The controller's value: " + property_);
}

std::string ChainExport::property_for(const Instance& instance, const RewardOptions& rewards) const {
  const Question& question = instance.specification.question;
  const std::string& success = labels_[labels_.size() - 2].name;
  const std::string& failure = labels_.back().name;
  const bool arrives = instance.problem.aim == Aim::Reach;
  const bool is_min = question.optimum == Question::Optimum::Min;
  if (instance.problem.recurs()) return fmt::format(R"(P=? [ {}"{}" ])", is_min ? "F G !" : "G F ", success);
  if (instance.problem.persists())
    return fmt::format(R"(P=? [ {}"{}" ])", is_min ? "G F !" : "F G ", success);

  if (const std::optional<uint64_t> deadline = instance.specification.clockless_deadline())
    return fmt::format(R"(P=? [ {}<={} {}"{}" ])", is_min ? 'G' : 'F', *deadline, is_min ? "!" : "", success);
  if (!Quantity::asks_for_return(question, rewards))
    return fmt::format(R"(P=? [ {}"{}" ])", arrives == is_min ? "G !" : "F ", arrives ? success : failure);
  return fmt::format(
      R"(R{{"{}"}}=? [ {} ])", objective_ ? reward_names_.back() : reward_names_[*question.structure],
      arrives && chain_.ends_at_failures() ? fmt::format(R"(F "{}" | "{}")", success, failure)
      : arrives                            ? fmt::format(R"(F "{}")", success)
      : question.is_endless                ? "C"
                            : fmt::format("Cdiscount={}", Objective(instance, rewards).discount()));
}

std::vector<InducedChain::Step> ChainExport::parts_of(ExportedState state) const {
  if (raw(state) < added_) return {chain_.starts().begin(), chain_.starts().end()};
  return {{to_id<ChainState>(raw(state) - added_), 1}};
}

const InducedChain::State& ChainExport::origin(ExportedState state) const {
  const std::vector<InducedChain::Step> parts = parts_of(state);
  const auto running = std::ranges::find(parts, RunStatus::Running,
                                         [&](InducedChain::Step part) { return chain_[part.target].status; });
  return chain_[(running == parts.end() ? parts[0] : *running).target];
}

ChainExport::Steps ChainExport::steps(ExportedState state) const {
  Steps steps;
  for (const auto [part, weight] : parts_of(state)) {
    if (chain_[part].status != RunStatus::Running) steps[to_id<ExportedState>(raw(part) + added_)] += weight;
    for (const auto [target, probability] : chain_.steps(part)) {
      if (chain_[target].state != chain_.task().sink)
        steps[to_id<ExportedState>(raw(target) + added_)] += weight * probability;
    }
  }
  for (auto& [target, probability] : steps) probability = std::min(probability, 1.0);
  return steps;
}

std::vector<double> ChainExport::rewards(ExportedState state) const {
  const Model& model = chain_.model();
  std::vector<double> sums(reward_names_.size());
  for (const auto [part, weight] : parts_of(state)) {
    if (chain_[part].status != RunStatus::Running) continue;
    const StateId from = chain_[part].state;
    const std::span<const ActionId> actions = chain_.controller().actions[chain_[part].node];
    const double share = weight / static_cast<double>(actions.size());
    for (const ActionId action : actions) {
      const ChoiceId choice = model.pomdp.find_choice(from, action);
      if (choice == kNo<ChoiceId>) continue;
      for (size_t i = 0; i < model.vocabulary.rewards.size(); ++i)
        sums[i] += share * (model.rewards.of(from)[i] + model.rewards.of(choice)[i]);
      if (objective_) sums.back() += share * objective_->expected(from, choice);
    }
  }
  // As the question has it: a cost, where the least is asked for.
  if (objective_ && counts_costs_) sums.back() = 0 - sums.back();
  return sums;
}

void ChainExport::add_labels(const Monitor& monitor) {
  const LabelNames names(model());
  std::map<std::string, std::vector<ExportedState>> holding;
  for (const std::string& name : names.without_states()) holding[name];
  for (const StateId state : model().pomdp.originals()) {
    for (const std::string& name : names.of(state)) holding[name];
  }
  // A start that stands for several has the labels that all of those have which go on.
  std::map<std::string, size_t> at_start;
  size_t starts = 0;
  for (const InducedChain::Step start :
       added_ == 0 ? std::span<const InducedChain::Step>() : chain_.starts()) {
    if (chain_[start.target].status != RunStatus::Running) continue;
    for (const std::string& name : names.of(chain_[start.target].state)) ++at_start[name];
    ++starts;
  }
  for (const auto& [name, count] : at_start) {
    if (count == starts) holding[name].push_back(ExportedState{0});
  }
  std::array<Label, 2> own{Label{"success"}, Label{"failure"}};
  for (const ChainState id : chain_.ids()) {
    monitor.poll();
    const auto state = to_id<ExportedState>(raw(id) + added_);
    for (const std::string& name : names.of(chain_[id].state)) holding[name].push_back(state);
    if (chain_[id].status != RunStatus::Running)
      own.at(chain_[id].status == RunStatus::Arrived ? 0 : 1).states.push_back(state);
    if (succeeds_while_running(chain_[id], chain_.task())) own[0].states.push_back(state);
  }
  // Names that can stand as they are go first, so that none is taken by another's stand-in.
  Identifiers identifiers(std::string(kReservedInPrism) + " deadlock");
  for (const bool is_plain : {true, false}) {
    for (auto& [name, states] : holding) {
      if (is_plain_identifier(name) != is_plain) continue;
      labels_.push_back({identifiers.add(name), std::move(states)});
      if (labels_.back().name != name)
        remarks_.push_back(fmt::format(R"(The label "{}" is "{}" here.)", c_text(name), labels_.back().name));
    }
  }
  for (Label& label : own) labels_.push_back({identifiers.add(label.name), std::move(label.states)});
}

}  // namespace pomshield
