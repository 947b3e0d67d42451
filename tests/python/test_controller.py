"""Controllers as objects."""

import gc
import json
import pathlib
import pickle
import random
import subprocess

import numpy as np
import pytest

import pomshield

ROOT = pathlib.Path(__file__).resolve().parents[2]
ROOMS = ROOT / "models" / "four-rooms.prism"
BY_HAND = ROOT / "models" / "controllers" / "four-rooms.json"
TIGER = ROOT / "tests" / "cases" / "tiger.pomdp"
STEPS = 'Rmin=? [ !"avoid" U "goal" ]'


def test_a_controller_is_found_saved_loaded_and_evaluated(tmp_path):
    model = pomshield.load(TIGER)
    controller = model.controller(max_nodes=5)
    assert (len(controller), controller.result["closed"]) == (5, True)
    controller.save(tmp_path / "c.json")
    model.check(policy=tmp_path / "c.policy")
    for other in (pomshield.Controller.load(tmp_path / "c.json"), pomshield.Controller.load(tmp_path / "c.policy"), pomshield.Controller(controller.to_dict())):
        assert other.evaluate(model)["results"][0]["lower"] == pytest.approx(19.37137)
    assert model.export(controller, tmp_path / "c.html")["bytes"] > 0
    with pytest.raises(pomshield.Error, match="no controller within --max-nodes 1"), pytest.warns(pomshield.ModelWarning):
        pomshield.load(ROOMS).controller(STEPS, max_nodes=1)
    with pytest.raises(TypeError, match="evaluate"):
        model.check(policy=controller)


def test_it_steps_without_a_model_and_a_copy_goes_on_alike():
    controller = pomshield.load(TIGER).controller(max_nodes=5)
    assert [controller.reset(), controller.step("growl-left")] == ["listen", "listen"]
    copy = pickle.loads(pickle.dumps(controller))
    assert (controller.step({"observation": "growl-left"}), copy.step("growl-right")) == ("open-right", "listen")
    for wrong, cause in [(0, "must be a name"), ({"observaton": "growl-left"}, "no value for 'observation'")]:
        with pytest.raises(pomshield.Error, match=cause):
            copy.step(wrong)
    assert copy.step("roar") is None
    with pytest.raises(pomshield.Error, match="reset"):
        copy.step("growl-left")


def test_an_agent_keeps_to_it_and_outlives_it():
    agent = pomshield.load(TIGER).agent(policy=pomshield.Controller({"start": [{"node": 0}], "nodes": [{"moves": [{"action": "open-left", "next": [{"node": 0}]}]}]}))
    pickled = pickle.dumps(agent)
    del agent
    gc.collect()
    assert pickle.loads(pickled).plan() == "open-left"


def test_a_model_of_arrays_has_controllers_too():
    stay, swap = np.eye(2), np.eye(2)[::-1]
    model = pomshield.from_arrays(np.array([stay, swap]), np.array([stay, stay]), rewards=np.array([[0.0, 1.0], [0.0, 0.0]]), discount=0.5, start=[1, 0])
    controller = model.controller(memory_states=1)
    assert controller.evaluate(model)["results"][0]["lower"] == pytest.approx(controller.result["lower"]) == pytest.approx(1)
    assert [controller.reset(), controller.step(np.int64(1))] == [model.agent().actions[1], model.agent().actions[0]]


def test_the_compiled_header_takes_the_same_steps(tmp_path):
    model, controller = pomshield.load(ROOMS), pomshield.Controller.load(BY_HAND)
    model.export(controller, tmp_path / "c.h", STEPS)
    (tmp_path / "main.c").write_text(r"""#include <stdio.h>
        #include "c.h"
        int main(void) {
          pomshield_observation seen = {1, 0, 0, 0};
          int node = pomshield_start(seen), move;
          while (scanf("%d %ld %d", &move, &seen.room, &seen.on_floor_mark) == 3) {
            puts(pomshield_action_name(pomshield_action(node, move)));
            node = pomshield_next(node, move, seen);
          }
        }""")
    subprocess.run(["cc", "-std=c99", tmp_path / "main.c", "-o", tmp_path / "main"], check=True)
    rng = random.Random(0)
    for _ in range(20):
        node, lines, actions = controller.start({"room": 1}), [], []
        for _ in range(30):
            move, seen = rng.randrange(controller.moves(node)), {"room": rng.randint(1, 4), "on_floor_mark": rng.random() < 0.1}
            lines.append(f"{move} {seen['room']} {seen['on_floor_mark']:d}")
            actions.append(controller.action(node, move))
            node = controller.next(node, move, seen)
        assert subprocess.run([tmp_path / "main"], input="\n".join(lines), text=True, capture_output=True, check=True).stdout.split() == actions


def test_errors_name_the_place():
    form = json.loads(BY_HAND.read_text())
    form["nodes"][1]["moves"][0]["next"][0]["node"] = 99
    with pytest.raises(pomshield.Error, match="node 1 .*move 0, rule 0: there is no node 99"):
        pomshield.Controller(form)


def test_a_controller_is_asked_what_it_was_made_for(tmp_path):
    model = pomshield.load(ROOMS)
    controller = model.controller(STEPS)
    controller.save(tmp_path / "c.json")
    steps = pytest.approx(controller.result["policy_value"])
    for same in (controller, pickle.loads(pickle.dumps(controller)), pomshield.Controller.load(tmp_path / "c.json")):
        assert same.evaluate(model)["results"][0]["upper"] == steps
        assert model.export(same, tmp_path / "c.h")["policy_value"] == steps
    assert controller.evaluate(model, 'P=? [ F "goal" ]')["results"][0]["upper"] == 1
    for own in (model.controller('Rmin=? [ F "goal" ]', avoid='"avoid"', step_cost=1),
                pomshield.load(ROOMS, avoid='"avoid"', step_cost=1).controller('Rmin=? [ F "goal" ]')):
        assert own.evaluate(model)["results"][0]["property"] == own.result["property"]


def test_a_task_that_load_got_wins_over_the_controllers():
    pit = ROOT / "tests/faults/pit.prism"
    controller = pomshield.load(pit).controller('Pmax=? [ F "pit" ]')
    for task in ({"property": 'Pmax=? [ !"pit" U "goal" ]'}, {"reach": '"goal"', "avoid": '"pit"'}):
        assert pomshield.load(pit, **task).evaluate(controller)["results"][0]["upper"] == 0


def test_a_controller_outlasts_its_file_of_properties(tmp_path):
    model, properties = pomshield.load(ROOT / "tests/faults/pit.prism"), tmp_path / "q.props"
    properties.write_text('const int k = 2;\nPmax=? [ F<=k "goal" ]')
    controller = model.controller(properties)
    controller.save(tmp_path / "c.json")
    properties.unlink()
    assert model.evaluate(controller)["results"][0]["property"] == controller.result["property"]
    with pytest.warns(pomshield.ModelWarning, match="was made for"):
        assert model.evaluate(pomshield.Controller.load(tmp_path / "c.json"))["results"][0]["lower"] == 1


def test_several_objectives_give_a_controller_or_a_front(tmp_path):
    model = pomshield.load(ROOT / "models" / "obstacle.prism", const={"N": 8})
    steps, chance = 'Rmin=? [ F "goal"|"avoid" ]', '[ !"avoid" U "goal" ]'
    controller = model.controller(f"multi({steps}, P>=0.9 {chance})")
    again = model.evaluate(controller)["results"][0]
    assert again["holds"] and again["objectives"] == pytest.approx(controller.result["objectives"])
    front = model.check(f"multi({steps}, Pmax=? {chance})", policy=tmp_path)["results"][0]["front"]
    assert len(list(tmp_path.glob("point-*.json"))) == len(front) > 1
    with pytest.raises(pomshield.Error, match="no policy meets the bounds"):
        model.controller(f"multi(R<=1 [ F \"goal\" ], P>=0.9 {chance})")


def test_a_controller_under_a_risk_draws_its_lots_and_remembers_its_question(tmp_path):
    model = pomshield.load("tests/cases/risk/shortcut.prism")
    controller = model.controller('Rmin=? [ !"avoid" U "goal" ]', max_risk=0.01)
    controller.save(tmp_path / "lots.json")
    for asked in (controller, pomshield.Controller.load(tmp_path / "lots.json")):
        result, = asked.evaluate(model)["results"]
        assert (result["upper"], result["risk"]) == pytest.approx((26, 0.01))

    def actions(**first):
        return [controller.reset({"s": 0}, **first)] + [controller.reset({"s": 0}) for _ in range(999)]

    assert actions() != actions()
    seeded = actions(seed=3)
    assert seeded == actions(seed=3) and seeded.count("short") == pytest.approx(200, abs=60)
    assert {controller.action(controller.start({"s": 0}, lot=lot), 0) for lot in (0, 1)} == {"short", "long"}
    agents = [model.agent(property='Rmin=? [ !"avoid" U "goal" ]', max_risk=0.01) for _ in range(2)]
    first, second = ([(agent.reset(), agent.plan())[1] for _ in range(300)] for agent in agents)
    assert first != second
