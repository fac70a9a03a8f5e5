"""Puts one channel's packets in order, and says what to ask for again. No I/O."""

import struct

from .wire import take_blocks

_HEADER = struct.Struct(">10sQH")
_END_OF_SESSION = 0xFFFF
_MOST_ASKED = 10_000
# Past this many, early packets are dropped, and asked for again in their turn.
_MOST_EARLY = 20_000


class Sequencer:
    def __init__(self, session: str, published: int) -> None:
        self.session = session
        self.next = published + 1
        self.horizon = self.next
        """The sequence after the last that is known to exist."""
        self.is_too_old = False
        """Whether the venue has said that it no longer has the first message of the gap."""
        self.has_ended = False
        # The session as the venue pads it.
        self._padded_session = session.encode().ljust(10)
        # Messages before this are taken if they come, but are not waited for.
        self._needed_from = self.next
        self._early: dict[int, list[bytes]] = {}

    @property
    def first_needed(self) -> int:
        return max(self.next, self._needed_from)

    @property
    def has_gap(self) -> bool:
        return self.first_needed < self.horizon

    def accept(self, packet: bytes, is_reply: bool) -> bool:
        """Keeps a packet for `release`. False if it is of another session, or wholly in the past."""
        if len(packet) < _HEADER.size:
            return False
        session, first, count = _HEADER.unpack_from(packet)
        if session.strip() != self.session.encode():
            return False
        self._padded_session = session
        is_end = count == _END_OF_SESSION
        if is_end:
            count = 0
        if first + count < self.next:
            return False
        self.horizon = max(self.horizon, first + count)
        if not is_reply:
            self.has_ended = is_end
        elif count == 0 and first > self.first_needed:
            self.is_too_old = True
        messages = take_blocks(bytearray(packet[_HEADER.size :]))[:count]
        has_room = first <= self.first_needed or len(self._early) < _MOST_EARLY
        if has_room and len(messages) > len(self._early.get(first, [])):
            self._early[first] = messages
        return True

    def release(self) -> list[tuple[int, bytes]]:
        """The messages that are now in order, each once and with its sequence."""
        released = []
        for first in sorted(self._early):
            if first > self.first_needed:
                break
            for sequence, message in enumerate(self._early.pop(first), first):
                if sequence >= self.next:
                    released.append((sequence, message))
                    self.next = sequence + 1
        return released

    def request(self) -> bytes:
        """The header that asks for the first gap."""
        end = min([self.horizon, *self._early])
        return _HEADER.pack(self._padded_session, self.first_needed, min(end - self.first_needed, _MOST_ASKED))

    def skip_through(self, published: int) -> None:
        """Gives up on the messages that a snapshot has replaced."""
        self._needed_from = published + 1
        self.horizon = published + 1
        self.is_too_old = False
