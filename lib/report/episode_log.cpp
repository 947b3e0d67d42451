#include "lib/report/episode_log.hpp"

#include <numeric>

#include "lib/report/model_json.hpp"

namespace pomshield {

namespace {

Json with_mission(Json json, const Model& model, StateId state) {
  if (model.product.exists()) json["mission"] = model.product.automaton->text(model.product.progress[state]);
  return json;
}

Json belief_json(const Model& model, const Belief& belief) {
  constexpr size_t kMostStates = 200;
  std::vector<size_t> order(belief.support().size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](size_t i) { return belief.probabilities()[i]; });
  Json states = Json::array();
  for (const size_t i : std::span(order).first(std::min(order.size(), kMostStates))) {
    const StateId state = belief.support()[i];
    states.push_back(with_mission(
        {{"state", state_json(model, state)}, {"probability", belief.probabilities()[i]}}, model, state));
  }
  return states;
}

Json step_json(const Model& model, const Model& world, const TraceStep& step) {
  std::vector<ActionId> blocked;
  std::ranges::set_difference(offered_actions(model.pomdp, step.belief.support()), step.allowed,
                              std::back_inserter(blocked));
  Json values = Json::object();
  for (const auto& [action, value] : step.decision.values) values[model.name(action)] = value;
  Json json{{"state", state_json(world, step.state)},
            {"allowed", model.names(step.allowed)},
            {"blocked", model.names(blocked)},
            {"action", model.name(step.decision.action())},
            {"reward", json_number(step.reward)},
            {"decided_by", pick(step.decision.decider, {"only-action", "search", "controller"})},
            {"values", std::move(values)},
            {"support_size", step.belief.support().size()},
            {"belief", belief_json(model, step.belief)}};
  // Elsewhere the state tells it.
  if (std::ranges::any_of(model.vocabulary.observables, &Variable::is_enumerated) ||
      world.lost_reading != kNo<ObservationId>)
    json["observation"] = observation_json(world, world.pomdp.observation(step.state));
  if (!step.risks.empty()) json["risk_left"] = json_number(step.risk_left);
  for (const auto& [action, risk] : step.risks) json["risks"][model.name(action)] = json_number(risk);
  return with_mission(std::move(json), world, step.state);
}

/// Without its trace.
Json episode_json(const Model& model, const Episode& episode) {
  Json json{{"outcome", kEndingNames.at(static_cast<size_t>(episode.ending))},
            {"steps", episode.steps},
            {"return", json_number(episode.total_return)},
            {"unsafe_visits", episode.unsafe_visits},
            {"controller_steps", episode.controller_steps},
            {"undecided", episode.undecided},
            {"final_state", state_json(model, episode.final_state)}};
  if (model.product.recurs) json["rounds"] = episode.rounds;
  return with_mission(std::move(json), model, episode.final_state);
}

/// The value on a new line, as it would be printed `depth` levels down.
std::string nested_text(const Json& value, size_t depth) {
  const std::string line_start = "\n" + std::string(2 * depth, ' ');
  std::string text = line_start;
  for (const char c : to_text(value, 2)) {
    if (c == '\n') {
      text += line_start;
    } else {
      text += c;
    }
  }
  return text;
}

}  // namespace

EpisodeLog::EpisodeLog(const Model& model, const Model* world, bool trace,
                       const std::optional<Path>& spool_folder)
    : model_(model),
      is_rehearsal_(world != nullptr),
      world_(is_rehearsal_ ? *world : model),
      trace_(trace),
      text_(spool_folder ? std::make_shared<EpisodeText>(*spool_folder) : nullptr) {}

Json EpisodeLog::head_of(const Episode& episode) const {
  Json json = episode_json(world_, episode);
  if (is_rehearsal_) json.update({{"off_model", episode.off_model}, {"suspect", episode.suspicions}});
  return json;
}

void EpisodeLog::spool(const Episode& episode) {
  constexpr std::string_view kClosing = "\n    }";
  Spool& spool = text_->spool;
  if (spool.size() > 0) spool.append(",");
  const std::string head = nested_text(head_of(episode), 2);
  spool.append(std::string_view(head).substr(0, head.size() - kClosing.size()));
  if (trace_) {
    spool.append(",\n      \"trace\": [");
    for (const TraceStep& step : episode.trace)
      spool.append((&step == episode.trace.data() ? "" : ",") +
                   nested_text(step_json(model_, world_, step), 4));
    spool.append(episode.trace.empty() ? "]" : "\n      ]");
  }
  spool.append(kClosing);
}

void EpisodeLog::add(const Episode& episode) {
  // All that can run out of memory comes first, so that the figures and the text always agree.
  if (text_ && text_->spool.size() > text_->whole_bytes) return;
  if (size() == 0 && trace_) {
    preview_ = head_of(episode);
    preview_["trace"] = Json::array();
    for (const TraceStep& step :
         std::span(episode.trace).first(std::min(episode.trace.size(), kPreviewSteps)))
      preview_["trace"].push_back(step_json(model_, world_, step));
  }
  for (std::vector<double>* figures : {&returns_, &steps_}) figures->reserve(std::bit_ceil(size() + 1));
  for (const float seconds : episode.step_seconds) latencies_.add(seconds);
  if (text_) {
    spool(episode);
    text_->whole_bytes = text_->spool.size();
  }
  returns_.push_back(episode.total_return);
  steps_.push_back(static_cast<double>(episode.steps));
  at_goal_ += episode.ending == Ending::Goal ? 1 : 0;
  unsafe_ += episode.unsafe_visits > 0 ? 1 : 0;
  off_model_ += episode.off_model > 0 ? 1 : 0;
  suspect_ += episode.suspicions > 0 ? 1 : 0;
  failures_ += episode.unsafe_visits > 0 || is_failure(episode.ending) ? 1 : 0;
  totals_.discounted_return += episode.discounted_return;
  totals_.unsafe_visits += episode.unsafe_visits;
  totals_.controller_steps += episode.controller_steps;
  totals_.undecided += episode.undecided;
  totals_.rounds += episode.rounds;
  totals_.counts.simulations += episode.counts.simulations;
  totals_.counts.steps += episode.counts.steps;
  totals_.searches += episode.searches;
  totals_.seconds_searching += episode.seconds_searching;
}

Json EpisodeLog::summary() const {
  const auto ratio = [](double sum, uint64_t count) {
    return count > 0 ? sum / static_cast<double>(count) : 0;
  };
  Json json{{"episodes", size()},
            {"goal_rate", json_number(ratio(static_cast<double>(at_goal_), size()))},
            {"unsafe_visits", totals_.unsafe_visits},
            {"unsafe_rate", json_number(ratio(static_cast<double>(unsafe_), size()))},
            {"failure_rate", json_number(ratio(static_cast<double>(failures_), size()))},
            {"mean_return", mean_of(returns_)},
            {"mean_discounted_return", ratio(totals_.discounted_return, size())},
            {"return_ci95", half_width_95(returns_)},
            {"mean_steps", mean_of(steps_)},
            {"steps_ci95", half_width_95(steps_)},
            {"controller_steps", totals_.controller_steps},
            {"undecided", totals_.undecided},
            {"simulations", totals_.counts.simulations},
            {"simulated_steps", totals_.counts.steps},
            {"seconds_per_step", ratio(totals_.seconds_searching, totals_.searches)},
            {"seconds_per_simulated_step", ratio(totals_.seconds_searching, totals_.counts.steps)},
            {"seconds_step_p50", latencies_.percentile(50)},
            {"seconds_step_p90", latencies_.percentile(90)},
            {"seconds_step_p99", latencies_.percentile(99)},
            {"seconds_step_max", latencies_.percentile(100)}};
  if (is_rehearsal_) {
    json["off_model_rate"] = json_number(ratio(static_cast<double>(off_model_), size()));
    json["suspect_rate"] = json_number(ratio(static_cast<double>(suspect_), size()));
  }
  if (model_.product.recurs) json["mean_rounds"] = ratio(static_cast<double>(totals_.rounds), size());
  return json;
}

}  // namespace pomshield
