"""Files as other tools write them, and exports as other tools read them."""

import gzip
import io
import lzma
import tarfile

from harness import CAPPED, PROGRAM, ROOT, CommandTest, main, optimised_only

CASES = ROOT / "tests" / "cases" / "dialects"
HEAD = "discount: 0.5 states: a b actions: go observations: x y\n"
WHOLE = HEAD + "T: go identity\nO: go uniform\n"


def case(name):
    return (CASES / name).read_text()


class DialectTest(CommandTest):
    def assert_value(self, value, *words):
        result, = self.pomshield("check", *words, "--precision", 1e-7, "--policy-budget", "3e6")["results"]
        for bound in ("lower", "upper"):
            self.assertAlmostEqual(result[bound], value, places=5, msg=words)

    def info(self, content):
        return self.pomshield("info", self.write("m", content))

    def assert_same_model(self, content, plain):
        expected = self.pomshield("export", self.write("plain", plain))
        self.assertEqual(self.pomshield("export", self.write("m", content)), expected)


def tar_of(members, form=tarfile.PAX_FORMAT):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w", format=form) as archive:
        for name, text in members.items():
            member = tarfile.TarInfo(name)
            member.size, member.type = (0, tarfile.DIRTYPE) if text is None else (len(text), tarfile.REGTYPE)
            archive.addfile(member, io.BytesIO((text or "").encode()))
    return packed.getvalue()


class FromStorm(DialectTest):
    def test_an_empty_item_is_a_true_bool(self):
        self.assertEqual(self.info(case("door-storm.drn"))["variables"], ["state", "done", "x", "h"])
        self.assert_value(0.5, CASES / "door-storm.drn", "Pmax=? [ F done & h=1 ]")

    def test_a_bool_that_is_true_in_the_first_state_or_alone(self):
        text = "@type: MDP\n@nr_states\n2\n@model\nstate 0 init\n//[{}]\naction 0\n1 : 1\nstate 1\n//[{}]\naction 0\n1 : 1\n"
        for first, second, values, warning in [("", "!b", [[0, True], [1, False]], ""), ("\t& !c\t& ", "!a\t& \t& !d", [[0, True, False, True], [1, False, True, False]], ""),
                                               ("\t& x=1", "\t& x=2", [[0, 1], [1, 2]], "true in every state"), ("r=1 & x=1", "r=1/2 & x=2", [[0, 1], [1, 2]], "'r' is neither"),
                                               ("x=1", "y=1", [[0], [1]], "state 1 does not have")]:
            states = self.pomshield("export", self.write("m", text.format(first, second)))["states"]
            self.assertEqual([state["values"] for state in states], values)
            self.assertRegex(self.log, warning or "^$")

    def test_a_reward_model_without_a_name(self):
        text = case("door-two-storm.drn")
        self.assert_value(1, CASES / "door-two-storm.drn", 'R{"cost"}min=? [ F x>=2 ]')
        self.assert_value(14, CASES / "door-two-storm.drn", "Rmin=? [ F x>=2 ]")
        self.assertEqual(self.info(text.replace("\n cost \n", "\ncost  \n"))["rewards"], ["cost", "#1"])
        three = text.replace(" [7,", " [0, 7,").replace(" [0, 0]", " [0, 0, 0]").replace("l [0,", "l [0, 0,").replace("r [0,", "r [0, 0,")
        self.assertEqual(self.info(three.replace("\n cost \n", "\nz  cost \n"))["rewards"], ["z", "#1", "cost"])
        self.assertEqual(self.info(text.replace("\n cost \n", "\n  a  b\n"))["rewards"], ["a", "b"])
        for unclear in ("cost", " cost  "):
            self.refused(3, "give each of them a name", "info", self.write("m", text.replace("\n cost \n", f"\n{unclear}\n")))

    def test_archives(self):
        text = case("door-storm.drn")
        tars = [tar_of({"m.drn": text}, form) for form in (tarfile.USTAR_FORMAT, tarfile.GNU_FORMAT)]
        tars.append(tar_of({"d": None, "d/._m": "attributes", "d/" + "é" * 120: text}))
        for packed in [(CASES / "door-tar.drn.gz").read_bytes(), *tars, *map(gzip.compress, tars), lzma.compress(tars[0]), lzma.compress(text.encode())]:
            self.assert_same_model(packed, text)
        for cause, packed in [("more than one file.*'a' and 'b'", tar_of({"a": text, "b": text})), ("no file", tar_of({"d": None})), ("cut short", tars[0][:700])]:
            self.refused(3, cause, "info", self.write("m", gzip.compress(packed)))
        self.refused(5, "unpacks to more", "info", self.write("m", lzma.compress(b" " * 5_000_000)), "--max-file-size", "1M")

    def test_long_fractions(self):
        self.assert_value(0.13397967485796, CASES / "longfrac-storm.drn", 'Pmax=? [ F "goal" ]')
        huge = 10**400
        text = ("@type: MDP\n@reward_models\nr\n@nr_states\n3\n@model\nstate 0 [{}] init\naction 0\n1 : {}\n2 : {}\n"
                "state 1 [0] goal\nstate 2 [0] avoid\n")
        model = self.write("m", text.format(f"-{3 * huge}/{2 * huge + 1}", f"{huge - 1}/{huge}", f"1/{huge}"))
        self.assert_value(-1.5, model, "Rmin=? [ F state>0 ]")
        self.assertEqual(self.pomshield("solve", model, code=4)["initial"], "losing")
        for wrong in (f"{huge}/0", f"{huge}/3"):
            self.refused(3, "no finite number", "info", self.write("m", text.format(wrong, 1, 0)))


class FromOtherSolvers(DialectTest):
    def test_a_sign_apart_from_its_number(self):
        self.assert_same_model(case("loose-sign.pomdp"), case("loose-sign.pomdp").replace("- 1", "-1"))
        self.assert_value(2 * (-1 + 2) / 2, self.write("m", WHOLE.replace("0.5", "+ 0.5") + "R: go : a : a - 1 -\n1 R: go : b : b + 2 + 2"))
        self.assert_value(2 * 3 / 2, self.write("m", WHOLE.replace("x y", "+ -") + "R: go : * : * : - 3"))
        self.refused(3, "expected a number", "info", self.write("m", WHOLE + "R: go : * : * : * + -3"))

    def test_capitals(self):
        text = case("capitals.pomdpx")
        plain = text.replace("Uniform", "uniform").replace("Identity", "identity")
        self.assert_same_model(text, plain)
        self.assert_same_model(text.replace("Uniform", "UNIFORM").replace("null", "NULL").replace('"false"', '"False"'), plain)
        self.assert_same_model(HEAD + "values: Cost start: Uniform T: go IDENTITY O: go Uniform", WHOLE + "values: cost")

    def test_without_observations_it_is_an_mdp(self):
        self.assert_value(2, CASES / "no-observations.pomdp")
        # Only an agent that sees its start earns in every step.
        guess = "discount: 0.5 states: 2 actions: 2 T: * uniform\n"
        for rewards in ("R: 0 : 0 : * 1 R: 1 : 1 : * 1", "R: 0 : 0 1 1 R: 1 : 1 1 1", "R: 0 1 1 0 0 R: 1 0 0 1 1", "R: 0 : 0 : * : * 1 R: 1 : 1 : * : 1"):
            self.assert_value(2, self.write("m", guess + rewards))
        for late in ("O: * uniform", "observations: 2"):
            self.refused(3, "needs 'observations:'", "info", self.write("m", guess + late))

    def test_just_below_zero(self):
        drn = case("door-storm.drn").replace("3 : 1\n", "3 : 1\n4 : -1e-16\n")
        for text, noise in [(case("almost-zero.pomdpx"), "-1.1102230246251565e-16"), (WHOLE + "start: 1 -1e-16 T: go : a 1 -1e-16", "-1e-16"), (drn, "-1e-16")]:
            for _ in ("built", "from the cache"):
                self.assert_same_model(text, text.replace(noise, "0"))
                self.assertEqual(self.log.count(f"warning: the negative probability '{noise}'"), 1)
            self.refused(3, "between 0 and 1", "info", self.write("m", text.replace(noise, "-0.001")))

    def test_digits_as_names(self):
        self.assertEqual(self.refused(3, "'1' is ambiguous.*'0' on line 11", "info", CASES / "digit-names.pomdp")["line"], 12)
        self.assert_value(2 * 5, self.write("m", case("digit-names.pomdp").replace("R: 0 : 0", "R: 0 : 2")))
        self.assertIn("warning: '1' is ambiguous", self.log)
        self.refused(3, "ambiguous.*one action", "info", self.write("m", HEAD.replace("go", "1 2") + "T: 0 identity T: 1 identity"))
        self.assert_value(1, self.write("m", WHOLE.replace("a b", "0 1") + "R: go : 1 : * : * 1"))
        self.assertEqual(self.log, "")

    def test_a_count_as_a_name(self):
        self.refused(3, "<NumValues>2</NumValues>", "info", CASES / "count-as-name.pomdpx")
        self.info(case("capitals.pomdpx").replace("lo hi", "3").replace("0.8 0.2 0.2 0.8", "uniform"))
        self.assertRegex(self.log, "warning.*<NumValues>3</NumValues>")

    def test_a_filled_row_with_exceptions(self):
        head = "discount: 0.5 states: 4 actions: 1 observations: 1 O: * uniform start: 0.5 0.25 0.25 0\n"
        self.assert_same_model(head + "T: * : * : * 0.25 T: 0 : 1 : 0 0 T: 0 : 1 : 3 0.5 T: 0 : 2 reset",
                               head + "T: 0 0.25 0.25 0.25 0.25 0 0.25 0.25 0.5 0.5 0.25 0.25 0 0.25 0.25 0.25 0.25")
        self.refused(3, "state '2' sums to 0,", "info", self.write("m", head + "T: * identity T: * : * : 2 0"))

    @optimised_only
    def test_too_many_transitions_are_refused_before_they_are_made(self):
        head = "states: {} actions: 2 observations: {}\n"
        factored = case("capitals.pomdpx").replace("<ValueEnum>dry wet</ValueEnum>", "<NumValues>1000000</NumValues>")
        for old in ("Identity", "0.8 0.2 0.2 0.8"):
            factored = factored.replace(old, "uniform")
        factored = factored.replace("- -</Instance><ValueTable>1 0 0 1", "* *</Instance><ValueTable>1")
        for text in [case("too-dense.pomdp"), factored, head.format(40_000_000, 2) + "T: * reset O: * uniform",
                     head.format(40_000_000, 10_000) + "T: * identity O: * uniform",
                     head.format(100_000, 100_000) + "start: 0 T: * : * : * 0.00001 T: * : 0 : * 0 T: * : 0 : 1 1 O: * identity",
                     head.format(10_000, 10_000) + "T: * uniform O: * uniform O: * : 0 : * 0 O: * : 0 : 0 1"]:
            self.refused(5, "2 billion transitions", "info", self.write("m", text), **CAPPED)
        self.assertEqual(self.info(head.format(1_000_000, 2) + "start: 0 T: * uniform T: * : 0 : * 0 T: * : 0 : 0 1 O: * uniform")["states"], 1)


class OwnNames(DialectTest):
    def test_a_state_called_absorbing(self):
        model = CASES / "named-absorbing.pomdp"
        self.assert_value(5, model, 'Rmin=? [ F "absorbing" ]')
        self.assert_value(1, model)
        self.assert_value(1, model, 'Rmin=? [ F "absorbing_" ]')

    def test_a_value_of_pomdpx(self):
        for name in ("absorbing", "init", "deadlock"):
            self.assert_value(0.5, self.write("m", case("capitals.pomdpx").replace("wet", name).replace(">0.5<", ">1<")), f'Pmax=? [ F "{name}" ]')


class Exports(DialectTest):
    def test_deadlock(self):
        self.pomshield("export", CASES / "door.prism", "-o", "door.drn")
        self.assert_value(0.5, "door.drn", 'Pmax=? [ G !"deadlock" ]')
        exported = self.pomshield("export", CASES / "door.prism")
        self.assertEqual([exported["states"][state]["values"][0] for state in exported["deadlocks"]], [3, 3])
        self.pomshield("export", self.write("own", case("door.prism") + 'label "deadlock" = x=1;'), "-o", "own.drn")
        self.assertEqual(self.pomshield("info", "own.drn")["labels"], {"deadlock": 2, "goal": 2})
        self.assert_value(0, "own.drn", 'Pmax=? [ G !"deadlock" ]')

    def test_a_label_without_states_and_one_called_init(self):
        self.pomshield("export", self.write("m", case("door.prism") + 'label "never" = false; label "init" = x=1;'), "-o", "m.drn")
        self.assertIn("written as init_", self.log)
        info = self.pomshield("info", "m.drn")
        self.assertEqual((info["labels"], info["initial_states"]), ({"deadlock": 2, "goal": 2, "init_": 2, "never": 0}, 1))

    def test_the_names_of_states(self):
        self.pomshield("export", self.write("m", WHOLE + "start: a"), "-o", "m.drn")
        self.assert_value(1, "m.drn", 'Pmax=? [ G !"b" ]')
        self.pomshield("export", CASES / "capitals.pomdpx", "-o", "x.drn")
        self.assert_value(0.5, "x.drn", 'Pmax=? [ F "wet" & "w0=wet" & "w1=wet" ]')

    def test_cassandra_says_that_it_has_no_labels(self):
        text = self.execute(PROGRAM, "export", CASES / "door.prism", "Rmax=? [ Cdiscount=0.5 ]", "--format", "cassandra")
        self.assertIn('"goal", "deadlock"', text.stderr)
        self.assertIn('# The label "deadlock": 4 5\n', text.stdout)

    def test_costs_for_a_solver_that_only_maximises(self):
        words = ["export", CASES / "fare.prism", "Rmin=? [ Cdiscount=0.5 ]", "-o", "fare.pomdp"]
        self.pomshield(*words)
        self.assertRegex(self.log, "warning: SARSOP.*--negate-costs")
        self.assert_value(2, "fare.pomdp")
        self.pomshield(*words, "--negate-costs")
        self.assertEqual(self.log, "")
        self.assertIn("values: reward\n", (self.folder / "fare.pomdp").read_text())
        self.assert_value(-2, "fare.pomdp")
        self.refused(2, "only for --format cassandra", "export", CASES / "fare.prism", "--negate-costs")


class Damage(DialectTest):
    def test_a_sign_needs_no_space_before_it(self):
        plain = self.pomshield("export", self.write("plain", WHOLE + "start: 0.25 0.75\nR: go : a : b -1 2\nR: go : b : * : * -1"))
        for start, row, last in [("0.25+0.75", "b -1+2", "*-1"), ("+ 0.25 + 0.75", "1-1 +2", "*- 1"), ("25e-2+75e-2", "1- 1+ 2", "* -1"),
                                 ("+0.25 0.75", "b -1e+0+2", "0-1\nR: go : b : * : y+0 R: go:b:*:1-1")]:
            self.assertEqual(self.pomshield("export", self.write("plain", f"{WHOLE}start: {start}\nR: go : a : {row}\nR: go : b : * : {last}")), plain)
        self.assert_same_model(HEAD + "T:*identity O:*uniform R:*:*:*:*2", WHOLE + "R: * : * : * : * 2")
        self.assert_same_model("discount: 0.5 states: 1 actions: 1 T: * identity R: 0:0:0:*-1", "discount: 0.5 states: 1 actions: 1 T: * identity R: 0:0:0 -1")
        self.refused(3, "unknown state 'b-1'", "info", self.write("m", WHOLE + "R: go : a : b-1 2"))

    def test_xml_that_would_lose_text_is_refused(self):
        sound = (ROOT / "tests" / "cases" / "doors.pomdpx").read_text()
        for wrong, cause in [*((sound.replace("<ValueEnum>", f"<ValueEnum>a{reference}", 1), "no character") for reference in
                               ("&#0;", "&#x00;", "&#xD800;", "&#57343;", "&#xFFFE;", "&#x110000;", "&#4294967393;", "&#1;", "&#x;")),
                             (sound.replace('vname="', 'vname="&#0;', 1), "no character"), (sound.replace("<ValueEnum>", "<ValueEnum>&mine;", 1), "entity"),
                             (sound.replace('vname="', 'vname="b" vname="', 1), "twice"), (sound + "<pomdpx/>", "second root"),
                             (sound + "0.9", "follows the root"), (sound + "<![CDATA[0.9]]>", "follows the root"), (sound + "\0<pomdpx/>", "XML|zero|NUL")]:
            self.assertIsNotNone(self.refused(3, cause, "info", self.write("m", wrong))["line"])
        self.assert_same_model(sound.replace("<Discount>", "<!-- &#0; --><Discount>&#32;") + "<!-- the end -->\n", sound)

    def test_every_damaged_byte_of_a_tar_in_xz_is_noticed(self):
        for form in (tarfile.USTAR_FORMAT, tarfile.GNU_FORMAT):
            packed = io.BytesIO()
            with tarfile.open(fileobj=packed, mode="w", format=form) as archive:
                entry = tarfile.TarInfo("m.pomdp")
                entry.size = len(WHOLE)
                archive.addfile(entry, io.BytesIO(WHOLE.encode()))
            # What follows the end mark is long, so that a reader has the file before it sees the checksum.
            whole = lzma.compress(packed.getvalue() + bytes(1 << 20))
            self.assertEqual(self.info(whole)["states"], 2)
            for position in range(len(whole) - 36, len(whole), 3):
                self.refused(3, "damaged", "info", self.write("m", whole[:position] + bytes([whole[position] ^ 1]) + whole[position + 1:]))
            self.refused(3, "damaged", "info", self.write("m", whole[:-9]))


main()
