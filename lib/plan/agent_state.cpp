#include "lib/plan/agent.hpp"

#include <bit>
#include "lib/region/checker.hpp"

namespace pomshield {

namespace {

constexpr BinaryFormat kPlanFormat{"plan", 1, ErrorKind::Request};

}  // namespace

void Agent::save(BinaryWriter& out) {
  belief_.save(out);
  out.real(risk_left());
  out.number(std::bit_cast<uint64_t>(random_));
  // The rest means something only with the same policies.
  BinaryWriter plan(kPlanFormat);
  const std::vector<ControllerNode>& proofs = oracle_.value().region().own_nodes();
  plan.number(proofs.size());
  for (const ControllerNode& node : proofs) plan.node(node);
  progress_->save(plan);
  if (particles_) particles_->save(plan);
  if (promise_) promise_->save(plan);
  if (risk_) risk_->save(plan);
  out.fingerprint(planner_.fingerprint());
  out.text(std::move(plan).finish());
}

bool Agent::restore(BinaryReader& in) {
  const Problem& problem = planner_.running();
  Belief belief = Belief::restore(in, problem.pomdp);
  in.require(std::ranges::none_of(belief.support(), [&](StateId state) { return problem.is_goal(state); }));
  begin({}, Random(0));
  resume(std::move(belief), in.share());
  random_ = std::bit_cast<Random>(in.number());
  const bool is_same = in.fingerprint() == planner_.fingerprint();
  const std::string bytes = in.text();
  if (!is_same) return false;
  BinaryReader plan(kPlanFormat, bytes);
  std::vector<ControllerNode> proofs;
  for (size_t left = plan.count(); left > 0; --left) proofs.push_back(plan.node());
  plan.require(!find_flaw(planner_.problem(), proofs, planner_.knowledge().winning));
  if (!proofs.empty()) oracle_->graph().record_winning(std::move(proofs));
  progress_->restore(plan, belief_, oracle_->region());
  if (particles_) particles_ = Belief::restore(plan, problem.pomdp);
  plan.require(!particles_ || particles_->support() == belief_.support());
  if (promise_) promise_->restore(plan);
  if (risk_) risk_->restore(plan);
  plan.expect_end();
  return true;
}

}  // namespace pomshield
