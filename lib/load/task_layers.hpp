// The one way in which a task is put together. Each source is a layer of options: a config file, a part of an
// experiment, the flags, a call from Python or C++, or a request to an agent.
#pragma once

#include <map>

#include "lib/load/specify.hpp"

namespace pomshield {

/// Options as text, by long name: the common form of all those sources. A flag's value is "true" or "false".
using OptionValues = std::map<std::string, std::vector<std::string>>;

/// Moves what `lower` says about the task to options that yield to `upper` only where that speaks. After
/// that, each option of `upper` simply replaces that of `lower`.
void yield_task(OptionValues& lower, const OptionValues& upper);

/// The task that these options state together. It leaves out `horizon`, which is a number.
SpecificationRequest task_from(const OptionValues& values);

/// A request to an agent. What is left out stays as it is.
struct TaskChangeRequest {
  std::optional<std::string> reach;
  std::optional<std::string> avoid;
  std::optional<std::string> property;
};

/// `present` is what `task` has been resolved to. Throws for a change that makes no sense.
SpecificationRequest changed(const SpecificationRequest& task, const Specification& present,
                             const TaskChangeRequest& change, const Limits& limits);

/// One property without declarations, and never a file: a client must not be able to name one.
std::shared_ptr<const prism::PropertyFile> read_requested_property(const std::string& text,
                                                                   const Limits& limits);

}  // namespace pomshield
