// In: a command, a model and options. Out: a result as JSON, with a summary. The program, the C++ library and
// Python all come through here.
#pragma once

#include "lib/api/stages.hpp"
#include "lib/plan/session/session.hpp"

namespace pomshield {

/// Options from a library's caller, as the command would take them. Those of `standing` that it does not take
/// are left out, and those of `given` are refused. `command` may also be "load", which takes any.
Options options_for(std::string_view command, const ModelSource& source, const OptionValues& standing,
                    const OptionValues& given);

/// The text of `work`'s result goes to --output. Throws first if that would replace an input. A result that
/// was cut short is still delivered, with the cause beside it.
Outcome carry_out(const CommandSpec& command, const Options& options, Monitor& monitor,
                  const std::function<Outcome()>& work);

/// One of info, solve, check, evaluate, query, run and view; or export, from a policy to a file.
Outcome operate(std::string_view command, ModelSource& source, const Options& options, Monitor& monitor);

/// A model, solved and ready to plan on. Throws unless the start is winning, or within the risk.
struct Prepared {
  Prepared(ModelSource& source, const Options& options, Monitor& monitor);

  Loaded loaded;
  std::optional<Solution> solution;  // Absent without a shield.
  Planner planner;
};

/// An agent in somebody else's world.
struct ServedAgent {
  ServedAgent(ModelSource& source, const Options& options, Monitor& monitor);

  const Model& model() const { return prepared.loaded.model; }

  Prepared prepared;
  Session session;
};

}  // namespace pomshield
