#include "lib/load/task_layers.hpp"

#include "lib/load/reach_avoid.hpp"

namespace pomshield {
namespace {

void rename_option(OptionValues& values, const std::string& from, const std::string& to) {
  if (auto entry = values.extract(from)) values[to] = std::move(entry.mapped());
}

/// `yield_task` never leaves these together, so they come from one source.
void refuse_two_tasks(const OptionValues& values) {
  if (!values.contains("property")) return;
  if (values.contains("base-property")) fail(ErrorKind::Usage, "--property cannot go with --base-property");
  if (values.contains("reach")) {
    fail(ErrorKind::Usage,
         "--property states the whole specification, so it cannot go with --reach; to replace "
         "one half of it, give it as --base-property");
  }
}

/// An agent's task. Its avoid set is spelt out, unless that is all the property's own.
OptionValues layer_of(const SpecificationRequest& task, const Specification& present) {
  OptionValues layer;
  if (task.property) layer["base-property"] = {*task.property};
  if (task.property_name) layer["property-name"] = {*task.property_name};
  if (task.reach) layer["reach"] = {*task.reach};
  const bool is_the_propertys = task.property && present.added_avoid == "false";
  if ((present.avoid != "false" && !is_the_propertys) || !task.avoid.empty())
    layer["avoid"] = {present.avoid};
  return layer;
}

/// Unlike a later config file, a request that names no avoid set asks to keep the one that was given.
OptionValues layer_of(const TaskChangeRequest& change, const prism::Property* property,
                      const Specification& present) {
  OptionValues layer;
  if (change.reach) layer["reach"] = {*change.reach};
  if (change.avoid) {
    layer["avoid"] = {*change.avoid};
  } else if (property != nullptr && states_an_avoid_set(*property) && !is_whole(property) &&
             present.added_avoid != "false") {
    layer["avoid"] = {present.added_avoid};
  }
  // Where the property has no avoid set, to add one and to replace it are the same.
  if (property != nullptr)
    layer[states_an_avoid_set(*property) ? "property" : "base-property"] = {*change.property};
  return layer;
}

bool has_a_single_goal(const SpecificationRequest& task, const Specification& present) {
  const Question& question = present.question;
  return !present.has_formula() && !question.is_instantaneous && !task.horizon &&
         (question.optimum == Question::Optimum::Max || question.structure);
}

}  // namespace

void yield_task(OptionValues& lower, const OptionValues& upper) {
  if (upper.contains("property") || upper.contains("base-property")) {
    for (const char* name : {"property", "base-property", "reach"}) lower.erase(name);
    // Whether a property has an avoid set shows only once it is read.
    rename_option(lower, "avoid", "default-avoid");
  } else if (upper.contains("avoid") || (upper.contains("reach") && !lower.contains("avoid"))) {
    // With an `avoid` of its own layer beside it, this would drop the property's. That mix is refused later.
    rename_option(lower, "property", "base-property");
  }
}

SpecificationRequest task_from(const OptionValues& values) {
  refuse_two_tasks(values);
  const auto all = [&](const char* name) {
    return values.contains(name) ? values.at(name) : std::vector<std::string>();
  };
  const auto last = [&](const char* name) {
    return all(name).empty() ? std::nullopt : std::optional(all(name).back());
  };
  return {.reach = last("reach"),
          .avoid = all("avoid"),
          .property = last(values.contains("property") ? "property" : "base-property"),
          .property_name = last("property-name"),
          .default_avoid = all("default-avoid"),
          .avoid_adds = values.contains("property") && values.contains("avoid")};
}

SpecificationRequest changed(const SpecificationRequest& task, const Specification& present,
                             const TaskChangeRequest& change, const Limits& limits) {
  if (!change.reach && !change.avoid && !change.property)
    fail(ErrorKind::Request, R"(a task needs "reach", "avoid" or "property")");
  if (change.reach && change.property)
    fail(ErrorKind::Request, R"("property" states the goal, so it cannot go with "reach")");
  const auto properties = change.property ? read_requested_property(*change.property, limits) : nullptr;
  if (properties && change.avoid && is_whole(properties->properties.data()) &&
      states_an_avoid_set(properties->properties[0]))
    fail(
        ErrorKind::Request,
        R"(this "property" states the whole task, so it cannot go with "avoid"; put both sets before its U)");
  const bool keeps_question = !change.property && (!change.reach || has_a_single_goal(task, present));
  const SpecificationRequest kept = keeps_question ? task : SpecificationRequest{.avoid = task.avoid};

  OptionValues layers = layer_of(kept, present);
  const OptionValues upper = layer_of(change, properties ? properties->properties.data() : nullptr, present);
  yield_task(layers, upper);
  for (const auto& [name, texts] : upper) layers[name] = texts;
  SpecificationRequest wanted = task_from(layers);
  wanted.properties = properties ? properties : kept.properties;
  wanted.horizon = kept.horizon;
  wanted.steps_made = kept.steps_made;
  return wanted;
}

std::shared_ptr<const prism::PropertyFile> read_requested_property(const std::string& text,
                                                                   const Limits& limits) {
  if (is_property_file(text))
    fail(ErrorKind::Request,
         R"(a task takes the text of a property, such as Pmax=? [ F "goal" ], and no file)");
  std::shared_ptr<const prism::PropertyFile> read = read_properties(text, limits);
  const prism::syntax::File& declared = read->declarations;
  if (read->properties.size() != 1 || !declared.constants.empty() || !declared.formulas.empty() ||
      !declared.labels.empty())
    fail(ErrorKind::Request, "a task takes one property, without declarations");
  return read;
}

}  // namespace pomshield
