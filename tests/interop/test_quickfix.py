"""A real QuickFIX initiator, with dictionary validation on."""

import contextlib
import queue
import select
import socket
import sys
import threading
from pathlib import Path

import ante
import quickfix as fix
from ante import messages
from conftest import CALL, CALL_SYMBOL, ROOT, eventually

STANDARD_DICTIONARY = Path(sys.prefix) / "share/quickfix/FIX44.xml"
OUR_DICTIONARY = ROOT / "fix/ante-fix44.xml"
SETTINGS = """[DEFAULT]
ConnectionType=initiator
ReconnectInterval=1
FileStorePath={folder}/store
StartTime=00:00:00
EndTime=00:00:00
UseDataDictionary=Y
DataDictionary={dictionary}
HeartBtInt=5
SocketConnectHost=127.0.0.1
SocketConnectPort={port}
[SESSION]
BeginString=FIX.4.4
SenderCompID={user}-OMS
TargetCompID=ANTE
"""


def fields(message):
    return {int(tag): value for tag, value in (field.split("=", 1) for field in message.toString().split("\x01")[:-1])}


class Oms(fix.Application):
    def __init__(self, user, port, folder, dictionary=STANDARD_DICTIONARY, more_settings=""):
        super().__init__()
        self.user, self.received, self.rejects, self.is_up = user, queue.Queue(), [], False
        settings = SETTINGS.format(folder=folder, dictionary=dictionary, port=port, user=user)
        (folder / user).write_text(settings + more_settings)
        self.settings = fix.SessionSettings(str(folder / user))
        self.store = fix.FileStoreFactory(self.settings)
        self.initiator = fix.SocketInitiator(self, self.store, self.settings)

    def __enter__(self):
        self.initiator.start()
        eventually("it logs on", lambda: self.is_up)
        return self

    def __exit__(self, *_):
        self.initiator.stop(True)
        assert not self.rejects, "neither side rejected a message"

    def onCreate(self, session):
        self.session = fix.SessionID(session.getBeginString().getValue(), f"{self.user}-OMS", "ANTE")

    def onLogon(self, _):
        self.is_up = True

    def onLogout(self, _):
        self.is_up = False

    def toAdmin(self, message, _):
        if fields(message)[35] == "A":
            message.setField(fix.Username(self.user))
            message.setField(fix.Password("demo"))
        self.fromAdmin(message, _)

    def fromAdmin(self, message, _):
        if fields(message)[35] == "3":
            self.rejects.append(fields(message))

    def toApp(self, *_):
        pass

    def fromApp(self, message, _):
        self.received.put(fields(message))

    def send(self, kind, body, groups=()):
        message = fix.Message()
        message.getHeader().setField(fix.MsgType(kind))
        fill(message, body, groups)
        if kind in ("D", "F", "G", "q", "AB"):
            message.setField(fix.TransactTime())
        fix.Session.sendToTarget(message, self.session)

    def expect(self, *wanted):
        """Each is the `tag=value` fields that the next message must have."""
        for text in wanted:
            got = self.received.get(timeout=30)
            assert (
                " ".join(f"{tag}={got.get(int(tag))}" for tag in (field.split("=")[0] for field in text.split()))
                == text
            )


def fill(target, body, groups=()):
    for field in body.split():
        tag, value = field.split("=")
        target.setField(fix.StringField(int(tag), value))
    for group in groups:
        target.addGroup(group)
    return target


def group(count, body, inner=()):
    return fill(fix.Group(count, int(body.split("=")[0])), body, inner)


class Cable:
    """A relay on loopback that can be pulled out. One thread owns every socket, so none is closed under another."""

    def __init__(self):
        self.port = None
        self.listener = socket.create_server(("127.0.0.1", 0))
        threading.Thread(target=self.serve, daemon=True).start()

    def serve(self):
        while True:
            with self.listener.accept()[0] as near, socket.socket() as far, contextlib.suppress(OSError):
                if port := self.port:
                    far.connect(("127.0.0.1", port))
                    self.relay({near: far, far: near})

    def relay(self, other_end):
        while self.port:
            for source in select.select(other_end, [], [], 0.02)[0]:
                if not (data := source.recv(65_536)):
                    return
                other_end[source].sendall(data)

    def plug_into(self, venue):
        self.port = port_of(venue)

    def pull(self):
        self.port = None


def port_of(venue):
    return int(venue["fix"].split(":")[1])


def call(venue, user, command):
    with ante.Client(venue["listen"], user, "demo") as client:
        client.send(command)
        assert isinstance(client.poll(30), messages.Accepted)


def test_it_trades_replaces_cancels_quotes_and_is_auctioned(serve, tmp_path):
    _, venue = serve("--fix", "127.0.0.1:0")
    with Oms("CUST2", port_of(venue), tmp_path) as customer, Oms("MM1", port_of(venue), tmp_path) as maker:
        entries = [
            group(295, f"299=1 55={CALL_SYMBOL} 132=1.00 133=1.15 134=50 135=50"),
            group(295, "299=2 55=XYZ 461=OCXXXX 541=20271119 202=55 132=0.50 133=0.60 134=50 135=50"),
        ]
        maker.send("i", "117=q1", [group(296, "302=1 304=2", entries)])
        maker.expect("35=b 117=q1 297=0")

        order = f"55={CALL_SYMBOL} 54=1 40=2"
        customer.send("D", f"11=a {order} 38=10 44=1.05")
        customer.expect("35=8 11=a 150=0 39=0 151=10")
        call(venue, "BD1", messages.NewOrder(id=1, series=CALL, side=messages.Side.SELL, price=10_500, size=4))
        customer.expect("11=a 150=F 39=1 32=4 31=1.05 14=4 151=6")
        customer.send("G", f"11=b 41=a {order} 38=7 44=1.10")
        customer.expect("11=b 41=a 150=5 38=7 14=4 151=3 6=1.05")
        customer.send("H", f"11=b 55={CALL_SYMBOL} 54=1")
        customer.expect("11=b 150=I 39=1 151=3")
        customer.send("F", f"11=c 41=b 55={CALL_SYMBOL} 54=1")
        customer.send("F", f"11=d 41=zzz 55={CALL_SYMBOL} 54=1")
        assert {customer.received.get(timeout=30)[35] for _ in range(2)} == {"8", "9"}

        call(venue, "MM1", messages.Improve(entries=[messages.ImproveEntry(CALL, 0, 5)]))
        customer.send("D", "11=e 55=XYZ 541=20271119 202=50 461=OCXXXX 54=1 40=1 38=5")
        customer.expect("11=e 150=0", "11=e 150=F 39=2 31=1.14 6=1.14 58=pia")
        maker.expect("35=R", "35=AI 297=7", f"150=F 55={CALL_SYMBOL} 54=2 32=5 31=1.14")

        legs = [group(555, f"600={CALL_SYMBOL} 623=1 624=1"), group(555, "600=XYZ271119C00055000 623=1 624=2")]
        customer.send("AB", "11=f 55=XYZ 54=1 40=2 38=3 44=0.65", legs)
        customer.expect("11=f 150=0", "442=2 54=1 31=1.15", "442=2 54=2 31=0.50", "442=3 39=2 14=3 6=0.65")
        customer.send("D", f"11=g {order} 38=1 44=1.01")
        customer.expect("11=g 150=8 58=bad-price")
        customer.send("D", f"11=h {order} 38=1 44=0.90")
        customer.send("q", "11=i 530=7")
        customer.expect("11=h 150=0", "35=r 531=7", "11=h 39=4")


def test_it_receives_the_fills_that_it_missed(serve, tmp_path):
    arguments = ["--fix", "127.0.0.1:0", "--data", "data"]
    process, venue = serve(*arguments)
    cable = Cable()
    cable.plug_into(venue)

    def sell(number, size):
        call(venue, "BD2", messages.NewOrder(id=number, series=CALL, side=messages.Side.SELL, price=10_000, size=size))

    with Oms("BD1", cable.listener.getsockname()[1], tmp_path) as oms:
        oms.send("D", f"11=a 55={CALL_SYMBOL} 54=1 40=2 38=10 44=1.00")
        oms.expect("150=0 34=2")
        for restarts, size, report in [(False, 1, "32=1 14=1 151=9"), (True, 2, "32=2 14=3 151=7")]:
            cable.pull()
            eventually("it notices", lambda: not oms.is_up)
            sell(size, size)
            if restarts:
                process.kill()
                process.wait()
                process, venue = serve(*arguments)
            cable.plug_into(venue)
            oms.expect(f"11=a 150=F {report}")
        oms.send("F", f"11=b 41=a 55={CALL_SYMBOL} 54=1")
        oms.expect("11=b 41=a 39=4 14=3")
        assert oms.received.empty()


def test_it_uses_special_orders_lists_market_data_and_status(serve, tmp_path):
    _, venue = serve("--fix", "127.0.0.1:0")
    with Oms("HOUSE", port_of(venue), tmp_path) as oms:
        oms.send("x", "320=s 559=0 55=XYZ")
        oms.expect("35=y 320=s 560=0 393=28 893=Y")
        oms.send("g", "335=t 336=XYZ 263=1")
        oms.expect("35=h 335=t 340=2")

        order = "55=XYZ 200=202711 202=50 201=1 54=1 38=5"
        oms.send("D", f"11=a {order} 40=2 44=1.00 59=1 18=6 1=acct 77=O", [group(453, "448=desk 447=D 452=1")])
        oms.expect("11=a 150=0 55=XYZ 200=202711 201=1 59=1 18=6 1=acct 77=O 448=desk")
        oms.send("D", f"11=b {order} 40=4 44=0.90 99=1.00 59=6 432=20991231")
        oms.expect("11=b 150=0 99=1.00 432=20991231", "11=b 150=D 58=elected")
        oms.send("AF", "584=m 585=7")
        oms.expect("11=a 150=I 584=m 911=2 912=N", "11=b 912=Y")

        kinds = [group(267, f"269={kind}") for kind in "012"]
        oms.send("V", "262=bad 263=0 264=1", [*kinds, group(146, "55=NOPE")])
        oms.expect("35=Y 262=bad 281=0")
        oms.send("V", "262=v 263=1 264=1 265=1", [*kinds, group(146, f"55={CALL_SYMBOL}")])
        oms.expect("35=W 262=v 268=1 269=0 270=1.00 271=5")
        call(venue, "BD2", messages.NewOrder(id=1, series=CALL, side=messages.Side.SELL, price=10_000, size=2))
        got = [oms.received.get(timeout=30) for _ in range(3)]
        assert [(update[269], update[271]) for update in got if update[35] == "X"] == [("2", "2"), ("0", "3")]
        call(venue, "OPS", messages.PreOpen())
        while (status := oms.received.get(timeout=30)[340]) != "4":
            assert status == "1"


def test_it_quotes_and_wins_an_auction(serve, tmp_path):
    _, venue = serve("--fix", "127.0.0.1:0", config="[classes]\nauction = '60s'")
    port, series = port_of(venue), f"55={CALL_SYMBOL}"
    with Oms("CUST3", port, tmp_path) as customer, Oms("MM2", port, tmp_path, OUR_DICTIONARY) as maker:
        maker.send("S", f"117=q {series} 132=1.00 133=1.15 134=50 135=50 9135=5")
        maker.expect("35=AI 117=q 297=0")
        customer.send("D", f"11=a {series} 54=1 40=1 38=5")
        maker.expect(f"35=R 131=1 {series} 54=1 38=5 44=1.14")
        maker.send("S", f"131=1 117=mine {series} 133=1.12 135=5")
        maker.expect("35=AI 117=mine 297=0", "35=AI 131=1 297=10 44=1.12 38=5")
        # A marketable order ends the auction.
        call(venue, "BD1", messages.NewOrder(id=1, series=CALL, side=messages.Side.BUY, price=11_500, size=2))
        maker.expect("35=AI 131=1 297=7", "150=F 11=mine 31=1.12 32=5 58=pia", "150=F 11=q 38=50 14=2")
        customer.expect("11=a 150=0", "11=a 150=F 39=2 31=1.12")
        call(venue, "BD1", messages.NewOrder(id=2, series=CALL, side=messages.Side.BUY, price=11_500, size=3))
        maker.expect("150=F 11=q 38=50 14=5 151=45")
        maker.send("Z", "117=one 298=1", [group(295, series)])
        maker.send("Z", "117=all 298=3", [group(295, "55=[N/A]", [group(711, "311=XYZ")])])
        maker.expect("35=b 117=one 297=1", "35=b 117=all 297=3")
        customer.send("D", f"11=b {series} 54=1 40=1 38=1")
        customer.expect("11=b 150=0", "11=b 39=4 58=no-liquidity")
