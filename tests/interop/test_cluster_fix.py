"""A real QuickFIX initiator that is given every node of a cluster."""

import itertools
import re
import socket

import ante
import pytest
import quickfix as fix
from ante import messages
from conftest import CALL, CALL_SYMBOL, eventually
from nodes import NUMBERS, SMALL, SMALL_SEGMENTS, Nodes, free_addresses, order
from test_quickfix import Oms, fields, fill

LOGOUT = "5"


class ClusterOms(Oms):
    def __init__(self, user, addresses, folder):
        first, *others = [address.split(":")[1] for address in addresses]
        hosts = [f"SocketConnectHost{n}=127.0.0.1\nSocketConnectPort{n}={port}\n" for n, port in enumerate(others, 1)]
        super().__init__(user, first, folder, more_settings="".join(hosts))
        self.logouts = []

    def fromAdmin(self, message, session):
        super().fromAdmin(message, session)
        if fields(message)[35] == LOGOUT:
            self.logouts.append(fields(message))

    def ask_again_from(self, sequence):
        """As if it had lost its own record of them."""
        fix.Session.lookupSession(self.session).setNextTargetMsgSeqNum(sequence)


@pytest.fixture
def nodes(spawn, tmp_path):
    addresses = free_addresses(6)
    ports = dict(zip(NUMBERS, addresses[3:], strict=True))
    made = Nodes(spawn, tmp_path, addresses[:3], lambda node: f"[venue]\nfix = '{ports[node]}'{SMALL}{SMALL_SEGMENTS}")
    made.fix_addresses = ports
    return made


def outgrow_the_first_segments(nodes):
    """Until every node has a snapshot after its first, which is then what one with no folder is sent."""
    with ante.Client(nodes.address, "HOUSE", "demo") as client:

        def has_snapshots():
            for _ in range(100):
                client.send(messages.BulkQuote(entries=[messages.QuoteEntry(series=CALL)] * 100))
            client.query(messages.Topic.VENUE)
            return all(nodes.newest_snapshot(node) > 1 for node in NUMBERS)

        eventually("they take snapshots", has_snapshots)


def test_a_session_keeps_its_numbers_orders_and_past_messages(nodes, tmp_path):
    sales = itertools.count(1)
    nodes.hand_over(1)
    oms = ClusterOms("BD1", nodes.fix_addresses.values(), tmp_path)
    with oms, ante.Client(nodes.address, "BD2", "demo") as seller:

        def expect_a_fill_that_it_missed():
            sale = next(sales)
            seller.send(order(sale, messages.Side.SELL))
            seller.query(messages.Topic.VENUE)
            oms.expect(f"11=a 150=F 14={sale}")

        oms.send("D", f"11=a 55={CALL_SYMBOL} 54=1 40=2 38=10 44=1.00")
        oms.expect("11=a 150=0")
        # It tries node 2 on its way, which must not cost it a message.
        nodes.hand_over(3)
        expect_a_fill_that_it_missed()
        with nodes.killed(nodes.settle()):
            oms.send("G", f"11=b 41=z 55={CALL_SYMBOL} 54=1 40=2 38=10 44=1.00")
            oms.expect("35=9 11=b")
            expect_a_fill_that_it_missed()

        nodes.settle()
        outgrow_the_first_segments(nodes)
        newcomer = nodes.settle() % 3 + 1
        nodes.wipe(newcomer)
        nodes.start(newcomer)
        nodes.settle()
        assert int(re.findall(r"took the leader's snapshot, at entry (\d+)", nodes.log(newcomer))[-1]) > 1
        nodes.hand_over(newcomer)
        expect_a_fill_that_it_missed()

        oms.ask_again_from(1)
        oms.send("F", f"11=c 41=a 55={CALL_SYMBOL} 54=1")
        oms.expect("11=a 150=0 43=Y", "11=a 14=1 43=Y", "35=9 11=b 43=Y", "11=a 14=2 43=Y", "11=a 14=3 43=Y")
        oms.expect("11=c 41=a 39=4 14=3")
        assert oms.received.empty()
        assert not oms.logouts


def test_a_follower_says_who_leads_only_if_that_costs_no_sequence_number(nodes):
    def answer_to(more):
        logon = fix.Message()
        fill(logon.getHeader(), "8=FIX.4.4 35=A 34=1 49=BD1-OMS 56=ANTE").setField(fix.SendingTime())
        fill(logon, f"98=0 108=30 553=BD1 554=demo {more}")
        host, port = nodes.fix_addresses[nodes.settle() % 3 + 1].split(":")
        with socket.create_connection((host, int(port)), 30) as connection:
            connection.sendall(logon.toString().encode())
            return connection.recv(4_096).decode()

    assert answer_to("") == ""
    logout = answer_to("141=Y")
    assert f"\x0135={LOGOUT}\x01" in logout
    assert "not the leader" in logout
