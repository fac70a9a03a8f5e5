"""Runs a strategy in lock-step with the simulator, which waits while it thinks."""

import socket
import struct
from collections import deque

from .figures import SimulatorFigures, StockFill
from .strategy import Desk, Strategy
from .wire import decode, frame, take_blocks

# A frame of an answer that has fewer bytes is its last.
_ANSWER_BYTES = 60_000


class _Simulator:
    def __init__(self, connection: socket.socket) -> None:
        self._connection = connection
        self._inbox = bytearray()
        self._blocks: deque[bytes] = deque()

    def read(self) -> bytes | None:
        """The next frame: a type, the time, and a payload. None when the run is over."""
        while not self._blocks:
            if not (data := self._connection.recv(1 << 18)):
                return None
            self._inbox += data
            self._blocks.extend(take_blocks(self._inbox))
        return self._blocks.popleft()

    def ask(self, question: bytes) -> bytes:
        self._connection.sendall(frame(b"?", question))
        parts: list[bytes] = []
        while not parts or len(parts[-1]) == _ANSWER_BYTES:
            if (block := self.read()) is None:
                raise ConnectionError("the simulator has ended")
            parts.append(block[9:])
        return b"".join(parts)

    def finish_turn(self, desk: Desk) -> None:
        commands, subscriptions, delay = desk._take()
        frames = [frame(b"U", command.encode()) for command in commands]
        frames += [frame(b"S", struct.pack("<I", series)) for series in subscriptions]
        frames += [frame(b"H", struct.pack("<Hq", *hedge)) for hedge in desk._take_hedges()]
        frames += [] if delay is None else [frame(b"W", struct.pack("<Q", delay))]
        self._connection.sendall(b"".join(frames) + frame(b"."))


def run_in_lock_step(strategy: Strategy, name: str) -> None:
    desk = Desk()
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect("\0" + name)
        simulator = _Simulator(connection)
        desk._figures = SimulatorFigures(simulator.ask)
        while (block := simulator.read()) is not None:
            kind = block[:1]
            desk.now = int.from_bytes(block[1:9], "little")
            payload = block[9:]
            if kind == b"D":
                desk._learn(decode(payload))
                continue
            if kind == b"B":
                desk.member = int.from_bytes(payload, "little")
                strategy.start(desk)
            elif kind == b"T":
                strategy.timer(desk)
            elif kind == b"F":
                strategy.hedged(StockFill(*struct.unpack_from("<HqI", payload)), desk)
            elif (event := decode(payload)) is not None:
                strategy.event(event, desk)
            simulator.finish_turn(desk)
