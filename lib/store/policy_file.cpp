#include "lib/store/policy_file.hpp"

#include "lib/store/binary_format.hpp"

namespace pomshield {

namespace {

constexpr BinaryFormat kPolicyFormat{"policy", 3, ErrorKind::Policy};

void write_controller(BinaryWriter& out, const ValuedController& controller) {
  out.edges(controller.start.edges);
  out.number(controller.nodes.size());
  for (const ControllerNode& node : controller.nodes) {
    out.node(node);
    for (const double value : node.values) out.real(value);
  }
}

ValuedController read_controller(BinaryReader& in) {
  ValuedController controller;
  controller.start.edges = in.edges();
  for (size_t nodes = in.count(); nodes > 0; --nodes) {
    ControllerNode& node = controller.nodes.emplace_back(in.node());
    while (node.values.size() < node.states.size()) node.values.push_back(in.real());
  }
  return controller;
}

}  // namespace

std::string encode_policy(const PolicyOrigin& origin, Payoff::Kind kind,
                          const std::optional<CertifiedPolicy>& certified, std::span<const BoundsAt> history,
                          std::string_view packed_rules) {
  const Policy none;
  const Policy& policy = certified ? **certified : none;
  BinaryWriter out(kPolicyFormat);
  for (const Fingerprint& fingerprint : {origin.model, origin.specification, origin.rewards, origin.options})
    out.fingerprint(fingerprint);
  out.text(origin.model_name);
  out.number(static_cast<uint64_t>(kind));
  out.number(history.size());
  for (const BoundsAt& point : history) {
    for (const double figure : {point.seconds, point.lower, point.upper}) out.real(figure);
  }
  write_controller(out, policy.controller);
  out.flag(policy.loop.has_value());
  if (policy.loop) {
    write_controller(out, policy.loop->controller);
    for (const NodeId exit : policy.loop->exits) out.number(raw(exit));
  }
  out.text(packed_rules);
  out.number(policy.controller.lots.size());
  for (const auto& [probability, start] : policy.controller.lots) {
    out.real(probability);
    out.edges(start.edges);
  }
  return std::move(out).finish();
}

StoredPolicy decode_policy(std::string_view bytes) {
  BinaryReader in(kPolicyFormat, bytes);
  StoredPolicy stored{{in.fingerprint(), in.fingerprint(), in.fingerprint(), in.fingerprint(), in.text()}};
  const uint64_t kind = in.number();
  if (kind > static_cast<uint64_t>(Payoff::Kind::Persisting))
    fail(ErrorKind::Policy, "it has the unknown kind {}", kind);
  stored.kind = static_cast<Payoff::Kind>(kind);
  for (size_t points = in.count(); points > 0; --points)
    stored.history.push_back({in.real(), in.real(), in.real()});
  stored.policy.controller = read_controller(in);
  if (in.flag()) {
    PayingLoop& loop = stored.policy.loop.emplace(PayingLoop{read_controller(in), {}});
    while (loop.exits.size() < loop.controller.nodes.size()) loop.exits.push_back(in.id<NodeId>());
  }
  if (in.version() >= 2) stored.packed_rules = in.text();
  for (size_t lots = in.version() >= 3 ? in.count() : 0; lots > 0; --lots)
    stored.policy.controller.lots.push_back({in.real(), {{}, in.edges()}});
  in.expect_end();
  return stored;
}

StoredPolicy decode_policy_file(const Path& path, std::string_view bytes) {
  return decode_file(kPolicyFormat, path, bytes, decode_policy);
}

Flaw find_mismatch(const StoredPolicy& stored, const Payoff& payoff, const PolicyOrigin& wanted) {
  if (stored.origin.model != wanted.model) return "it belongs to another model, or to other constants";
  if (stored.origin.specification != wanted.specification) return "it belongs to another specification";
  if (stored.kind != payoff.kind) return "it answers another kind of question";
  if (stored.origin.rewards != wanted.rewards) return "it belongs to other rewards";
  return std::nullopt;
}

Checked<CertifiedPolicy> certify_stored(StoredPolicy& stored, const Task& task, const Payoff& payoff,
                                        const PolicyOrigin& wanted) {
  if (Flaw flaw = find_mismatch(stored, payoff, wanted)) return {std::nullopt, *flaw};
  Checked<CertifiedPolicy> checked = CertifiedPolicy::of(task, payoff, stored.policy);
  if (!checked.certified) checked.flaw.insert(0, "its certificate does not hold: ");
  return checked;
}

}  // namespace pomshield
