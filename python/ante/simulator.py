"""One run of `ante sim`, as a child of this process."""

import json
import socket
import subprocess
import tempfile
from typing import Any

from .errors import SimulationError
from .locate import program

_WARNING = "warning: "


class Simulator:
    """With `has_strategy`, this process plays the strategy over `connection`."""

    def __init__(self, arguments: list[str], has_strategy: bool) -> None:
        self.warnings: list[str] = []
        command = [program(), "sim", "--json", *arguments, *(["--strategy", "-"] if has_strategy else [])]
        # Files, since nobody reads while it runs and a pipe would fill. `close` closes them.
        self._output = tempfile.TemporaryFile()  # noqa: SIM115
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self.connection, theirs = socket.socketpair()
        # Whatever `socket.setdefaulttimeout` was given.
        self.connection.setblocking(True)
        theirs.setblocking(True)
        with theirs:
            # In a session of its own, so that Ctrl-C reaches only Python, which decides what ends.
            self._process = subprocess.Popen(
                command, stdin=theirs.fileno(), stdout=self._output, stderr=self._errors, start_new_session=True
            )

    def outcome(self) -> dict[str, Any]:
        """Waits for the run to end, and returns its JSON."""
        status = self._process.wait()
        self._errors.seek(0)
        lines = self._errors.read().decode(errors="replace").splitlines()
        self.warnings = [line.removeprefix(_WARNING) for line in lines if line.startswith(_WARNING)]
        if status != 0:
            said = "\n".join(line for line in lines if not line.startswith(_WARNING)).strip()
            raise SimulationError(said or f"the simulator ended with status {status}")
        self._output.seek(0)
        outcome: dict[str, Any] = json.load(self._output)
        return outcome

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self.connection.close()
        self._output.close()
        self._errors.close()
