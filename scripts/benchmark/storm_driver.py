"""Runs one job of Storm, in the peers' environment. Each result is a line of JSON, so a job that is cut off keeps those so far."""

import json
import sys
import time
from typing import Any

import stormpy
import stormpy.pomdp

RESOLUTIONS = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)


def report(since: float, **figures: Any) -> None:
    print("\n" + json.dumps({"seconds": time.perf_counter() - since, **figures}), flush=True)


def build(file: str, constants: str, formula: str) -> tuple[Any, Any]:
    """The whole model, or the part that the formula needs."""
    start = time.perf_counter()
    program = stormpy.parse_prism_program(file)
    properties = stormpy.parse_properties(formula, program) if formula else []
    program, properties = stormpy.instantiate_constants(program, constants, properties)
    options = stormpy.BuilderOptions([properties[0].get_raw_formula()]) if formula else stormpy.BuilderOptions(build_full=True)
    options.set_build_choice_labels(True)
    model = stormpy.build_model(program, options=options)
    report(start, built=True, states=model.nr_states, choices=model.nr_choices, transitions=model.nr_transitions, observations=model.nr_observations)
    return model, properties[0].get_raw_formula() if formula else None


def several_objectives(file: str, constants: str, text: str) -> None:
    """From the text to the answer."""
    start = time.perf_counter()
    program = stormpy.parse_prism_program(file)
    program, properties = stormpy.instantiate_constants(program, constants, stormpy.parse_properties(text, program))
    model = stormpy.build_model(program, properties)
    stormpy.model_checking(model, properties[0])
    report(start)


def main(job: str, file: str, constants: str, text: str = "", seconds: str = "0") -> None:
    if job == "chain":
        start = time.perf_counter()
        chain = stormpy.build_model_from_drn(file)
        report(start, value=stormpy.model_checking(chain, stormpy.parse_properties(text)[0]).get_value(chain.initial_states[0]))
        return
    if job == "multi":
        several_objectives(file, constants, text)
        return
    model, formula = build(file, constants, text)
    start = time.perf_counter()
    if job == "region":
        prepared = stormpy.pomdp.prepare_for_qualitative_search(stormpy.pomdp.make_canonic(model), formula)
        stormpy.pomdp.create_iterative_policy_search(prepared, formula).compute_winning_region(model.nr_states)
        report(start)
    elif job == "policy":
        # Solving what it has explored takes about twice as long again.
        result = stormpy.pomdp.verify_with_belief_unfolding(model, formula, max_exploration_time=max(1, int(seconds) // 3))
        report(start, value=result.value)
    elif job == "bound":
        for resolution in RESOLUTIONS:
            report(start, value=stormpy.pomdp.verify_with_belief_discretization(model, formula, resolution).value)


main(*sys.argv[1:])
