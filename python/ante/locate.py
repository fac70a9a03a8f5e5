"""Finds the `ante` program."""

import os
import shutil
from pathlib import Path

from .errors import SimulationError


def _installed_with_the_package() -> str | None:
    # It is slow to import, and a strategy that the simulator starts never needs it.
    from importlib import metadata

    try:
        files = metadata.files("ante-exchange") or []
    except metadata.PackageNotFoundError:
        return None
    paths = (Path(str(file.locate())) for file in files if file.name == "ante")
    return next((str(path.resolve()) for path in paths if path.is_file()), None)


def program() -> str:
    """The path of the `ante` program: `ANTE` if that is set, or else the wheel's own, or else the one on the PATH."""
    if named := os.environ.get("ANTE"):
        if found := shutil.which(named):
            return found
        raise SimulationError(f"ANTE is {named!r}, which is not a program that can be run")
    if found := _installed_with_the_package() or shutil.which("ante"):
        return found
    raise SimulationError("cannot find `ante`. Install the wheel that has it, put it on the PATH, or set ANTE to it")
