"""`ante load` against acceptors that are not ante's: QuickFIX, and a scripted one that misbehaves."""

import contextlib
import itertools
import json
import re
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
import quickfix as fix
from conftest import ANTE

SETTINGS = """[DEFAULT]
ConnectionType=acceptor
StartTime=00:00:00
EndTime=00:00:00
UseDataDictionary=Y
DataDictionary={dictionary}
SocketAcceptPort={port}
SocketNodelay=Y
[SESSION]
BeginString=FIX.{version}
SenderCompID=BROKER
TargetCompID=DESK
"""
DELAY_NS = 40_000_000
# For an order, a replace and a cancel: the ExecType that says it is pending, and the one that says it is done.
PENDING = {"D": "A", "G": "E", "F": "6"}
DONE = {"D": "0", "G": "5", "F": "4"}


def fields(text):
    return {int(tag): value for tag, value in (field.split("=", 1) for field in text.split("\x01")[:-1])}


def load(port, *args, rate=100, seconds=0.5):
    command = [ANTE, "load", "--json", "--connect", f"fix:127.0.0.1:{port}", "--rate", rate, "--seconds", seconds]
    command += ["--fix-sender", "DESK", "--fix-target", "BROKER", "--fix-symbol", "IBM@150,207=XNYS", *args]
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, timeout=60)
    return done, json.loads(done.stdout or "{}")


def report(request, exec_type):
    body = {11: request[11], 37: "1", 17: request[34] + exec_type, 150: exec_type, 39: exec_type}
    body |= {55: request[55], 54: request[54], 151: request[38], 14: "0", 6: "0"}
    return body | {tag: request[tag] for tag in [41] if tag in request}


class Broker(fix.Application):
    """Says at once that a request is pending, and gives its answer after a delay."""

    def __init__(self, delay_ns):
        super().__init__()
        self.delay_ns, self.requests, self.administration = delay_ns, [], []

    def ignore(self, *_):
        pass

    onCreate = onLogon = onLogout = toAdmin = toApp = ignore

    def fromAdmin(self, message, _):
        self.administration.append(fields(message.toString()))

    def fromApp(self, message, session):
        request = fields(message.toString())
        self.requests.append(request)
        self.send(request, PENDING[request[35]], session)
        time.sleep(self.delay_ns / 1e9)
        self.send(request, DONE[request[35]], session)

    def send(self, request, exec_type, session):
        message = fix.Message()
        message.getHeader().setField(35, "8")
        for tag, value in (report(request, exec_type) | ({20: "0"} if request[8] == "FIX.4.2" else {})).items():
            message.setField(tag, value)
        fix.Session.sendToTarget(message, session)


@contextlib.contextmanager
def quickfix_acceptor(folder, version, delay_ns):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    dictionary = Path(sys.prefix) / f"share/quickfix/FIX{version.replace('.', '')}.xml"
    (folder / "acceptor.cfg").write_text(SETTINGS.format(dictionary=dictionary, port=port, version=version))
    broker, settings = Broker(delay_ns), fix.SessionSettings(str(folder / "acceptor.cfg"))
    store = fix.MemoryStoreFactory()
    acceptor = fix.SocketAcceptor(broker, store, settings)
    acceptor.start()
    try:
        yield broker, port
    finally:
        acceptor.stop(True)


def test_a_delay_planted_in_quickfix_is_found(tmp_path):
    with quickfix_acceptor(tmp_path, "4.4", DELAY_NS) as (broker, port):
        options = ["--login", "alice:secret", "--fix-tag", "1=ACCT", "--fix-tag", "57=OPTIONS", "--max-p99", "30ms"]
        done, slow = load(port, *options, rate=10, seconds=1.5)
        broker.delay_ns = 0
        _, quick = load(port, *options, rate=10, seconds=1.5)
    assert done.returncode == 1 and "the goal was missed" in done.stderr
    assert (slow["sent"], slow["accepted"], slow["error"]) == (15, 15, None)
    assert slow["p50_ns"] >= DELAY_NS
    assert DELAY_NS / 2 < slow["p50_ns"] - quick["p50_ns"] < DELAY_NS * 2
    assert (broker.administration[0][553], broker.administration[0][554]) == ("alice", "secret")
    assert {(one[1], one[57], one[55], one[207]) for one in broker.requests} == {("ACCT", "OPTIONS", "IBM", "XNYS")}


@pytest.mark.parametrize("version", ["4.2", "4.4"])
def test_quickfix_finds_every_message_valid_and_no_order_is_left(tmp_path, version):
    with quickfix_acceptor(tmp_path, version, 0) as (broker, port):
        done, result = load(port, "--fix-version", version, "--fix-tick", "0.25", rate=300)
    assert done.returncode == 0 and result["accepted"] == 150, done.stderr
    assert {request[35] for request in broker.requests} == {"D", "G", "F"}
    assert [message[35] for message in broker.administration] == ["A", "5"]
    assert 554 not in broker.administration[0]
    assert all(float(request.get(44, 0)) % 0.25 == 0 for request in broker.requests)
    live = set()
    for request in broker.requests:
        if request[35] != "D":
            live.remove(request[41])
        if request.get(59) == "0":
            live.add(request[11])
    assert not live


class Scripted:
    """An acceptor that answers every message, except those for which `meddle` returns True."""

    def __init__(self, meddle):
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.meddle, self.heard, self.sent, self.sequence = meddle, [], {}, itertools.count(1)
        self.thread = threading.Thread(target=self.serve, daemon=True)
        self.thread.start()

    def load(self, *args, **options):
        with self.listener:
            outcome = load(self.listener.getsockname()[1], *args, **options)
        self.thread.join()
        return outcome

    def send(self, kind, body, sequence=None, garble=False):
        sequence = sequence or next(self.sequence)
        self.sent[sequence] = (kind, body)
        text = "".join(f"{tag}={value}\x01" for tag, value in ({35: kind, 34: sequence} | body).items())
        text = f"8=FIX.4.4\x019={len(text)}\x01{text}".encode()
        self.socket.sendall(text + b"10=%03d\x01" % ((sum(text) + garble) % 256))

    def serve(self):
        self.socket, unread = self.listener.accept()[0], b""
        with self.socket, contextlib.suppress(OSError):
            while received := self.socket.recv(65536):
                *whole, unread = re.split(rb"(?<=\x0110=\d{3}\x01)", unread + received)
                for message in whole:
                    self.answer(fields(message.decode()))

    def answer(self, message):
        self.heard.append(message)
        if self.meddle(self, message):
            return
        if message[35] in "A5":
            self.send(message[35], {})
        elif message[35] == "2":
            for sequence in range(int(message[7]), int(message[16]) + 1):
                kind, body = self.sent[sequence]
                self.send(kind, {43: "Y"} | body, sequence)
        elif message[35] in DONE:
            self.send("8", report(message, DONE[message[35]]))


def test_the_session_survives_lost_messages_test_requests_and_resets():
    requests = itertools.count(1)

    def meddle(acceptor, message):
        number = next(requests) if message[35] in DONE else None
        if number == 1:
            acceptor.send("4", {36: 1000})
            acceptor.sequence = itertools.count(1000)
            acceptor.send("1", {112: "hello"})
            acceptor.send("2", {7: 1, 16: 2})
        elif number == 10:
            acceptor.send("8", report(message, DONE[message[35]]), garble=True)
            acceptor.send("0", {})
        return number in (1, 10)

    acceptor = Scripted(meddle)
    done, result = acceptor.load()
    assert done.returncode == 0 and result["accepted"] == 50, done.stderr
    again = [(message[35], message[34], message.get(36)) for message in acceptor.heard if message.get(43) == "Y"]
    assert again == [("4", "1", "2"), ("D", "2", None)]
    assert [message[112] for message in acceptor.heard if message[35] == "0"] == ["hello"]


def test_a_quiet_session_sends_heartbeats():
    acceptor = Scripted(lambda *_: False)
    acceptor.load("--fix-heartbeat", "1", rate=1, seconds=2)
    assert any(message[35] == "0" for message in acceptor.heard)


def session_reject(acceptor, request):
    acceptor.send("3", {45: request[34], 371: 44, 373: 5})


def business_reject(acceptor, request):
    acceptor.send("j", {379: request[11], 380: 4, 58: "<b>closed</b>"})


def reject_after_acknowledging(acceptor, request):
    acceptor.send("8", report(request, "0"))
    acceptor.send("8", report(request, "8") | {58: "the exchange refused it"})


def fill_through_the_limit(acceptor, request):
    price = float(request[44]) + (1 if request[54] == "1" else -1)
    acceptor.send("8", report(request, "F") | {39: "1", 32: 1, 14: 1, 31: price})


def fill_with_no_price(acceptor, request):
    acceptor.send("8", report(request, "F") | {39: "1", 32: 1, 14: 1})


def fill_the_other_side(acceptor, request):
    acceptor.send("8", report(request, "F") | {39: "1", 32: 1, 14: 1, 31: request[44], 54: 3 - int(request[54])})


def reject_in_the_status_alone(acceptor, request):
    acceptor.send("8", report(request, "0") | {39: "8"})


def cancel_at_once(acceptor, request):
    acceptor.send("8", report(request, "4") | {58: "throttled"})


def expire_after_acknowledging(acceptor, request):
    acceptor.send("8", report(request, "0"))
    acceptor.send("8", report(request, "C"))


def acknowledge_twice(acceptor, request):
    acceptor.send("8", report(request, "0"))
    acceptor.send("8", report(request, "0"))


def leave_pending(acceptor, request):
    acceptor.send("8", report(request, "A"))


def log_out(acceptor, _):
    acceptor.send("5", {58: "end of day"})


@pytest.mark.parametrize(
    ("fault", "error"),
    [
        (session_reject, "Reject, 373=5 (tag 44) 1"),
        (business_reject, "<b>closed</b> 1"),
        (reject_after_acknowledging, "the exchange refused it 1"),
        (fill_through_the_limit, "1 fills do not agree with their orders"),
        (fill_with_no_price, "1 fills do not agree with their orders"),
        (fill_the_other_side, "1 fills do not agree with their orders"),
        (reject_in_the_status_alone, "order rejected 1"),
        (cancel_at_once, "day order ended unasked: throttled 1"),
        (acknowledge_twice, "1 answers were repeated"),
        (leave_pending, "no answer came"),
        (log_out, "end of day"),
    ],
)
def test_one_bad_answer_fails_the_run(tmp_path, fault, error):
    def meddle(acceptor, message):
        if message[34] == "2":
            fault(acceptor, message)
        return message[34] == "2"

    done, result = Scripted(meddle).load("--timeout", "2s", "--report", tmp_path / "page.html", seconds=0.2)
    assert done.returncode == 1 and error in result["error"], done.stderr
    assert "<b>closed" not in (tmp_path / "page.html").read_text()


def test_refusing_to_cancel_live_orders_is_not_taken_for_a_lost_race():
    def meddle(acceptor, message):
        if message[35] == "F":
            acceptor.send("9", {11: message[11], 41: message[41], 39: "0", 434: 1, 102: 0})
        return message[35] == "F"

    done, result = Scripted(meddle).load(rate=40)
    assert done.returncode == 1 and result["unexpected_rejects"].keys() == {"OrderCancelReject, 102=0"}
    assert "may still be in the book" in done.stderr


def test_an_acceptor_that_keeps_no_order_fails():
    def meddle(acceptor, message):
        if message[35] == "D":
            expire_after_acknowledging(acceptor, message)
        elif message[35] in "FG":
            acceptor.send("9", {11: message[11], 41: message[41], 39: "C", 102: 0})
        return message[35] in DONE

    done, result = Scripted(meddle).load(rate=40)
    assert done.returncode == 1 and result["unexpected_rejects"].keys() == {"day order ended unasked"}


@pytest.mark.parametrize(
    ("kind", "why", "is_expected"), [("9", {102: 3}, True), ("9", {102: 99}, False), ("j", {380: 4}, False)]
)
def test_a_change_that_raced_is_excused_only_for_a_reason_that_fits(kind, why, is_expected):
    requests = []

    def meddle(acceptor, message):
        """Answers nothing until the whole load has come, so that every change races."""
        if message[35] not in DONE or len(requests) == 20:
            return False
        requests.append(message)
        for request in requests if len(requests) == 20 else []:
            if request[35] == "D":
                acceptor.send("8", report(request, "0"))
            else:
                acceptor.send(kind, {11: request[11], 379: request[11], 39: "0"} | why)
        return True

    _, result = Scripted(meddle).load(seconds=0.2)
    assert result["rejected"] > 0
    assert result["rejected_unexpectedly"] == (0 if is_expected else result["rejected"])


def test_a_refused_logon_gives_the_reason_and_the_flags():
    done, _ = Scripted(lambda acceptor, _: log_out(acceptor, None) or True).load()
    assert done.returncode == 1 and "end of day" in done.stderr and "--fix-sender" in done.stderr
