#include "parser/prism/declarations.hpp"

#include <set>

#include "lib/base/text/phrases.hpp"
#include "parser/prism/expression_parser.hpp"
#include "parser/prism/renaming.hpp"

namespace pomshield::prism {
namespace {

class DeclarationChecker {
 public:
  DeclarationChecker(const syntax::File& file, Resolver& resolver, const Limits& limits,
                     const Monitor& monitor)
      : file_(file), resolver_(resolver), monitor_(monitor), modules_(instantiate_modules(file, limits)) {}

  Declarations check() {
    declare_variables();
    for (const syntax::Constant& constant : file_.constants) resolver_.resolve_name(constant.name, global());
    for (const syntax::Definition& formula : file_.formulas) resolver_.resolve_name(formula.name, global());
    for (const VariableId id : result_.variables.ids())
      check_range(result_.variables[id], *variable_syntax_[id]);
    number_actions();
    for (const ModuleId module : modules_.ids()) {
      for (const syntax::Command& command : modules_[module].body->commands) add_command(module, command);
    }
    std::ranges::stable_sort(result_.commands, {}, &Command::action);
    for (const auto& [name, body] : file_.labels) {
      result_.labels.push_back({std::string(name.text), resolver_.expand(name, body, global())});
      require_type(result_.labels.back().term->type, Type::Bool, body.at);
    }
    add_observables();
    for (const syntax::Rewards& rewards : file_.rewards) add_rewards(rewards);
    if (file_.initial) result_.initial_condition = resolver_.resolve_as(Type::Bool, *file_.initial, global());
    return std::move(result_);
  }

 private:
  Scope& global() { return resolver_.file_scope(); }
  Scope& scope_of(ModuleId module) {
    return module == kNo<ModuleId> || modules_[module].scope.renames.empty() ? global()
                                                                             : modules_[module].scope;
  }

  void declare_variables() {
    const auto declare = [&](const syntax::Variable& variable, ModuleId owner) {
      const std::string_view name = scope_of(owner).rename(variable.name.text);
      resolver_.declare_variable({name, variable.name.at}, variable.type);
      result_.variables.add(
          {.name = std::string(name), .type = variable.type, .owner = owner, .at = variable.name.at});
      variable_syntax_.add(&variable);
    };
    for (const syntax::Variable& variable : file_.globals) declare(variable, kNo<ModuleId>);
    for (const ModuleId module : modules_.ids()) {
      for (const syntax::Variable& variable : modules_[module].body->variables) declare(variable, module);
    }
  }

  void check_range(Variable& variable, const syntax::Variable& written) {
    Scope& scope = scope_of(variable.owner);
    if (written.range) {
      variable.initial = variable.low = resolver_.resolve_constant(Type::Int, written.range->first, scope);
      variable.high = resolver_.resolve_constant(Type::Int, written.range->second, scope);
      if (variable.low > variable.high) {
        fail_at(variable.at, ErrorKind::Model, "the range [{}..{}] of '{}' is empty", variable.low,
                variable.high, variable.name);
      }
    } else if (variable.type == Type::Int) {
      variable.bounded = false;
      variable.low = kMinInt;
      variable.high = kMaxInt;
    }
    if (!written.initial) return;
    if (file_.initial) {
      fail_at(written.initial->at, ErrorKind::Model,
              "'{}' cannot have its own initial value in a model with init ... endinit", variable.name);
    }
    variable.initial = resolver_.resolve_constant(variable.type, *written.initial, scope);
    if (variable.initial < variable.low || variable.initial > variable.high) {
      fail_at(written.initial->at, ErrorKind::Model,
              "the initial value {} of '{}' is out of its range [{}..{}]", variable.initial, variable.name,
              variable.low, variable.high);
    }
  }

  void number_actions() {
    action_ids_[""] = kUnlabelled;
    for (const ModuleInstance& module : modules_) {
      for (const syntax::Command& command : module.body->commands)
        action_ids_[module.scope.rename(command.action)];
    }
    for (auto& [name, id] : action_ids_) id = result_.actions.add(std::string(name));
  }

  void add_command(ModuleId module, const syntax::Command& written) {
    monitor_.poll();
    Scope& scope = scope_of(module);
    Command command{module,
                    action_ids_.at(scope.rename(written.action)),
                    resolver_.resolve_as(Type::Bool, written.guard, scope),
                    {},
                    written.at};
    for (const syntax::Branch& written_branch : written.branches) {
      Branch branch{resolver_.resolve_as(Type::Real, written_branch.probability, scope), {}};
      std::set<VariableId> updated;
      for (const auto& [name, value] : written_branch.assignments) {
        const VariableId id = resolver_.find_variable({scope.rename(name.text), name.at});
        const Variable& variable = result_.variables[id];
        if (!updated.insert(id).second) {
          fail_at(name.at, ErrorKind::Model, "'{}' is written twice in one update", variable.name);
        }
        check_may_write(command, id, name.at);
        branch.assignments.push_back({id, resolver_.resolve_as(variable.type, value, scope), name.at});
      }
      command.branches.push_back(std::move(branch));
    }
    result_.commands.push_back(std::move(command));
  }

  void check_may_write(const Command& command, VariableId id, Location at) {
    const Variable& variable = result_.variables[id];
    if (variable.owner == command.module) return;
    if (variable.owner != kNo<ModuleId>) {
      fail_at(at, ErrorKind::Model, "module '{}' cannot write '{}', which belongs to module '{}'",
              modules_[command.module].name, variable.name, modules_[variable.owner].name);
    }
    if (command.action == kUnlabelled) return;
    const ModuleId writer =
        global_writers_.emplace(std::pair(command.action, id), command.module).first->second;
    if (writer != command.module) {
      fail_at(at, ErrorKind::Model, "modules '{}' and '{}' both write the global '{}' under the action '{}'",
              modules_[writer].name, modules_[command.module].name, variable.name,
              result_.actions[command.action]);
    }
  }

  void add_observables() {
    std::map<std::string_view, const syntax::Expr*> seen;
    for (const auto& [name, body] : file_.observables) {
      const Term* term = resolver_.expand(name, body, global());
      const auto [earlier, is_new] = seen.emplace(name.text, &body);
      if (is_new) {
        result_.observables.push_back({std::string(name.text), term, name.at});
      } else if (body.kind != syntax::Expr::Kind::Name || earlier->second->name != body.name) {
        fail_at(name.at, ErrorKind::Name, "the observable \"{}\" is defined twice", name.text);
      }
    }
    result_.fully_observed = file_.fully_observed;
    if (!file_.fully_observed) return;
    result_.observables.clear();
    for (const Variable& variable : result_.variables) {
      result_.observables.push_back(
          {variable.name, resolver_.resolve_name({variable.name, variable.at}, global())});
    }
  }

  void add_rewards(const syntax::Rewards& written) {
    RewardStructure rewards{std::string(written.name.text), {}};
    if (rewards.name.empty()) rewards.name = fmt::format("#{}", result_.rewards.size());
    if (!reward_names_.insert(rewards.name).second) {
      fail_at(written.name.at, ErrorKind::Name, "the reward structure \"{}\" is defined twice", rewards.name);
    }
    for (const syntax::RewardItem& written_item : written.items) {
      RewardItem item{std::nullopt, resolver_.resolve_as(Type::Bool, written_item.guard, global()),
                      resolver_.resolve_as(Type::Real, written_item.value, global()), written_item.value.at};
      if (const auto& action = written_item.action) {
        if (!action_ids_.contains(action->text)) {
          const std::string message =
              fmt::format("no command has the action '{}', so this reward is never earned{}", action->text,
                          suggestion(action->text, result_.actions));
          monitor_.warn(Error(ErrorKind::Name, message, action->at.place()).render("warning"));
          continue;
        }
        item.action = action_ids_.at(action->text);
      }
      rewards.items.push_back(item);
    }
    result_.rewards.push_back(std::move(rewards));
  }

  const syntax::File& file_;
  Resolver& resolver_;
  const Monitor& monitor_;
  IdVector<ModuleId, ModuleInstance> modules_;
  IdVector<VariableId, const syntax::Variable*> variable_syntax_;
  std::map<std::string_view, ActionId> action_ids_;
  std::map<std::pair<ActionId, VariableId>, ModuleId> global_writers_;
  std::set<std::string> reward_names_;
  Declarations result_;
};

}  // namespace

Declarations check_declarations(const syntax::File& file, Resolver& resolver, const Limits& limits,
                                const Monitor& monitor) {
  return DeclarationChecker(file, resolver, limits, monitor).check();
}

}  // namespace pomshield::prism
