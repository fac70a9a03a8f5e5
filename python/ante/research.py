"""Many runs of a strategy, from a script or a notebook."""

import contextlib
import copy
import dataclasses
import functools
import itertools
import multiprocessing
import operator
import os
import re
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, SupportsIndex, Unpack

from .lock_step import LockStep, SimulatorEnded
from .market import Duration, File, Market, MarketOptions, plain
from .results import Results, Run, label_of
from .simulator import Simulator
from .strategy import Strategy
from .workers import run_forked

Seeds = int | str | Iterable[int]
Fills = Literal["own", "all", "none"]
Make = Callable[..., Strategy]

_MOST_SEEDS = 1_000


def _seeds_in(text: str) -> Iterable[int]:
    for part in text.split(","):
        found = re.fullmatch(r"\s*(\d+)\s*(?:\.\.\s*(\d+)\s*)?", part)
        if not found or int(found[2] or found[1]) < int(found[1]):
            raise ValueError(f'{text!r} is not a list of seeds, such as "1..20" or "1..10,17"')
        yield from range(int(found[1]), int(found[2] or found[1]) + 1)


def _seeds(seeds: Seeds) -> list[int]:
    if isinstance(seeds, str):
        seeds = _seeds_in(seeds)
    elif not isinstance(seeds, Iterable):
        if not isinstance(seeds, SupportsIndex):
            raise TypeError(f'seeds are a count, a list or a range such as "1..20", not {seeds!r}')
        seeds = range(1, seeds + 1)
    listed = [operator.index(seed) for seed in itertools.islice(seeds, _MOST_SEEDS + 1)]
    if not 1 <= len(listed) <= _MOST_SEEDS:
        raise ValueError(f"give from 1 to {_MOST_SEEDS:,} seeds")
    if len(set(listed)) < len(listed):
        raise ValueError("a seed is given twice, which would make the intervals too narrow")
    if not all(0 <= seed < 2**64 for seed in listed):
        raise ValueError("a seed is from 0 to 2**64 - 1")
    return listed


def _points(grid: Mapping[str, Iterable[Any]] | Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    if isinstance(grid, Mapping):
        for name, values in grid.items():
            if isinstance(values, str) or not isinstance(values, Iterable):
                raise TypeError(f"the grid needs a list of values for {name!r}, not {values!r}")
        points = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    else:
        points = [dict(point) for point in grid]
    if not points:
        raise ValueError("the grid is empty")
    points = [{name: plain(value) for name, value in point.items()} for point in points]
    if any(point.keys() != points[0].keys() for point in points):
        raise ValueError("every point of the grid must name the same parameters")
    if len({tuple(label_of(point[name]) for name in points[0]) for point in points}) < len(points):
        raise ValueError("the grid has a point twice")
    return points


def _made(make: Make, parameters: dict[str, Any]) -> Strategy:
    strategy = make(**parameters)
    if not isinstance(strategy, Strategy):
        raise TypeError(f"{make!r} gave {strategy!r}, which is not an ante.Strategy")
    return strategy


def _check_report(path: Path) -> None:
    """Before the runs, which a page that cannot be written would lose."""
    if not path.parent.is_dir():
        raise FileNotFoundError(f"the folder for the report {str(path)!r} does not exist")
    if path.is_dir():
        raise IsADirectoryError(f"the report needs a file's name, and {str(path)!r} is a folder")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise PermissionError(f"the report {str(path)!r} cannot be written")


def _take_fills(path: Path, member: str | None) -> bytes:
    """The file's heading and one member's rows, or with None everyone's."""
    with path.open("rb") as file:
        heading = file.readline()
        column = heading.split(b",").index(b"member")
        rows = [row for row in file if member is None or row.split(b",")[column] == member.encode()]
    path.unlink()
    return heading + b"".join(rows)


@dataclasses.dataclass(frozen=True)
class _Study:
    """What its runs have in common."""

    make: Make | None
    arguments: list[str]
    member: str
    fills: Fills
    folder: Path

    def run(self, parameters: dict[str, Any], seed: int) -> Run:
        """The caller adds the parameters, since they may be of a kind that cannot leave a worker."""
        try:
            return self._play(None if self.make is None else _made(self.make, parameters), seed)
        except Exception as error:
            error.add_note(f"in the run of seed {seed}" + (f" with {parameters}" if parameters else ""))
            raise

    def _play(self, strategy: Strategy | None, seed: int) -> Run:
        path = self.folder / f"fills-{os.getpid()}.csv"
        arguments = [*self.arguments, f"--seed={seed}", *([] if self.fills == "none" else ["--fills", str(path)])]
        with contextlib.closing(Simulator(arguments, strategy is not None)) as simulator:
            if strategy is not None:
                # The simulator's own account of why it ended is the better one.
                with contextlib.suppress(SimulatorEnded):
                    LockStep(strategy, simulator.connection).play()
            outcome = simulator.outcome()
        rows = None if self.fills == "none" else _take_fills(path, self.member if self.fills == "own" else None)
        return Run({}, seed, outcome, rows, simulator.warnings)


def _run_all(
    make: Make | None,
    points: list[dict[str, Any]],
    market: Market,
    seeds: Seeds,
    fills: Fills,
    workers: int | None,
    progress: bool | None,
) -> Results:
    if fills not in ("own", "all", "none"):
        raise ValueError(f'fills is "own", "all" or "none", not {fills!r}')
    if workers is not None and workers < 1:
        raise ValueError("workers must be at least 1")
    plan = list(itertools.product(points, _seeds(seeds)))
    if progress is None:
        progress = len(plan) > 1 and (sys.stderr.isatty() or "ipykernel" in sys.modules)

    def count(done: int) -> None:
        if progress:
            print(f"\r{done} of {len(plan)} runs", end="\n" if done == len(plan) else "", file=sys.stderr, flush=True)

    count(0)
    with tempfile.TemporaryDirectory(prefix="ante-") as folder:
        study = _Study(make, market.arguments(Path(folder)), market.member, fills, Path(folder))
        jobs = [functools.partial(study.run, point, seed) for point, seed in plan]
        # A daemon may not have workers.
        if workers == 1 or multiprocessing.current_process().daemon:
            runs = []
            for job in jobs:
                runs.append(job())
                count(len(runs))
        else:
            runs = run_forked(jobs, workers or len(os.sched_getaffinity(0)), count)
    for warning in dict.fromkeys(warning for run in runs for warning in run.warnings):
        warnings.warn(warning, stacklevel=3)
    runs = [dataclasses.replace(run, parameters=point) for run, (point, _) in zip(runs, plan, strict=True)]
    return Results(runs, market.member)


def simulate(
    strategy: Strategy | Callable[[], Strategy] | None = None,
    *,
    chain: File | None = None,
    duration: Duration | None = None,
    seeds: Seeds = 1,
    config: File | Mapping[str, Any] | None = None,
    replay: File | Iterable[File] | None = None,
    root: str | None = None,
    member: str = "MM1",
    fills: Fills = "own",
    report: File | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Results:
    """Plays a strategy in the simulated market, once for each seed.

    strategy: each run has a copy of it, or calls it if it is a class or function. None keeps the built-in member.
    chain, replay, root: as in `ante sim`. With neither of the first two, the built-in classes trade.
    duration: of trading, as "30m" or "5d", seconds or a timedelta. By default ten minutes, or a whole recording.
    seeds: a count, which runs 1 up to it; the seeds themselves; or a string such as "1..20".
    config: a file, or the same as a dict, such as {"member": {"MM1": {"latency": "50us"}}}.
    member: whose place the strategy takes.
    fills: whose to keep.
    report: where to write the HTML page.
    workers: how many runs at once; by default one for each core. With 1 they run in this process, as a debugger needs.
    progress: whether to count the runs on standard error; by default in a terminal or notebook.

    An exception in the strategy is raised here, with its traceback. Bad input raises `SimulationError`.
    """
    if isinstance(strategy, Strategy):
        strategy = functools.partial(copy.deepcopy, strategy)
    elif strategy is not None and not callable(strategy):
        raise TypeError(f"expected an ante.Strategy, or a class or function that makes one, not {strategy!r}")
    if report is not None:
        _check_report(Path(report).expanduser())
    market = Market(chain, duration, config, replay, root, member)
    results = _run_all(strategy, [{}], market, seeds, fills, workers, progress)
    if report is not None:
        results.report(report)
    return results


def sweep(
    make: Make,
    grid: Mapping[str, Iterable[Any]] | Iterable[Mapping[str, Any]],
    *,
    seeds: Seeds = 1,
    fills: Fills = "own",
    workers: int | None = None,
    progress: bool | None = None,
    **market: Unpack[MarketOptions],
) -> Results:
    """As `simulate`, for `make(**point)` at each point of a grid. Every point has the same seeds.

    grid: the values of each parameter, as {"width": [0.5, 1], "size": [5, 20]}, of which every combination is run; or
    a list of the points themselves.
    """
    if not callable(make):
        raise TypeError(f"a sweep needs a class or function that takes the grid's parameters, not {make!r}")
    return _run_all(make, _points(grid), Market(**market), seeds, fills, workers, progress)
