"""Runs jobs in forked processes. A fork needs nothing pickled on the way in, so a notebook's own classes work."""

import multiprocessing
import pickle
import signal
import sys
import traceback
from collections import deque
from collections.abc import Callable, Sequence
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from .errors import SimulationError

Result = TypeVar("Result")

_EXIT_PATIENCE = 2.0


class WorkerTraceback(Exception):
    """Where, in another process, the exception that this caused was raised."""


def _portable(error: BaseException) -> BaseException:
    """The error, or if it would not survive the way back, one that describes it."""
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return SimulationError("".join(traceback.format_exception_only(error)).strip())
    return error


def _work(job: Callable[[], Any], answers: Connection, inherited: list[Connection]) -> None:
    # With these open, its answer would wait for ever if the parent had died.
    for reading_end in inherited:
        reading_end.close()
    # Ctrl-C is for the parent. It then sends SIGTERM, which lets the job end its simulator.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    try:
        answer: tuple[Any, str | None] = job(), None
    except BaseException as error:
        answer = _portable(error), traceback.format_exc()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    answers.send(answer)


def _receive(answers: Connection, worker: BaseProcess) -> Any:
    try:
        answer, where = answers.recv()
    except EOFError:
        worker.join(_EXIT_PATIENCE)
        raise SimulationError(f"a strategy's process died, with status {worker.exitcode}") from None
    if where is not None:
        raise answer from WorkerTraceback("\n" + where)
    return answer


def _end(answers: Connection, worker: BaseProcess) -> None:
    worker.join(_EXIT_PATIENCE)
    worker.kill()
    worker.join()
    answers.close()


def run_forked(jobs: Sequence[Callable[[], Result]], workers: int, count: Callable[[int], None]) -> list[Result]:
    """The jobs' results, in order. `count` is told how many are done. The first exception ends them all."""
    context = multiprocessing.get_context("fork")
    waiting = deque(enumerate(jobs))
    running: dict[Connection, tuple[int, BaseProcess]] = {}
    results: dict[int, Result] = {}
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                index, job = waiting.popleft()
                answers, theirs = context.Pipe(duplex=False)
                with theirs:
                    process = context.Process(target=_work, args=(job, theirs, [answers, *running]))
                    process.start()
                    running[answers] = index, process
            ready = wait(list(running))
            for answers in [answers for answers in running if answers in ready]:
                index, worker = running[answers]
                results[index] = _receive(answers, worker)
                _end(answers, worker)
                del running[answers]
                count(len(results))
    finally:
        for _, worker in running.values():
            worker.terminate()
        for answers, (_, worker) in running.items():
            _end(answers, worker)
    return [results[index] for index in range(len(jobs))]
