// pomshield._native. Its classes are only for the package's own Python code.
#include <pybind11/stl.h>

#include <bit>
#include <set>

#include "apps/python/native/arrays.hpp"
#include "apps/python/native/controller.hpp"
#include "apps/python/native/interpreter_exit.hpp"
#include "lib/api/layers.hpp"
#include "lib/base/io/gzip.hpp"
#include "lib/plan/simulation/environment.hpp"
#include "lib/report/protocol.hpp"

namespace pomshield::python {

namespace {

InputJson scalar_of(py::handle value) {
  if (value.is_none()) return nullptr;
  if (py::isinstance<py::str>(value)) return value.cast<std::string>();
  const double number = PyFloat_AsDouble(value.ptr());
  if (PyErr_Occurred() != nullptr) throw py::error_already_set();
  return number;
}

InputJson observation_of(py::handle observation) {
  if (!py::isinstance<py::dict>(observation)) return scalar_of(observation);
  InputJson values = InputJson::object();
  // Over a copy, since converting a value runs its own code.
  for (const auto& [name, value] : py::reinterpret_steal<py::dict>(PyDict_Copy(observation.ptr())))
    values[py::str(name)] = scalar_of(value);
  return values;
}

py::bytes read_model(const std::string& file, const OptionValues& given) {
  return read_unpacked(file, options_for("load", ModelSource(file), {}, given).limits.file_bytes);
}

/// The world keeps the constants that it was loaded with, unless the call replaces them.
void use_as_world(PythonSource& world, const OptionValues& its_own, Options& options) {
  const Options own = options_for("info", world.text, its_own, {});
  if (own.loss_of_readings > 0 && own.loss_of_readings != options.loss_of_readings)
    fail(ErrorKind::Usage,
         "the world loses readings as the agent's model does, so give both the same lose_readings");
  options.world_source = &world.text;
  options.world_constants =
      overlay({{"const", own.constants}}, {{"const", options.world_constants}}).at("const");
}

/// `world` is null unless the option of that name is a model.
py::str call(PythonSource& source, const std::string& command, const OptionValues& standing,
             const OptionValues& given, PythonSource* world, const OptionValues& of_world) {
  Options options = options_for(command, source.text, standing, given);
  if (world != nullptr && options.world) use_as_world(*world, of_world, options);
  options.json = true;
  if (find_command(command) == nullptr) fail(ErrorKind::Usage, "unknown command '{:.100}'", command);
  Worker worker(options);
  Monitor& monitor = worker.monitor();
  std::string text;
  worker.run_long([&] {
    Outcome outcome = carry_out(*find_command(command), options, monitor, [&] {
      return operate(command, source.text, source.completed(command, options, monitor), monitor);
    });
    Document{std::move(outcome.document), outcome.episodes}.write(
        [&](std::string_view piece) { text += piece; });
  });
  return to_str(text);
}

std::shared_ptr<const Model> built_model(PythonSource& source, const OptionValues& standing) {
  const Options options = options_for("info", source.text, standing, {});
  Worker worker(options);
  std::shared_ptr<const Model> model;
  worker.run_long([&] {
    model =
        source.text.model(options, options.specification.with_properties(options.limits), worker.monitor());
  });
  return model;
}

py::dict columns(PythonSource& source, const OptionValues& standing) {
  const auto model = built_model(source, standing);
  return columns_of(*model, Numbering(*model, source.arrays));
}

/// For a model of tables: the values of the observables in each start.
std::vector<std::vector<double>> first_observations(PythonSource& source, const OptionValues& standing) {
  const auto model = built_model(source, standing);
  std::set<std::vector<double>> all;
  for (const StateId state : model->pomdp.initial_states()) {
    const std::span<const double> values = model->observation_values[model->pomdp.observation(state)];
    all.emplace(values.begin(), values.end());
  }
  return {all.begin(), all.end()};
}

bool is_shielded(const PythonSource& source, const OptionValues& standing, const OptionValues& given) {
  return options_for("serve", source.text, standing, given).solve.shield != ShieldKind::None;
}

class NativeAgent {
 public:
  NativeAgent(PythonSource& source, const Options& options) : worker_(options), arrays_(source.arrays) {
    worker_.run_long([&] {
      agent_.emplace(source.text, source.completed("serve", options, worker_.monitor()), worker_.monitor());
      numbering_.emplace(agent_->model(), arrays_);
    });
  }

  uint64_t random_state() {
    return worker_.run_short([&] { return std::bit_cast<uint64_t>(agent_->session.random()); });
  }

  void set_random_state(uint64_t state) {
    worker_.run_short([&] { return agent_->session.random() = std::bit_cast<Random>(state); });
  }

  /// Each observable that has a value in it, with a name as its position.
  Session::Observation values_in(py::handle observation) const {
    return observation_from(observation_of(observation), agent_->model()).value_or(Session::Observation());
  }

  /// The observables that have no value before the first step, each with its count of readings.
  std::map<std::string, uint32_t> silent_sensors() const {
    const Model& model = agent_->model();
    const double* value =
        model.observation_values[model.plain(model.pomdp.observation(model.pomdp.initial_states()[0]))]
            .data();
    std::map<std::string, uint32_t> silent;
    for (const Variable& observable : model.vocabulary.observables) {
      if (*value++ == Variable::kNotYet && observable.is_enumerated())
        silent[observable.name] = observable.values.size();
    }
    return silent;
  }

  std::vector<std::string> allowed() {
    return worker_.run_short([&] { return agent_->session.allowed(); });
  }

  std::string plan() {
    std::string action;
    worker_.run_long([&] { action = agent_->session.plan(); });
    return action;
  }

  void step(const std::string& action, py::handle observation, bool is_missed) {
    const Session::Observation seen = values_in(observation);
    worker_.run_short([&] {
      agent_->session.step(action, seen, is_missed ? Reading::Kind::Partial : Reading::Kind::Whole);
      return true;
    });
  }

  /// One of `serve`, which may take long.
  std::string request(const std::string& line) {
    std::string reply;
    worker_.run_long([&] { reply = reply_to(line, agent_->session); });
    return reply;
  }

  std::optional<double> surprise() {
    return worker_.run_short([&] { return agent_->session.surprise(); });
  }

  void reset(py::handle observation) {
    const auto seen = observation_from(observation_of(observation), agent_->model());
    worker_.run_short([&] {
      agent_->session.reset(seen);
      return true;
    });
  }

  std::string status() {
    return worker_.run_short([&] { return reply_to(R"({"op": "allowed"})", agent_->session); });
  }
  py::bytearray belief() {
    return worker_.run_short([&] {
      Session& session = agent_->session;
      if (const std::optional<Belief> known = session.belief_in_first_model())
        return numbering_->dense(*known);
      if (!arrays_)
        fail(ErrorKind::Request,
             "the agent may be in a state that the model's start cannot reach, which has no number in "
             "Model.arrays; likeliest names it");
      return Numbering(session.written(), arrays_).dense(session.belief());
    });
  }

 private:
  Worker worker_;
  std::optional<ArrayTerms> arrays_;
  std::optional<ServedAgent> agent_;
  std::optional<Numbering> numbering_;
};

class NativeEnvironment {
 public:
  /// The observation, the mask, and whether the state is a goal and an avoid state.
  using View = std::tuple<uint32_t, std::string, bool, bool>;

  NativeEnvironment(PythonSource& source, const Options& options) : worker_(options) {
    worker_.run_long([&] {
      prepared_.emplace(source.text, source.completed("serve", options, worker_.monitor()),
                        worker_.monitor());
      environment_.emplace(prepared_->planner);
      const Instance& instance = prepared_->loaded.instance;
      numbering_.emplace(model(), source.arrays,
                         instance.specification.has_formula() ? &instance.written : nullptr);
    });
  }

  py::tuple sizes() const {
    return py::make_tuple(model().names(numbering_->actions()), numbering_->state_count(),
                          numbering_->observation_count(), prepared_->planner.options().max_steps);
  }

  py::tuple reset(uint64_t seed) {
    const auto [seen, mask, is_goal, is_avoid] = worker_.run_short([&] {
      environment_->reset(seed);
      return view();
    });
    return py::make_tuple(seen, py::bytes(mask), is_goal, is_avoid);
  }

  py::tuple step(size_t action) {
    if (action >= numbering_->actions().size()) throw py::index_error("no such action");
    Environment::Step step{};
    const auto [seen, mask, is_goal, is_avoid] = worker_.run_short([&] {
      step = environment_->step(numbering_->actions()[action]);
      return view();
    });
    const int64_t executed = step.executed == kNo<ActionId> ? -1 : int64_t{numbering_->of(step.executed)};
    return py::make_tuple(seen, py::bytes(mask), is_goal, is_avoid, executed, step.reward);
  }

  py::bytearray belief() {
    return numbering_->dense(worker_.run_short([&] { return environment_->belief(); }));
  }

  std::vector<std::string> missions_left() {
    return worker_.run_short([&] { return environment_->missions_left(); });
  }

  py::str describe_state() {
    return to_str(worker_.run_short([&] { return model().describe(environment_->state()); }));
  }

 private:
  const Model& model() const { return prepared_->loaded.instance.model; }

  View view() {
    std::string mask(numbering_->actions().size(), '\0');
    for (const ActionId action : environment_->allowed()) mask[numbering_->of(action)] = 1;
    const Problem& problem = prepared_->planner.problem();
    const StateId state = environment_->state();
    return {numbering_->of(model().plain(problem.pomdp.observation(state))), std::move(mask),
            problem.is_goal(state), problem.is_avoid(state)};
  }

  Worker worker_;
  std::optional<Prepared> prepared_;
  std::optional<Environment> environment_;
  std::optional<Numbering> numbering_;
};

template <class Native>
std::unique_ptr<Native> make(PythonSource& source, const OptionValues& standing, const OptionValues& given) {
  return std::make_unique<Native>(source, options_for("serve", source.text, standing, given));
}

void translate(std::exception_ptr thrown) {
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const Error& error) {
    const py::object raised =
        py::module_::import("pomshield._errors")
            .attr("from_json")(to_str(to_text(error_document(error))), to_str(error.render()));
    PyErr_SetObject(raised.get_type().ptr(), raised.ptr());
  }
}

}  // namespace

PYBIND11_MODULE(_native, module) {
  prepare_for_exit();
  py::register_local_exception_translator(translate);
  module.attr("version") = POMSHIELD_VERSION;
  module.def("read_model", read_model);
  using Text = std::optional<std::string>;
  using Number = std::optional<double>;
  py::class_<ArrayTerms>(module, "ArrayTerms")
      .def(py::init<std::vector<std::string>, bool, Number, Text, Text, Number>());
  py::class_<PythonSource>(module, "Source")
      .def(py::init<std::string, std::string, StateLabels, bool, std::optional<ArrayTerms>>())
      .def("call", call)
      .def("is_shielded", is_shielded)
      .def("first_observations", first_observations)
      .def("columns", columns);
  py::class_<NativeController>(module, "Controller")
      .def(py::init<std::string, std::string>())
      .def_static("text_of_file", &NativeController::text_of_file)
      .def("actions", &NativeController::actions)
      .def("lot_at", &NativeController::lot_at)
      .def("own_property", &NativeController::own_property)
      .def("follow",
           [](const NativeController& controller, std::optional<uint32_t> node, size_t move,
              py::handle observation) { return controller.follow(node, move, observation_of(observation)); });
  py::class_<NativeAgent>(module, "Agent")
      .def(py::init(&make<NativeAgent>))
      .def_property("random_state", &NativeAgent::random_state, &NativeAgent::set_random_state)
      .def("values_in", &NativeAgent::values_in)
      .def("silent_sensors", &NativeAgent::silent_sensors)
      .def("allowed", &NativeAgent::allowed)
      .def("plan", &NativeAgent::plan)
      .def("step", &NativeAgent::step)
      .def("reset", &NativeAgent::reset)
      .def("request", &NativeAgent::request)
      .def("surprise", &NativeAgent::surprise)
      .def("status", &NativeAgent::status)
      .def("belief", &NativeAgent::belief);
  py::class_<NativeEnvironment>(module, "Environment")
      .def(py::init(&make<NativeEnvironment>))
      .def("sizes", &NativeEnvironment::sizes)
      .def("reset", &NativeEnvironment::reset)
      .def("step", &NativeEnvironment::step)
      .def("missions_left", &NativeEnvironment::missions_left)
      .def("describe_state", &NativeEnvironment::describe_state)
      .def("belief", &NativeEnvironment::belief);
}

}  // namespace pomshield::python
