import json
import os
import pathlib
import tempfile
from collections.abc import Mapping
from typing import Any

from . import _native
from ._agent import Agent
from ._arrays import Arrays
from ._built import BuiltModel
from ._controller import Controller
from ._errors import Error, from_fields
from ._options import Document, Properties, as_values, encode, merged, question_in
from ._terms import ArrayTerms


def _answered(document: Document) -> Document:
    if document.get("results") and all("error" in result for result in document["results"]):
        raise from_fields(document["results"][0]["error"])
    return document


def _without_files(question: dict[str, Any]) -> dict[str, Any]:
    """A file of properties may be edited or removed, so its text takes its place."""
    def text_of(value: Any) -> Any:
        is_file = isinstance(value, (str, os.PathLike)) and os.path.isfile(value)
        return pathlib.Path(value).read_text(encoding="utf-8-sig", errors="replace") + "\n" if is_file else value

    return {name: text_of(value) if name.endswith("property") else value for name, value in question.items()}


class Model(BuiltModel):
    """A built model, from `load` or `from_arrays`. Keywords are the program's long options, and the dicts its JSON.

    It may be pickled, and shared between threads.
    """

    def __init__(self, name: str, content: bytes, labels: dict[str, list[int]], options: dict[str, Any], terms: ArrayTerms | None = None) -> None:
        super().__init__(name, content, labels, options, terms)
        self.info()

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, self._parts

    def __deepcopy__(self, _: object) -> "Model":
        return self

    def __repr__(self) -> str:
        return f"<pomshield.Model {self._parts[0]}>"

    def _call(self, command: str, options: dict[str, Any], made_for: Mapping[str, Any] | None = None) -> Document:
        world = options.get("world", self._parts[3].get("world"))
        of_world = (world._source, world._standing) if isinstance(world, Model) else (None, {})
        standing = {**as_values(made_for), **self._standing} if made_for else self._standing
        document: Document = json.loads(self._source.call(command, standing, as_values(options), *of_world))
        if "error" in document:
            raise from_fields(document["error"])
        return document

    def _call_about(self, policy: object, command: str, options: dict[str, Any]) -> Document:
        """A call that asks no question of its own asks the one that the controller was made for."""
        has_a_question = any(question_in(given) or "config" in given for given in (self._parts[3], options))
        if isinstance(policy, Controller) and any(policy._question) and not has_a_question:
            of_its_model, of_its_call = policy._question
            try:
                return _answered(self._call(command, {**options, **of_its_call}, of_its_model))
            except Error as error:
                # Its question names something that is not known here. The next call says what it is judged by instead.
                if error.kind not in ("file", "name", "constant", "type"):
                    raise
        return self._call(command, options)

    def info(self, **options: Any) -> Document:
        return self._call("info", options)

    def solve(self, properties: Properties = None, **options: Any) -> Document:
        """A start that is not winning is an answer, under "initial", and no error."""
        return self._call("solve", merged(options, property=properties))

    def query(self, *supports: str, **options: Any) -> Document:
        return self._call("query", merged(options, support=supports or None))

    def _answers(self, command: str, properties: Properties, options: dict[str, Any]) -> Document:
        return _answered(self._call_about(options.get("policy"), command, merged(options, property=properties)))

    def check(self, properties: Properties = None, **options: Any) -> Document:
        """Raises if no property could be answered. Otherwise a refused one has an "error" in its result."""
        if isinstance(options.get("policy", self._parts[3].get("policy")), Controller):
            raise TypeError("check writes a policy to a path; evaluate takes a controller")
        return self._answers("check", properties, options)

    def controller(self, properties: Properties = None, **options: Any) -> Controller:
        """The policy of `check` for one property. `max_nodes` and `memory_states` limit its size. Raises if there is none."""
        with tempfile.TemporaryDirectory() as folder:
            path = pathlib.Path(folder, "controller.json")
            result = self.check(properties, policy=path, **options)["results"][0]
            if not path.exists():
                is_ruled_out = result["feasible"] is False if "feasible" in result else result["initial"] == "losing"
                raise from_fields({"kind": "losing" if is_ruled_out else "undecided",
                                   "message": result.get("note", f"there is no policy that is sure to succeed: the start is {result['initial']}")})
            controller = Controller(path.read_text(encoding="utf-8"))
        controller.result = result
        asked = question_in({"property": properties} | question_in(options))
        controller._question = _without_files(question_in(self._parts[3])), _without_files(asked)
        return controller

    def evaluate(self, policy: Controller | str | os.PathLike[str], properties: Properties = None, **options: Any) -> Document:
        """What a controller, or the one in a file, achieves here. By default a `Controller` is asked what it was made for."""
        return self._answers("evaluate", properties, {"policy": policy, **options})

    def export(self, policy: Controller | str | os.PathLike[str], path: str | os.PathLike[str], properties: Properties = None, **options: Any) -> Document:
        """Writes a controller as `export` does, by the extension; or as `view` does, for .html."""
        command = "view" if pathlib.Path(path).suffix == ".html" else "export"
        return self._call_about(policy, command, merged(options, policy=policy, output=path, property=properties))

    def run(self, properties: Properties = None, **options: Any) -> Document:
        return self._call("run", merged(options, property=properties))

    def agent(self, properties: Properties = None, **options: Any) -> Agent:
        """Takes the options of `serve`. Raises unless the start is winning, or within `max_risk`."""
        return Agent(self, as_values(merged(options, property=properties)))

    def arrays(self) -> Arrays:
        if self._terms is None:
            return Arrays(self._source.columns(self._standing))
        # Without its start the text starts everywhere, so no state is left out.
        whole = self._source_with(observes_start=False, content=self._parts[1].partition(b"\nstart:")[0])
        return Arrays(whole.columns(self._standing), self._terms)


def load(source: str | bytes | os.PathLike[str] | None = None, *, text: str | bytes | None = None, **options: Any) -> Model:
    """Builds a model from a file or from its text, in any format. A `source` of several lines counts as text.

    The options hold for every later call that takes them, and that call's own win over them.
    """
    if isinstance(source, str) and "\n" in source and text is None and not os.path.exists(source):
        source, text = None, source
    if source is not None and text is None:
        name = os.fsdecode(source)
        return Model(name, _native.read_model(encode(name), as_values(options)), {}, options)
    if source is not None or text is None:
        raise TypeError("load takes either a path or text")
    return Model("<text>", text.encode() if isinstance(text, str) else text, {}, options)
