"""A client for `pomshield serve`. It needs only the standard library."""

import json
import os
import pathlib
import shutil
import subprocess


class ShieldError(Exception):
    """A request was refused, which changes nothing, or the server has gone."""


def find_program():
    """$POMSHIELD, else the build of this checkout, else the one on the PATH."""
    built = pathlib.Path(__file__).resolve().parent.parent.parent / "build" / "pomshield"
    return os.environ.get("POMSHIELD") or shutil.which(built) or "pomshield"


class Shield:
    """One agent. `options` are those of the command line, such as "-c", "N=6".

    Each method returns the reply: a dict with "verdict", "allowed", "support_size" and "done".
    """

    def __init__(self, model, *options):
        self._server = subprocess.Popen([find_program(), "serve", str(model), *options],
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        self._replies = open(self._server.stdout.fileno(), "rb", closefd=False)

    def allowed(self):
        return self._ask(op="allowed")

    def plan(self):
        """The reply also has "action"."""
        return self._ask(op="plan")

    def step(self, action, observation):
        """Reports what was done, and the value that each observable then had."""
        return self._ask(op="step", action=action, observation=observation)

    def reset(self, observation=None):
        return self._ask(op="reset", observation=observation)

    def close(self):
        self._server.stdin.close()
        self._server.stdout.close()
        self._server.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def _ask(self, **request):
        try:
            self._server.stdin.write(json.dumps(request).encode() + b"\n")
            line = self._replies.readline()
        except BrokenPipeError:
            line = b""
        if not line:
            raise ShieldError(f"pomshield ended with exit code {self._server.wait()}")
        reply = json.loads(line)
        if not reply["ok"]:
            raise ShieldError(reply["error"])
        return reply
