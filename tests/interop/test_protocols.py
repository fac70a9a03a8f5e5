"""The wire and the histogram log, read by software that is not ours."""

import asyncio
import importlib
import json
import signal
import subprocess
import sys
from pathlib import Path

from conftest import ANTE, CALL, ROOT, eventually, needs_root, run
from hdrh.histogram import HdrHistogram
from hdrh.log import HistogramLogReader


def test_a_client_generated_by_nasdaq_protocols_logs_in_and_trades(serve, tmp_path, monkeypatch):
    (tmp_path / "generated").mkdir()
    generator = Path(sys.executable).with_name("nasdaq-ouch-codegen")
    run(generator, "--spec-file", ROOT / "docs/ante.xml", "--app-name", "venue", "--op-dir", tmp_path / "generated")
    monkeypatch.syspath_prepend(tmp_path)
    protocol = importlib.import_module("generated")
    host, port = serve()[1]["listen"].split(":")

    def filled(message, **fields):
        for name, value in fields.items():
            setattr(message, name, value)
        return message

    async def trade():
        maker, buyer = [await protocol.connect_async((host, int(port)), user, "demo", "") for user in ("MM1", "BD1")]
        quote = filled(protocol.QuoteEntry(), series=CALL, bid_price=10_000, bid_size=5, ask_price=11_500, ask_size=5)
        maker.send_message(filled(protocol.BulkQuote(), request=1, entries=[quote]))
        assert isinstance(await maker.receive_message(), protocol.Accepted)
        terms = {"side": "B", "order_type": "L", "time_in_force": "D", "price": 11_500, "size": 3}
        buyer.send_message(filled(protocol.NewOrder(), request=1, id=42, series=CALL, **terms))
        events = [await session.receive_message() for session in (buyer, buyer, maker)]
        for session in (maker, buyer):
            await session.close()
        return events

    accepted, bought, sold = asyncio.run(asyncio.wait_for(trade(), 30))
    assert (accepted.request, accepted.id) == (1, 42)
    assert [(fill.side, fill.size, fill.price, fill.leaves) for fill in (bought, sold)] == [
        ("B", 3, 11_500, 0),
        ("S", 3, 11_500, 2),
    ]


@needs_root
def test_tshark_decodes_the_soup_and_mold_framing(serve, spawn, tmp_path):
    _, venue = serve()
    orders, feed = (venue[key].split(":")[1] for key in ("listen", "public"))
    capture, only_ours = tmp_path / "capture.pcapng", f"tcp port {orders} or udp port {feed}"
    tshark = spawn("tshark", "-i", "lo", "-f", only_ours, "-w", capture, stderr=subprocess.DEVNULL)
    decode = ["tshark", "-r", capture, "-d", f"tcp.port=={orders},soupbintcp", "-d", f"udp.port=={feed},moldudp64"]
    # Wireshark would guess that our messages are Nasdaq's own OUCH.
    decode += ["--disable-protocol", "ouch"]

    def fields(*names):
        command = [*map(str, decode), "-Y", names[0], "-T", "fields", *(f"-e{name}" for name in names)]
        return [
            line.split("\t") for line in subprocess.run(command, capture_output=True, text=True).stdout.splitlines()
        ]

    eventually("a heartbeat is captured", lambda: fields("moldudp64.sequence"))
    sent = json.loads(run(ANTE, "load", "--connect", venue["listen"], "--rate", "500", "--seconds", "0.4", "--json"))
    eventually(
        "the logouts are captured", lambda: sum("'O'" in row[0] for row in fields("soupbintcp.packet_type")) >= 5
    )
    tshark.send_signal(signal.SIGINT)
    tshark.wait()

    kinds = ",".join(row[0] for row in fields("soupbintcp.packet_type")).replace("'", "").split(",")
    assert {"L", "A", "U", "S", "O"} <= set(kinds) and kinds.count("U") >= sent["sent"]
    assert "MM1" in {row[0].strip() for row in fields("soupbintcp.username")}
    packets = fields("moldudp64.sequence", "moldudp64.count", "moldudp64.session")
    assert len(packets) > 50 and {row[2] for row in packets} == {venue["session"]}
    assert [int(row[0]) for row in packets[1:]] == [int(row[0]) + int(row[1]) for row in packets[:-1]]
    assert run(*decode, "-Y", "_ws.malformed") == ""


def test_another_hdrhistogram_library_reads_the_same_percentiles(tmp_path):
    log = tmp_path / "run.hlog"
    result = json.loads(run(ANTE, "load", "--rate", "3000", "--seconds", "1", "--hlog", log, "--json"))
    total = HdrHistogram(1, 3_600_000_000_000, 3)
    reader = HistogramLogReader(str(log), total)
    while reader.add_next_interval_histogram():
        pass
    assert total.get_total_count() == result["acked"] == 3000
    assert [total.get_value_at_percentile(at) for at in (50, 90, 99)] == [result[f"p{at}_ns"] for at in (50, 90, 99)]
    assert total.get_max_value() == result["max_ns"]
