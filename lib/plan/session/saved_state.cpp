// `Session::save` and `restore`. docs/formats.md gives the layout.
#include <charconv>

#include "lib/plan/session/session.hpp"

namespace pomshield {

namespace {

constexpr BinaryFormat kAgentFormat{"agent", 2, ErrorKind::Request};

std::string to_hex(std::string_view bytes) {
  constexpr std::string_view kDigits = "0123456789abcdef";
  std::string text;
  for (const unsigned char byte : bytes) text += {kDigits[byte >> 4], kDigits[byte & 15]};
  return text;
}

std::string from_hex(std::string_view text) {
  std::string bytes;
  for (size_t at = 0; at < text.size(); at += 2) {
    unsigned char byte = 0;
    if (at + 1 == text.size() || std::from_chars(&text[at], &text[at] + 2, byte, 16).ptr != &text[at] + 2)
      fail(ErrorKind::Request, "it is damaged at character {}", at + 1);
    bytes += static_cast<char>(byte);
  }
  return bytes;
}

/// 0 for none, and -1 for the best.
double risk_asked_of(const Planner& planner) {
  const MaxRisk risk =
      planner.options().risk_for(planner.instance().specification.question).value_or(MaxRisk());
  return risk.is_best ? -1 : risk.most;
}

}  // namespace

std::string Session::save() {
  const SessionState& now = *now_;
  BinaryWriter out(kAgentFormat);
  out.fingerprint(first_model().fingerprint);
  out.fingerprint(first_.instance().specification.fingerprint);
  out.real(risk_asked_of(first_));
  out.flag(now.replanned != nullptr);
  if (now.replanned) now.replanned->restart.save(out, replanning().task);
  out.fingerprint(planner().instance().specification.fingerprint);
  now.ended.save(out);
  out.number(now.before_last_step.size());
  for (const auto& [progress, share] : now.before_last_step) {
    out.number(raw(progress));
    out.real(share);
  }
  now.detector.save(out);
  out.real(now.surprise.value_or(-1));
  out.number(now.off_model);
  for (const bool flag :
       {now.has_new_task, now.is_at_start, now.is_past_goal, now.needs_observation, now.is_on_best_effort})
    out.flag(flag);
  (now.best_effort ? now.best_effort->start() : Belief()).save(out);
  out.number(raw(now.best_effort ? now.best_effort->node() : kNo<NodeId>));
  agent().save(out);
  return to_hex(std::move(out).finish());
}

bool Session::restore(std::string_view state) {
  bool is_exact = false;
  const auto read = [&] {
    const std::string bytes = from_hex(state);
    BinaryReader in(kAgentFormat, bytes);
    if (in.fingerprint() != first_model().fingerprint)
      fail(ErrorKind::Request, "it is for another model, or for other constants or --lose-readings");
    if (in.fingerprint() != first_.instance().specification.fingerprint)
      fail(ErrorKind::Request, "its agent was started with another task");
    if (in.real() != risk_asked_of(first_))
      fail(ErrorKind::Request, "its agent was started with another --max-risk");
    std::unique_ptr<SessionState> kept =
        state_for(in.flag() ? std::make_shared<Replanned>(first_, replanning(),
                                                          Restart::restore(in, first_model(), replanning()))
                            : nullptr);
    SessionState& next = *kept;
    if (in.fingerprint() != next.planner.instance().specification.fingerprint)
      fail(ErrorKind::Request, "its task means something else here");
    next.ended = EndedRuns::restore(in, next.planner.instance().written.pomdp);
    next.before_last_step.resize(in.count());
    in.require(!next.before_last_step.empty());
    for (auto& [progress, share] : next.before_last_step) {
      progress = in.id<MissionState>();
      share = in.share();
    }
    next.detector.restore(in);
    if (const double surprise = in.real(); surprise >= 0) next.surprise = surprise;
    next.off_model = in.number();
    for (bool* flag : {&next.has_new_task, &next.is_at_start, &next.is_past_goal, &next.needs_observation,
                       &next.is_on_best_effort})
      *flag = in.flag();
    Belief effort_from = Belief::restore(in, next.planner.problem().pomdp);
    const auto effort_node = in.id<NodeId>();
    is_exact = next.agent.restore(in);
    in.expect_end();
    in.require(!next.agent.belief().support().empty() || !next.ended.arrived.support().empty() ||
               !next.ended.failed.support().empty());
    if (!effort_from.support().empty()) {
      next.best_effort =
          std::make_unique<BestEffort>(next.planner, std::move(effort_from), replanning().monitor);
      next.best_effort->move_to(effort_node);
    }
    go_on_with(std::move(kept));
  };
  try {
    as_request(read);
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::Request) throw;
    fail(ErrorKind::Request, "cannot restore the state: {}", error.what());
  }
  return is_exact;
}

}  // namespace pomshield
