#include "lib/solve/instance.hpp"

#include "lib/model/derived_model.hpp"
#include "lib/model/mission/product.hpp"
#include "lib/model/mission/recurrence.hpp"
#include "lib/model/settled_states.hpp"

namespace pomshield {

Instance::Instance(const Model& built, Specification specified, const Derive& derive, const Monitor& monitor)
    : written(built),
      specification(std::move(specified)),
      derived(derive(specification)),
      model(derived ? *derived : built),
      twins(model.pomdp, model.rewards, specification.roles, specification.lasting),
      problem({model.pomdp, specification.roles, twins, specification.aim, specification.sink,
               model.product.exists() && !model.product.is_step_bound ? &model.product.progress : nullptr,
               specification.lasting.empty() ? nullptr : &specification.lasting},
              monitor) {}

Instance::Instance(const Model& built, Specification specified, const Monitor& monitor)
    : Instance(
          built, std::move(specified),
          [&](Specification& own) {
            auto product =
                own.mission ? std::make_unique<Model>(product_with_mission(built, own, monitor)) : nullptr;
            if (own.ends_where_settled) end_runs_where_settled(product ? *product : built, own);
            return product;
          },
          monitor) {}

std::unique_ptr<Instance> Instance::for_a_few_rounds(const Monitor& monitor) const {
  const auto derive = [&](const Specification& own) {
    return std::make_unique<Model>(with_sink(model, own.roles, own.sink, Rounds::Few, monitor));
  };
  return std::unique_ptr<Instance>(new Instance(written, specification, derive, monitor));
}

std::unique_ptr<Instance> Instance::started_at(SupportView states, std::span<const double> weights,
                                               const Monitor& monitor) const {
  const auto derive = [&](const Specification& /*own*/) {
    return std::make_unique<Model>(pomshield::started_at(model, states, weights, monitor));
  };
  return std::unique_ptr<Instance>(new Instance(written, specification, derive, monitor));
}

std::unique_ptr<Instance> Instance::until_it_fails(const std::function<bool(StateId)>& goes_on,
                                                   const Monitor& monitor) const {
  Specification running{.reach = specification.reach,
                        .avoid = "false",
                        .fingerprint = Hasher().add(specification.fingerprint).add("until it fails").finish(),
                        .aim = specification.aim,
                        .sink = specification.sink};
  for (const StateId state : model.pomdp.states_with_copies())
    running.roles.push_back(!problem.is_goal(state) && goes_on(state) ? Role::Ordinary : Role::Goal);
  return std::make_unique<Instance>(model, std::move(running), monitor);
}

}  // namespace pomshield
