"""The commands that have no answer yet, kept so that they can be sent again after a break. No I/O."""

from collections import deque

from .messages import Accepted, Reason, Rejected
from .wire import Message, frame


class Outbox:
    def __init__(self) -> None:
        self.last_request = 0
        self._unanswered: deque[tuple[int, bytes]] = deque()
        self._resent: set[int] = set()

    @property
    def awaits_answer(self) -> bool:
        return bool(self._unanswered)

    def push(self, command: Message) -> bytes:
        """Numbers a command, and returns its frame."""
        data = command.encode()
        self.last_request += 1
        numbered = frame(b"U", data[:3] + self.last_request.to_bytes(8, "little") + data[11:])
        self._unanswered.append((self.last_request, numbered))
        return numbered

    def resend(self) -> bytes:
        """The frames of all that is unanswered, for a new connection."""
        self._resent.update(request for request, _ in self._unanswered)
        return b"".join(numbered for _, numbered in self._unanswered)

    def note(self, answer: Accepted | Rejected) -> bool:
        """False if the answer is only the echo of a resend, and should be hidden."""
        was_awaited = False
        # The venue answers a login's commands in order.
        while self._unanswered and self._unanswered[0][0] <= answer.request:
            self._unanswered.popleft()
            was_awaited = True
        if isinstance(answer, Accepted) or answer.request not in self._resent:
            return True
        # A malformed command is not found to be a duplicate: each copy is rejected as malformed.
        return was_awaited and answer.reason is not Reason.DUPLICATE_REQUEST
