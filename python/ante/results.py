"""What `simulate` and `sweep` return."""

import json
import math
import operator
import os
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .errors import SimulationError
from .intervals import Estimate, estimate
from .locate import program
from .market import File
from .tables import fills_frame, flat, member_row, pandas

if TYPE_CHECKING:
    from pandas import DataFrame

_FIGURES = ("profit", "edge", "spread_earned", "fees", "hedge_cost", "contracts", "markout_1s", "auction_win_rate")


@dataclass(frozen=True)
class Run:
    """One seed, at one point of a grid."""

    parameters: dict[str, Any]
    seed: int
    outcome: dict[str, Any] = field(repr=False)
    """As `ante sim --json` prints it."""
    fills_csv: bytes | None = field(repr=False)
    warnings: list[str] = field(repr=False)


def label_of(value: Any) -> Any:
    """A parameter's value as a label, by which rows can be grouped."""
    try:
        hash(value)
    except TypeError:
        return repr(value)
    return value


def _is_near(value: Any, wanted: Any) -> bool:
    """A grid from `numpy.arange` holds 0.30000000000000004, which is asked for as 0.3."""
    if isinstance(value, float) and isinstance(wanted, int | float):
        return math.isclose(value, wanted, abs_tol=1e-15)
    return bool(value == wanted)


class Results:
    """Some runs. Every DataFrame starts with a column for each swept parameter, and `seed`. Money is in dollars."""

    def __init__(self, runs: Sequence[Run], member: str) -> None:
        self.runs = list(runs)
        self.member = member
        """The one whose place the strategy took."""

    @cached_property
    def members(self) -> "DataFrame":
        """A row for each member in each run. Its profit is `edge`, the spread earned less costs, plus `luck`."""
        return self._stack(lambda run: pandas().DataFrame([member_row(member) for member in run.outcome["members"]]))

    @cached_property
    def history(self) -> "DataFrame":
        """Each member's profit with its parts, net position and greeks, at 200 steps of each run."""

        def of(run: Run) -> Any:
            members = run.outcome["members"]
            return pandas().DataFrame([{"member": one["name"], **flat(at)} for one in members for at in one["history"]])

        return self._stack(of)

    @cached_property
    def fills(self) -> "DataFrame":
        """A row for each fill, hedge and expiry, with the `position` in its series after it, and its `edge`."""

        def of(run: Run) -> Any:
            if run.fills_csv is None:
                raise ValueError('no fills were kept: these runs had fills="none"')
            return fills_frame(run.fills_csv)

        return self._stack(of)

    @cached_property
    def positions(self) -> "DataFrame":
        """What each member held at the end: contracts by series, and shares under the name of their class."""

        def of(run: Run) -> Any:
            members = run.outcome["members"]
            rows = [(one["name"], *held) for one in members for held in (one["positions"] | one["shares"]).items()]
            return pandas().DataFrame(rows, columns=["member", "series", "position"]).astype({"position": "int64"})

        return self._stack(of)

    def at(self, **parameters: Any) -> "Results":
        """The runs of a sweep that have these values."""
        if unknown := parameters.keys() - self.runs[0].parameters.keys():
            raise KeyError(f"{sorted(unknown)} was not swept; these were: {list(self.runs[0].parameters)}")
        runs = self.runs
        for name, wanted in parameters.items():
            labels = [label_of(run.parameters[name]) for run in runs]
            is_wanted = operator.eq if label_of(wanted) in labels else _is_near
            runs = [run for run, label in zip(runs, labels, strict=True) if is_wanted(label, label_of(wanted))]
            if not runs:
                raise KeyError(f"no run has {parameters}: {name} is one of {list(dict.fromkeys(labels))}")
        return Results(runs, self.member)

    def estimate(self, figure: str = "profit", versus: "Results | str | None" = None) -> Estimate:
        """One row of `summary`, or of `versus`. It needs no pandas."""
        self._check_is_one_point("an estimate")
        value = self._figure if versus is None else self._difference_from(versus)
        return estimate([value(run, figure) for run in self.runs])

    def summary(self, *figures: str, member: str | None = None) -> "DataFrame":
        """For columns of `members`: the mean over the seeds, and its 95% interval from `low` to `high`."""
        return self._estimates(figures, lambda run, figure: self._figure(run, figure, member))

    def versus(self, baseline: "Results | str", *figures: str) -> "DataFrame":
        """As `summary`, of the differences from other results or from another member, taken seed by seed."""
        return self._estimates(figures, self._difference_from(baseline))

    def report(self, path: File) -> None:
        """Writes the HTML page."""
        self._check_is_one_point("a page")
        with tempfile.TemporaryDirectory(prefix="ante-") as folder:
            saved = [Path(folder, f"seed-{run.seed}.json") for run in self.runs]
            for file, run in zip(saved, self.runs, strict=True):
                file.write_text(json.dumps(run.outcome))
            flags = [f"--member={self.member}", f"--report={os.path.expanduser(path)}"]
            done = subprocess.run([program(), "sim", *flags, "--from", *saved], capture_output=True, text=True)
        if done.returncode != 0:
            raise SimulationError(done.stderr.strip())

    def __repr__(self) -> str:
        lines = []
        for runs in self._by_point():
            profit = estimate([self._figure(run, "profit") for run in runs])
            point = "".join(f", {name}={value!r}" for name, value in runs[0].parameters.items())
            margin = f" ± {profit.high - profit.mean:,.0f} over {len(runs)} seeds" if len(runs) > 1 else " in one run"
            kind = "loss" if profit.mean < 0 else "profit"
            lines.append(f"{self.member}{point}: a {kind} of ${abs(profit.mean):,.0f}{margin}")
        return "\n".join(lines)

    def _figure(self, run: Run, figure: str, member: str | None = None) -> float:
        members = {one["name"]: one for one in run.outcome["members"]}
        if (member := member or self.member) not in members:
            raise KeyError(f"{member!r} is not one of the members: {', '.join(members)}")
        row = member_row(members[member])
        numbers = [name for name, value in row.items() if isinstance(value, int | float)]
        if figure not in numbers:
            raise KeyError(f"{figure!r} is not one of the figures: {', '.join(numbers)}")
        return float(row[figure])

    def _difference_from(self, baseline: "Results | str") -> Callable[[Run, str], float]:
        if isinstance(baseline, str):
            return lambda run, figure: self._figure(run, figure) - self._figure(run, figure, baseline)
        baseline._check_is_one_point("a baseline")
        paired = {run.seed: run for run in baseline.runs}
        if missing := sorted({run.seed for run in self.runs} - paired.keys()):
            raise ValueError(f"a comparison is paired, and the baseline lacks the seeds {missing}")
        for key in ("duration_ns", "dates", "classes", "series"):
            if (own := self.runs[0].outcome[key]) != (other := baseline.runs[0].outcome[key]):
                raise ValueError(f"the baseline is of another market: its {key} is {other}, not {own}")
        return lambda run, figure: self._figure(run, figure) - baseline._figure(paired[run.seed], figure)

    def _by_point(self) -> list[list[Run]]:
        points: dict[tuple[Any, ...], list[Run]] = {}
        for run in self.runs:
            points.setdefault(self._labels(run), []).append(run)
        return list(points.values())

    def _labels(self, run: Run) -> tuple[Any, ...]:
        return tuple(label_of(run.parameters[name]) for name in self.runs[0].parameters)

    def _check_is_one_point(self, what: str) -> None:
        if len(self._by_point()) > 1:
            raise ValueError(f"{what} is of one point of a sweep: choose it with `at`")

    def _estimates(self, figures: Sequence[str], value: Callable[[Run, str], float]) -> "DataFrame":
        """With one figure of a sweep, the index is the grid alone, so that it plots and unstacks."""
        parameters = list(self.runs[0].parameters)
        names = parameters if parameters and len(figures) == 1 else [*parameters, "figure"]
        labels, rows = [], []
        for runs in self._by_point():
            for figure in figures or _FIGURES:
                labels.append((*self._labels(runs[0]), figure)[: len(names)])
                rows.append(estimate([value(run, figure) for run in runs]))
        index = pandas().MultiIndex.from_tuples(labels, names=names)
        frame: DataFrame = pandas().DataFrame(
            rows, index=index if len(names) > 1 else index.get_level_values(0), columns=Estimate._fields
        )
        return frame

    def _stack(self, frame_of: Callable[[Run], "DataFrame"]) -> "DataFrame":
        frames = []
        for run in self.runs:
            frame = frame_of(run)
            frame.insert(0, "seed", run.seed)
            for place, (name, label) in enumerate(zip(self.runs[0].parameters, self._labels(run), strict=True)):
                column = f"parameter_{name}" if name in frame.columns else name
                frame.insert(place, column, [label] * len(frame))
            frames.append(frame)
        # An empty frame has no say in the columns' types.
        frames = [frame for frame in frames if len(frame)] or frames[:1]
        stacked: DataFrame = pandas().concat(frames, ignore_index=True)
        return stacked
