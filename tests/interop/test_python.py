"""The Python package, as installed."""

import json
import subprocess
import sys
from pathlib import Path

import ante
import pytest
from ante import messages
from conftest import ANTE, CALL, ROOT, run

EXAMPLE = ROOT / "python/examples/strategy.py"


def test_the_messages_are_those_of_the_published_schema():
    assert run(sys.executable, ROOT / "python/generate.py") == Path(messages.__file__).read_text()


def test_the_example_trades_on_virtual_time_exactly_as_the_rust_one_does():
    arguments = ["--duration", "1m", "--seed", "3", "--json"]
    python = json.loads(run(sys.executable, EXAMPLE, *arguments))
    assert python == json.loads(run(Path(ANTE).parent / "examples/strategy", *arguments))
    own = next(member for member in python["members"] if member["name"] == "MM1")
    assert own["fills_by_kind"]["auto"] > 0 and own["fills_by_kind"]["pia"] > 0


def test_the_example_trades_live(serve, spawn, tmp_path):
    address = serve()[1]["listen"]
    (tmp_path / "market.toml").write_text("[market]\nmarket-makers = 2\ncustomer-orders-per-second = 300")
    market = ["sim", "--live", "--connect", address, "--duration", "6s", "--config", tmp_path / "market.toml"]
    spawn(ANTE, *market, stdout=subprocess.DEVNULL)
    said = run(sys.executable, EXAMPLE, "--user", "MM8", "--connect", address, "--seconds", "4")
    assert int(said.removesuffix(" fills\n")) > 0


def test_a_strategy_that_raises_stops_the_simulation(tmp_path):
    (tmp_path / "broken.py").write_text(EXAMPLE.read_text().replace("bid_size=10", "bid_size=1.5"))
    done = subprocess.run([sys.executable, tmp_path / "broken.py"], capture_output=True, text=True, timeout=60)
    assert done.returncode == 1 and "prices and sizes are integers" in done.stderr and "strategy failed" in done.stderr


def test_the_client_replays_and_says_why_it_was_refused(serve):
    address = serve()[1]["listen"]
    with ante.Client(address, "BD1", "demo") as client:
        request = client.send(messages.NewOrder(id=5, series=CALL, price=ante.DOLLAR, size=1))
        accepted = client.poll(30)
        assert (type(accepted), accepted.request, accepted.id) == (messages.Accepted, request, 5)
    with ante.Client(address, "BD1", "demo", sequence=client.sequence) as again:
        assert again.poll(30) == accepted
    with pytest.raises(ante.VenueError, match="wrong user or password"):
        ante.Client(address, "BD1", "wrong")
