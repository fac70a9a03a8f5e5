"""The public channel, for the series that a strategy subscribed to."""

import socket
import struct

from .client import Client, VenueError
from .messages import AwayMarket, Bbo, ClassStatus, QueryEnd, Topic, Trade, Underlying
from .wire import Message, decode, take_blocks

_BY_SERIES = {Bbo.CODE, AwayMarket.CODE, Trade.CODE}
_BY_CLASS = {Underlying.CODE, ClassStatus.CODE}
_BURST = 64


class Feed:
    """After a gap it asks the venue for the current prices. The trades in the gap are missed."""

    def __init__(self, client: Client) -> None:
        if not client.venue.public_group:
            raise VenueError("this venue's feed is in shared memory only")
        group, _, port = client.venue.public_group.partition(":")
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as route:
            route.connect((client.venue.public_recovery.partition(":")[0], 9))
            interface = route.getsockname()[0]
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 32 << 20)
        self.socket.bind((group, int(port)))
        membership = socket.inet_aton(group) + socket.inet_aton(interface)
        self.socket.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
        self.socket.setblocking(False)
        self._client = client
        self._next = 0
        self._known_through: dict[int, int] = {}
        self._ready: list[Message] = []

    def subscribe(self, series: int) -> None:
        for event in self._client.query(Topic.BOOK, series):
            if isinstance(event, QueryEnd):
                self._known_through[series] = event.feed_sequence
            elif isinstance(event, Bbo | AwayMarket):
                self._ready.append(event)

    def poll(self) -> list[Message]:
        for _ in range(_BURST):
            try:
                packet = self.socket.recv(65_536)
            except BlockingIOError:
                break
            if len(packet) >= 20 and packet[:10].strip() == self._client.session.encode():
                self._take(struct.unpack_from(">Q", packet, 10)[0], take_blocks(bytearray(packet[20:])))
        ready, self._ready = self._ready, []
        return ready

    def _take(self, first: int, blocks: list[bytes]) -> None:
        for series, known in list(self._known_through.items()):
            if first > max(self._next, known + 1):
                self.subscribe(series)
        for sequence, block in enumerate(blocks, first):
            if block[0] in _BY_SERIES:
                known_through = self._known_through.get(int.from_bytes(block[9:13], "little"))
                wanted = known_through is not None and (sequence > known_through or block[0] == Trade.CODE)
            else:
                wanted = block[0] in _BY_CLASS and bool(self._known_through)
            if wanted and sequence >= self._next and (event := decode(block)) is not None:
                self._ready.append(event)
        self._next = max(self._next, first + len(blocks))
