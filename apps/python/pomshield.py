"""A client for `pomshield serve`. It needs only the standard library."""

import json
import math
import os
import pathlib
import shutil
import subprocess
import weakref


class ShieldError(Exception):
    """A request was refused, which changes nothing, or the server has gone."""


def find_program():
    """$POMSHIELD, else the package's own, else the build of this checkout, else the one on the PATH."""
    packaged = pathlib.Path(__file__).parent / "bin" / "pomshield"
    built = pathlib.Path(__file__).resolve().parent.parent.parent / "build" / "pomshield"
    return os.environ.get("POMSHIELD") or shutil.which(packaged) or shutil.which(built) or "pomshield"


def _stop(server: subprocess.Popen, owner: int) -> None:
    if os.getpid() == owner:  # A forked child must leave its parent's server alone.
        server.kill()
        server.wait()


def _sendable(value: object) -> object:
    """JSON has no infinity, so it travels as "inf" or "-inf"."""
    if isinstance(value, dict):
        return {name: _sendable(item) for name, item in value.items()}
    return str(float(value)) if isinstance(value, float) and math.isinf(value) else value


class Shield:
    """One agent. `options` are those of the command line, such as "-c", "N=6".

    Each method returns the reply: a dict with "verdict", "allowed", "support_size", "done" and "may_be_done".
    A call that an exception interrupts may still have been carried out. Later replies are never stale.
    """

    def __init__(self, model, *options):
        # In a session of its own, Ctrl-C reaches only the caller, who may want to go on.
        self._server = subprocess.Popen([find_program(), "serve", str(model), *options],
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0, start_new_session=True)
        self._replies = open(self._server.stdout.fileno(), "rb", closefd=False)
        self._last_id = 0
        self._answered_id = 0
        weakref.finalize(self, _stop, self._server, os.getpid())

    def allowed(self):
        return self._ask(op="allowed")

    def plan(self):
        """The reply also has "action"."""
        return self._ask(op="plan")

    def step(self, action, observation):
        """Reports what was done, and the value that each observable then had."""
        return self._ask(op="step", action=action, observation=observation)

    def step_missed(self, action: str, partial: "dict[str, object] | None" = None) -> dict:
        """Reports a step whose reading did not come, but for these observables."""
        return self._ask(op="step", action=action, missed=True, observation=partial)

    def request(self, op: str, **fields: object) -> dict:
        """Any request of `serve`, such as request("task", reach="x=1") or request("plan", best_effort=True)."""
        return self._ask(op=op, **fields)

    def reset(self, observation=None):
        return self._ask(op="reset", observation=observation)

    def close(self):
        if self._answered_id != self._last_id:
            self._server.terminate()  # It may be busy with a request that nobody waits for.
        self._server.stdin.close()
        self._server.stdout.close()
        self._server.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def _send(self, request: dict, before: bytes = b"") -> None:
        line = before + json.dumps({**request, "id": self._last_id + 1}).encode() + b"\n"
        self._last_id += 1
        try:
            while line:
                line = line[self._server.stdin.write(line):]
        except BrokenPipeError:
            pass  # Reading finds out why.

    def _receive(self) -> bytes:
        line = self._replies.readline()
        if not line:
            raise ShieldError(f"pomshield ended with exit code {self._server.wait()}")
        return line

    def _catch_up(self) -> None:
        """Skips what an interrupted call left: half a request, or any part of a reply."""
        self._send({"op": "allowed"}, before=b"\n")
        while not self._receive().endswith(b',"id":%d}\n' % self._last_id):
            pass

    def _ask(self, **request):
        if self._answered_id != self._last_id:
            self._catch_up()
        self._send({name: _sendable(value) for name, value in request.items()})
        reply = json.loads(self._receive())
        # A line that the server could not read is refused without an id.
        if reply.pop("id", self._last_id) != self._last_id:
            raise ShieldError("the reply belongs to another request; use a Shield from one thread at a time")
        self._answered_id = self._last_id
        if not reply["ok"]:
            raise ShieldError(reply["error"])
        return reply
