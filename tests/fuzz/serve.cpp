#include "lib/base/text/json.hpp"
#include "lib/report/protocol.hpp"
#include "tests/fuzz/harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace pomshield;
  fuzz::Rooms& rooms = fuzz::rooms();
  static const Planner kPlanner(rooms.instance, &rooms.solution,
                                {.policy = {.work = 10'000}, .simulations = 20, .patience = 2},
                                rooms.monitor);
  const auto build = [&](std::span<const Valuation> roots) {
    return load_model(fuzz::Rooms::kFile, {.limits = fuzz::kLimits, .roots = roots}, rooms.monitor);
  };
  Session session(kPlanner, 0, Replanning{{}, {}, rooms.monitor, build});
  // No error may escape: every line gets a reply of one line of JSON.
  for (std::string_view rest(reinterpret_cast<const char*>(data), size); !rest.empty();) {
    const std::string_view line = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(rest.size(), line.size() + 1));
    const std::string reply = reply_to(line, session);
    if (reply.find('\n') != std::string::npos || !InputJson::parse(reply).contains("ok")) std::abort();
  }
  return 0;
}
