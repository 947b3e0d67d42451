"""view, in headless Chromium."""

import html
import json
import os
import re
import shutil

from harness import MODELS, ROOMS, TRAPS, CommandTest, main, optimised_only

HOSTILE = "<script>document.title='pwned'</script><img src=x onerror=alert(1)>$(x)"


@optimised_only
class View(CommandTest):
    def evaluate(self, source, script, *options):
        """Opens the page, runs the body of a function in it, and returns its result."""
        self.pomshield("view", source, "-o", "page.html", *options)
        page = (self.folder / "page.html").read_text()
        self.assertNotRegex(page, r"https?://|<link|<script src")
        probe = f"""<script>
            const all = (selector) => [...document.querySelectorAll(selector)];
            const texts = (selector) => all(selector).map((element) => element.textContent);
            const press = (key) => document.dispatchEvent(new KeyboardEvent("keydown", {{key}}));
            document.body.dataset.result = JSON.stringify((() => {{ {script} }})());</script>"""
        browser = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
        self.assertTrue(browser, "scripts/test.sh installs Chromium")
        dom = self.execute(browser, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
                           "--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND",
                           f"--user-data-dir={self.folder / 'browser'}", *(["--no-sandbox"] if os.geteuid() == 0 else []),
                           "--dump-dom", self.write("probe.html", page.replace("</body>", probe + "</body>")).as_uri()).stdout
        return json.loads(html.unescape(re.search(r'data-result="([^"]*)"', dom).group(1)))

    def test_names_from_a_file_stay_text(self):
        name = "<img/src=x/onerror=alert(1)>"
        model = self.write("m.pomdp", f"discount: 0.5 states: {name} actions: {name} observations: {name} T: * identity O: * uniform")
        self.pomshield("run", model, "--trace", "--max-steps", 3, "-o", "r.json")
        shown = self.evaluate("r.json", 'press("ArrowRight"); return [all("img").length, texts("#seen"), texts("td").includes(texts("#actions td")[0])];')
        self.assertEqual(shown, [0, [f"Seen: observation={name}"], True])

    def test_the_replay_shows_what_is_left_of_a_mission(self):
        self.pomshield("run", MODELS / "courier.prism", "--property", 'Rmin=? [ F ("store" & (F "dock")) ]', "--trace", "-o", "r.json")
        shown = self.evaluate("r.json", 'const first = texts("#mission"); for (let i = 0; i < 99; ++i) press("ArrowRight"); return [first, texts("#mission")];')
        self.assertEqual(shown, [['Left to do: F ("store" & (F "dock"))'], ["Left to do: nothing, the mission is fulfilled"]])

    def test_the_replay_shows_the_risk(self):
        self.pomshield("run", TRAPS.parent / "cases" / "gates.prism", "--max-risk", 0.05, "--trace", "-o", "r.json")
        shown = self.evaluate("r.json", 'return [texts("#risk-left"), texts("#actions td:nth-child(3)").sort()];')
        self.assertEqual(shown, [["Risk left: 5%"], ["0%", "1%"]])

    def test_the_replay_follows_the_keys_and_the_slider(self):
        episode = self.pomshield("run", ROOMS, "--trace", "-o", "r.json")["episodes"][0]
        shown = self.evaluate("r.json", """
            const position = () => ["cx", "cy"].map((name) => 0.5 + Number(all("#map .position")[0].getAttribute(name)));
            press("ArrowRight"); press("ArrowRight"); press("ArrowLeft");
            const result = {counter: texts("#counter"), position: position(), blocked: texts("#actions tr:has(.blocked) td:first-child"),
                            cells: ["goal", "avoid", "belief"].map((kind) => all("#map ." + kind).length),
                            value: Number(texts("#actions .chosen td:last-child"))};
            const slider = all("#step")[0];
            slider.value = slider.max;
            slider.dispatchEvent(new Event("input"));
            return {...result, end: position()};""")
        second = episode["trace"][1]
        self.assertAlmostEqual(shown.pop("value"), second["values"][second["action"]], places=2)
        self.assertEqual(shown, {"counter": [f"Step 1 of {episode['steps']}"], "position": [second["state"]["col"], 1],
                                 "blocked": ["east"], "cells": [1, 4, 2], "end": [6, 6]})

    def test_the_promise_stands_beside_the_return(self):
        report = self.pomshield("run", ROOMS, "-o", "r.json")
        promised = float(self.evaluate("r.json", 'return texts("#promise")[0]'))
        self.assertTrue(promised <= report["guarantee"]["return"] < promised + 0.01)

    def test_a_front_is_plotted_and_each_point_opens_its_controller(self):
        model = self.write("m.prism", f"""mdp module m s : [0..2]; [short] s=0 -> 0.75:(s'=1) + 0.25:(s'=2); [long] s=0 -> (s'=1); endmodule
            rewards "{HOSTILE}" [short] true : 10; [long] true : 30; endrewards""")
        cost = f'R{{"{HOSTILE}"}}min=? [ C ]'
        self.pomshield("check", model, f"multi({cost}, Pmax=? [ F s=1 ])", "--policy", "front")
        shown = self.evaluate("front", """all(".front-point")[1].dispatchEvent(new Event("click"));
            return [all("img").length, all(".front .outer").length, texts(".front-point"), texts("#chosen .figures b").slice(0, 2), texts("#node-0 h2")];""")
        self.assertEqual(shown, [0, 1, ["Point 1: 30, 1", "Point 2: 10, 0.75"], ["10", "0.75"], ["Node 0: short"]])
        self.pomshield("check", model, f"multi({cost}, Pmax=? [ F s=1 ], Pmax=? [ F s=2 ]); multi(R<=5 [ C ])", "-o", "c.json")
        self.assertEqual(self.evaluate("c.json", 'return [all(".front").length, texts(".unsafe")];'), [3, ["Not met: no policy meets the bounds."]])

    def test_answers_get_their_bounds_over_time(self):
        self.write("p.props", f'"{HOSTILE}": Rmin=? [ !"avoid" U "goal" ]\nRmax=? [ F "goal" ]\nfilter(x)')
        self.pomshield("check", MODELS / "obstacle.prism", "-c", "N=12", "p.props", "-o", "c.json", code=3)
        headings, lines, images, text = self.evaluate("c.json", """
            return [texts("h2"), all(".bounds polyline").map((line) => line.getAttribute("points")), all("img").length, texts("main")[0]]""")
        self.assertEqual((len(headings), images), (3, 0))
        self.assertIn(HOSTILE, headings[0])
        self.assertRegex(text, "(?s)\u221e.*Not answered: filter")
        self.assertGreaterEqual(len(lines), 2)
        self.assertNotIn("NaN", "".join(lines))

    def test_grid_names_the_axes(self):
        self.pomshield("run", MODELS / "refuel.prism", "-c", "N=6,E=8", "--trace", "-o", "r.json")
        self.assertEqual(self.evaluate("r.json", 'return [all("#map .cell").length, texts(".legend span").pop()]', "--grid", "battery,x"),
                         [9 * 6, "battery across, x down"])
        self.refused(3, "did you mean 'battery'", "view", "r.json", "-o", "p.html", "--grid", "x,batery")

    def test_without_coordinates_it_shows_a_table_and_names_stay_text(self):
        self.pomshield("run", TRAPS / "loiter.prism", "--trace", "--reach", "s=3 // " + HOSTILE, "-o", "r.json")
        maps, states, images, text = self.evaluate("r.json", 'return [all("#map").length, texts("#states th"), all("img").length, texts("main")[0]]')
        self.assertEqual((maps, states, images), (0, ["State", "s"], 0))
        self.assertIn(HOSTILE, text)

    def test_a_controller_shows_its_busiest_nodes_first_in_its_own_names(self):
        controller = json.loads((MODELS / "controllers" / "four-rooms.json").read_text())
        controller["nodes"][7]["name"] = HOSTILE
        script = 'return [texts(".nodes h2")[0], all("#graph .node").length, all("#map .arrow").length > 0, all("img").length];'
        self.pomshield("export", ROOMS, "--policy", self.write("c.json", controller), "-o", "rated.json")
        evaluated = [f"Node 7 ({HOSTILE}): south or east", 8, True, 0]
        self.assertEqual(self.evaluate(ROOMS, script, "--policy", "c.json"), evaluated)
        self.assertEqual(self.evaluate("rated.json", script), evaluated)
        edited = self.read("rated.json")
        edited["start"] = [{"node": 1}]
        self.assertEqual(self.evaluate(self.write("edited.json", edited), script), ["Node 0 (set out): east", 8, False, 0])

    def test_a_memoryless_controller_is_arrows_on_the_map(self):
        model = self.write("m.prism", """mdp module m x : [0..1]; y : [0..1];
            [right] y=0 -> (x'=1); [down] x=1 -> (y'=1); endmodule label "goal" = y=1; rewards true : 1; endrewards""")
        self.pomshield("check", model, 'Rmin=? [ F "goal" ]', "--memory-states", 1, "--policy", "p")
        self.assertEqual(self.evaluate("p", 'return all("#map .arrow").map((arrow) => [arrow.getAttribute("transform"), arrow.textContent]);'),
                         [["translate(0.5,0.5) rotate(0)", "right: 1 visits in a run"], ["translate(1.5,0.5) rotate(90)", "down: 1 visits in a run"]])

    def test_a_batch_gets_three_plots_for_each_method(self):
        experiment = {"cases": [{"model": str(ROOMS), "name": HOSTILE}], "grid": {"shield": ["none", "centralized"]}}
        self.pomshield("batch", self.write("e.json", experiment), "--out", "out")
        self.assertEqual(self.evaluate("out", 'return [texts("h2"), all(".interval").length, all(".unsafe").length]'), [[HOSTILE], 6, 1])


main()
