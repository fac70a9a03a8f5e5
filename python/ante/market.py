"""A simulated market's options, as `ante sim` takes them."""

import datetime
import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict

File = str | os.PathLike[str]
Duration = str | float | datetime.timedelta


class MarketOptions(TypedDict, total=False):
    chain: File | None
    duration: Duration | None
    config: File | Mapping[str, Any] | None
    replay: File | Iterable[File] | None
    root: str | None
    member: str


def plain(value: Any) -> Any:
    """A NumPy number as Python's own, and anything else as it is."""
    return value.item() if type(value).__module__ == "numpy" and getattr(value, "ndim", None) == 0 else value


def _toml(value: Any) -> str:
    value = plain(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(_toml_pairs(value)) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(_toml(item) for item in value) + "]"
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, int | float):
        return repr(value)
    raise TypeError(f"a configuration holds numbers, strings, bools, lists and dicts, not {value!r}")


def _toml_pairs(table: Mapping[str, Any]) -> list[str]:
    return [f"{_toml(str(key).replace('_', '-'))} = {_toml(value)}" for key, value in table.items()]


def _duration(duration: Duration) -> str:
    if isinstance(duration, str):
        return duration
    seconds = duration.total_seconds() if isinstance(duration, datetime.timedelta) else duration
    return f"{seconds:.6f}s"


def _path(file: File) -> str:
    return os.path.abspath(os.path.expanduser(file))


@dataclass(frozen=True)
class Market:
    chain: File | None = None
    duration: Duration | None = None
    config: File | Mapping[str, Any] | None = None
    replay: File | Iterable[File] | None = None
    root: str | None = None
    member: str = "MM1"

    def arguments(self, folder: Path) -> list[str]:
        """A configuration that is given as a dict is written to `folder`."""
        arguments = [f"--member={self.member}"]
        if self.chain is not None:
            arguments += ["--chain", _path(self.chain)]
        if self.root is not None:
            arguments += [f"--root={self.root}"]
        if self.duration is not None:
            arguments += [f"--duration={_duration(self.duration)}"]
        if self.replay is not None:
            files = [self.replay] if isinstance(self.replay, str | os.PathLike) else self.replay
            arguments += ["--replay", *map(_path, files)]
        if isinstance(self.config, str | os.PathLike):
            arguments += ["--config", _path(self.config)]
        elif self.config:
            (folder / "config.toml").write_text("\n".join(_toml_pairs(self.config)), encoding="utf-8")
            arguments += ["--config", str(folder / "config.toml")]
        return arguments
