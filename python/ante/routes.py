"""The ids of an exchange of several units, and which units a command is for. No I/O."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from . import messages as m
from .wire import Message, Record

SERIES = "series"
CLASS = "class"
MEMBER = "member"
FIRM = "firm"
_KINDS = {
    "series": SERIES,
    "class_id": CLASS,
    **dict.fromkeys(["member", "customer", "firm_account", "broker", "counterparty", "specialist"], MEMBER),
    **dict.fromkeys(["firm", "solicited_by"], FIRM),
}
# No venue has an id this high.
_FIRST_SPARE_ID = 20_000
_NOBODY = 0xFFFF
_QUOTES = m.Interest.QUOTE, m.Interest.PIA_QUOTE

AnyRecord = TypeVar("AnyRecord", bound=Record)
# Whose id it is, and the id: our own order, a broker's ticket or package, or a login's order in the ACK Box.
_Key = tuple[str, int, int]


def renumbered(record: AnyRecord, change: Callable[[str, int], int]) -> AnyRecord:
    """A copy with every id changed but zero, which means none or all."""
    changed = copy.copy(record)
    for name, value in vars(record).items():
        if isinstance(value, list):
            setattr(changed, name, [renumbered(entry, change) for entry in value])
        elif name in _KINDS and value:
            setattr(changed, name, change(_KINDS[name], value))
    return changed


@dataclass(frozen=True)
class Numbering:
    """The units take turns: with three, unit 2's series 1, 2 and 3 are the exchange's 2, 5 and 8. So do its classes."""

    units: int

    def join(self, unit: int, own_id: int) -> int:
        return (own_id - 1) * self.units + unit

    def split(self, exchange_id: int) -> tuple[int, int]:
        """The unit of a series or class, and its id there."""
        before, index = divmod(exchange_id - 1, self.units)
        return index + 1, before + 1


class Ids:
    """Between each unit's ids and the exchange's. Members and firms go by name, with the first unit's id for each."""

    def __init__(self, numbering: Numbering) -> None:
        self._numbering = numbering
        self._by_name: dict[tuple[str, str], int] = {}
        self._taken: set[tuple[str, int]] = set()
        self._inward: dict[int, dict[tuple[str, int], int]] = {}
        self._outward: dict[int, dict[tuple[str, int], int]] = {}
        self.first_member = 0
        self.own_members: set[int] = set()

    def learn(self, unit: int, members: list[m.MemberInfo]) -> None:
        self._inward[unit] = {}
        self._outward[unit] = {}
        for member in members:
            for kind, name, own_id in (MEMBER, member.name, member.member), (FIRM, member.firm_name, member.firm):
                if (kind, name) not in self._by_name:
                    chosen = _FIRST_SPARE_ID + len(self._taken) if (kind, own_id) in self._taken else own_id
                    self._by_name[kind, name] = chosen
                    self._taken.add((kind, chosen))
                self._inward[unit][kind, self._by_name[kind, name]] = own_id
                self._outward[unit][kind, own_id] = self._by_name[kind, name]
            if member.own:
                self.own_members.add(self._by_name[MEMBER, member.name])
                self.first_member = self.first_member or self._by_name[MEMBER, member.name]

    def id_in_unit(self, unit: int, kind: str, exchange_id: int) -> int:
        if kind in (SERIES, CLASS):
            return self._numbering.split(exchange_id)[1]
        # Somebody whom the unit lacks must not be taken for whoever has that id there.
        otherwise = _NOBODY if (kind, exchange_id) in self._taken else exchange_id
        return self._inward[unit].get((kind, exchange_id), otherwise)

    def to_unit(self, unit: int, command: Message) -> Message:
        translated = renumbered(command, lambda kind, value: self.id_in_unit(unit, kind, value))
        if self.first_member and not vars(command).get("member"):
            vars(translated)["member"] = self.id_in_unit(unit, MEMBER, self.first_member)
        return translated

    def to_exchange(self, unit: int, event: Message) -> Message:
        def change(kind: str, own_id: int) -> int:
            if kind in (SERIES, CLASS):
                return self._numbering.join(unit, own_id)
            return self._outward[unit].get((kind, own_id), own_id)

        return renumbered(event, change)


def _own(order_id: int) -> _Key:
    return "own", 0, order_id


class Unroutable(ValueError):
    """A command that the exchange does not send, with the reason that one venue would give."""

    def __init__(self, cause: str, reason: m.Reason = m.Reason.NOT_PERMITTED) -> None:
        super().__init__(cause)
        self.reason = reason


def _new_ids(command: Message) -> list[int]:
    if isinstance(command, m.OpenTicket):
        return [command.id, command.firm_order_id]
    return [command.id] if isinstance(command, m.NewOrder | m.SpecialOrder | m.Package) else []


def _may_end_its_subject(command: Message) -> bool:
    if isinstance(command, m.TicketStep):
        return command.action not in (m.TicketAction.REPRESENT, m.TicketAction.OFFER_FOR_FIRM)
    return isinstance(command, m.Cancel | m.PackageStep)


def _has_stayed(rejected: m.Rejected) -> bool:
    return rejected.command in (m.Cancel.CODE, m.TicketStep.CODE) or rejected.reason is m.Reason.DUPLICATE_ID


class Routes:
    """Where the live orders are. Forgetting one early is safe: a command for an unknown id is offered to every unit."""

    def __init__(self, numbering: Numbering, own_members: set[int]) -> None:
        self._numbering = numbering
        # Their tickets and packages take their ids from among the login's orders'.
        self._own_members = own_members
        self._units: dict[_Key, set[int]] = {}
        # These will be gone by the time a later command arrives, so their ids may be used again.
        self._leaving: set[_Key] = set()

    def _of_broker(self, broker: int, its_id: int) -> _Key:
        return _own(its_id) if not broker or broker in self._own_members else ("broker", broker, its_id)

    def _subject(self, command: Message) -> _Key | None:
        """What a command acts on, if it names that only by its id."""
        if isinstance(command, m.Cancel | m.Replace | m.TicketStep):
            return _own(command.id)
        if isinstance(command, m.Release):
            return "login", command.owner, command.id
        if isinstance(command, m.Respond | m.PackageStep):
            return self._of_broker(command.broker, command.id)
        return None

    def _news(self, event: Message) -> tuple[_Key, bool] | None:
        """What an event is about, and whether that is still live."""
        if isinstance(event, m.OrderStatus):
            return _own(event.id), True
        if isinstance(event, m.Executed | m.Cancelled) and event.interest not in _QUOTES:
            return None if isinstance(event, m.Executed) and event.leaves else (_own(event.id), False)
        if isinstance(event, m.Accepted) and event.command == m.Cancel.CODE:
            return _own(event.id), False
        if isinstance(event, m.Accepted) and event.command == m.NewOrder.CODE and _own(event.id) not in self._units:
            # It is another connection's, or the end of an earlier order was taken for this one's.
            return _own(event.id), True
        if isinstance(event, m.Rejected) and event.command in (m.NewOrder.CODE, m.Package.CODE, m.OpenTicket.CODE):
            return _own(event.id), event.reason is m.Reason.DUPLICATE_ID and event.command != m.OpenTicket.CODE
        if isinstance(event, m.Rejected) and event.command in (m.Cancel.CODE, m.Replace.CODE):
            return (_own(event.id), False) if event.reason is m.Reason.UNKNOWN_ORDER else None
        if isinstance(event, m.AckBoxEntry):
            return ("login", event.owner, event.id), event.size > 0
        if isinstance(event, m.TicketUpdate | m.PackageUpdate):
            ends = m.TicketStage.CROSSED, m.TicketStage.WITHDRAWN, m.PackageStage.PRINTED, m.PackageStage.CANCELLED
            return self._of_broker(event.broker, event.id), not any(event.stage is end for end in ends)
        return None

    def route(self, command: Message) -> tuple[set[int], bool]:
        """Its units, and whether only the one that has the order is expected to accept it."""
        everywhere = set(range(1, self._numbering.units + 1))
        if isinstance(command, m.Query):
            raise ValueError("ask an exchange with `query`")
        if key := self._subject(command):
            known = self._units.get(key, set())
            if len(known) > 1 and not isinstance(command, m.Cancel):
                raise Unroutable("that id is in use in several units: send the command through one unit's own client")
            return set(known or everywhere), True
        named: set[int] = set()

        def note(kind: str, value: int) -> int:
            if kind in (SERIES, CLASS):
                named.add(self._numbering.split(value)[0])
            return value

        renumbered(command, note)
        if len(named) > 1:
            raise Unroutable("its series or classes are in several units, and no command is atomic across units")
        for new_id in _new_ids(command):
            others = self._units.get(_own(new_id), set()) - named
            if named and others and _own(new_id) not in self._leaving:
                raise Unroutable(f"the order id {new_id} is in use in unit {min(others)}", m.Reason.DUPLICATE_ID)
        return named or everywhere, False

    def note_sent(self, command: Message, units: set[int]) -> None:
        if new_ids := _new_ids(command):
            entered = _own(new_ids[0])
            self._units[entered] = set(units)
            self._leaving.discard(entered)
            if isinstance(command, m.NewOrder | m.SpecialOrder) and command.time_in_force is not m.TimeInForce.DAY:
                self._leaving.add(entered)
        elif _may_end_its_subject(command) and (key := self._subject(command)) and key in self._units:
            self._leaving.add(key)

    def note_event(self, unit: int, event: Message) -> None:
        if isinstance(event, m.Rejected) and _has_stayed(event) and unit in self._units.get(_own(event.id), ()):
            self._leaving.discard(_own(event.id))
        if news := self._news(event):
            key, is_live = news
            if is_live:
                self._units.setdefault(key, set()).add(unit)
            else:
                self._forget(key, unit)

    def forget_orders_of(self, unit: int) -> None:
        for key in [key for key in self._units if key[0] == "own"]:
            self._forget(key, unit)

    def _forget(self, key: _Key, unit: int) -> None:
        units = self._units.get(key, set())
        units.discard(unit)
        if not units:
            self._units.pop(key, None)
            self._leaving.discard(key)
