"""Runs a strategy in lock-step with the simulator, which waits while it thinks."""

import socket
import struct
from collections import deque

from .errors import SimulationError
from .figures import SimulatorFigures, StockFill
from .strategy import Desk, Strategy, takes_moments
from .wire import Message, decode, frame, take_blocks

# A frame of an answer that has fewer bytes is its last.
_ANSWER_BYTES = 60_000
_DONE = frame(b".")


class SimulatorEnded(SimulationError, ConnectionError):
    """The simulator went in the middle of a turn."""

    def __init__(self, message: str = "the simulator has ended") -> None:
        super().__init__(message)


class LockStep:
    """Each turn is a call of the strategy. Until the turn is finished, the market stands still."""

    def __init__(self, strategy: Strategy, connection: socket.socket) -> None:
        self.desk = Desk()
        self.desk._figures = SimulatorFigures(self._ask)
        self._strategy = strategy
        self._connection = connection
        self._inbox = bytearray()
        self._blocks: deque[bytes] = deque()
        self._gathered: list[Message] = []
        self._frames = [frame(b"G")] if takes_moments(strategy) else []
        self._listened_to = b""

    def play(self) -> None:
        while self.take_turn():
            self.finish_turn()

    def take_turn(self) -> bool:
        """Waits for the next turn, and calls the strategy. False when the run is over."""
        desk, strategy = self.desk, self._strategy
        while (block := self._read()) is not None:
            kind = block[:1]
            payload = block[9:]
            if kind == b"e":
                if (event := decode(payload)) is not None:
                    self._gathered.append(event)
                continue
            if kind == b"D":
                desk._learn(decode(payload))
                continue
            desk.now = int.from_bytes(block[1:9], "little")
            if kind == b"M":
                events, self._gathered = self._gathered, []
                strategy.moment(events, desk)
            elif kind == b"B":
                desk.member = int.from_bytes(payload, "little")
                strategy.start(desk)
            elif kind == b"T":
                strategy.timer(desk)
            elif kind == b"F":
                strategy.hedged(StockFill(*struct.unpack_from("<HqI", payload)), desk)
            elif (event := decode(payload)) is not None:
                strategy.event(event, desk)
            return True
        return False

    def finish_turn(self) -> None:
        """Sends what the strategy asked for, and lets the market go on."""
        desk = self.desk
        frames, self._frames = self._frames, []
        commands, subscriptions, delay = desk._take()
        for command in commands:
            frames.append(frame(b"U", command if isinstance(command, bytes) else command.encode()))
        for series in subscriptions:
            frames.append(frame(b"S", struct.pack("<I", series)))
        for hedge in desk._take_hedges():
            frames.append(frame(b"H", struct.pack("<Hq", *hedge)))
        if delay is not None:
            frames.append(frame(b"W", struct.pack("<Q", delay)))
        if desk._listens_to != self._listened_to:
            self._listened_to = desk._listens_to
            frames.append(frame(b"L", desk._listens_to))
        self._write(b"".join(frames) + _DONE)

    def _write(self, data: bytes) -> None:
        try:
            self._connection.sendall(data)
        except ConnectionError:
            raise SimulatorEnded from None

    def _read(self) -> bytes | None:
        """The next frame: a type, the time, and a payload. None when the run is over."""
        while not self._blocks:
            try:
                data = self._connection.recv(1 << 16)
            except ConnectionError:
                raise SimulatorEnded from None
            if not data:
                return None
            self._inbox += data
            self._blocks.extend(take_blocks(self._inbox))
        return self._blocks.popleft()

    def _ask(self, question: bytes) -> bytes:
        self._write(frame(b"?", question))
        parts: list[bytes] = []
        while not parts or len(parts[-1]) == _ANSWER_BYTES:
            if (block := self._read()) is None:
                raise SimulatorEnded
            parts.append(block[9:])
        return b"".join(parts)


def run_in_lock_step(strategy: Strategy, name: str) -> None:
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect("\0" + name)
        LockStep(strategy, connection).play()
