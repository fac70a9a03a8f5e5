"""The tutorial, a script's own flags, and the wheel."""

import json
import os
import subprocess
import sys
import venv
from pathlib import Path

import ante
import numpy
import pytest
from ante.tutorial import Maker
from conftest import ANTE, ROOT, run

CHAIN = ROOT / "examples/chain.csv"
TUTORIAL = [sys.executable, "-m", "ante.tutorial"]

FLAGGED = """
import argparse
import ante
from ante.messages import *

class Buyer(ante.Strategy):
    def start(self, desk):
        desk.send(NewOrder(id=1, series=7, size=own.seed_lots, order_type=OrderType.MARKET))

parser = argparse.ArgumentParser(allow_abbrev=False)
parser.add_argument("--seed-lots", type=int, required=True)
own = parser.parse_known_args()[0]
ante.main(Buyer(), parser)
"""


def own(outcome):
    return next(member for member in outcome["members"] if member["name"] == "MM1")


def test_its_flags_give_what_its_parameters_do():
    said = run(*TUTORIAL, "--width", "0.8", "--duration", "10s", "--no-hedges", "--chain", CHAIN, "--json")
    results = ante.simulate(Maker(width=0.8, hedges=False), chain=CHAIN, duration="10s")
    assert json.loads(said) == results.runs[0].outcome
    member = own(results.runs[0].outcome)
    assert member["fills_by_kind"]["auto"] > 0 and member["auctions_won"] > 0 and member["hedge_cost"] == 0


def test_it_shows_what_each_step_is_worth():
    rows = run(*TUTORIAL, "steps", "--chain", CHAIN, "--seeds", "1..2", "--duration", "2s").splitlines()[2:]
    assert [row.count("±") for row in rows] == [1, 3, 3, 3, 3, 3]


def test_one_seed_gives_steps_without_intervals():
    table = run(*TUTORIAL, "steps", "--chain", CHAIN, "--seeds", "3", "--duration", "1s")
    assert len(table.splitlines()) == 8 and "±" not in table and "nan" not in table


@pytest.mark.parametrize("setting", [{"width": -1}, {"width": numpy.nan}, {"count": -1}, {"lean": numpy.inf}])
def test_a_senseless_parameter_is_refused(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        Maker(**setting)


def test_a_script_that_raises_is_said_to_have_exited():
    done = subprocess.run([*TUTORIAL, "--class-id", "9", "--chain", CHAIN], capture_output=True, text=True, timeout=60)
    assert done.returncode == 1 and "class_id must be from 1 to 1" in done.stderr
    assert done.stderr.endswith("the strategy failed: it exited before the run was over\n")


def test_it_trades_live(serve, spawn, tmp_path):
    address = serve()[1]["listen"]
    (tmp_path / "market.toml").write_text("[market]\nmarket-makers = 2\ncustomer-orders-per-second = 300")
    market = ["sim", "--live", "--connect", address, "--duration", "1m", "--config", tmp_path / "market.toml"]
    spawn(ANTE, *market, stdout=subprocess.DEVNULL)
    said = run(*TUTORIAL, "--user", "MM8", "--connect", address, "--seconds", "4", "--width", "0.4")
    assert int(said.removesuffix(" fills\n")) > 0


def test_the_example_quotes_every_series():
    said = run(sys.executable, ROOT / "python/examples/every_series.py", "--duration", "3s", "--json")
    assert own(json.loads(said))["fills"] > 0 and own(json.loads(said))["rejects"] == 0


def test_a_script_has_flags_of_its_own_and_a_mistyped_one_is_refused(tmp_path):
    (tmp_path / "flagged.py").write_text(FLAGGED)
    command = [sys.executable, tmp_path / "flagged.py", "--seed-lots", "2", "--seed", "9", "--duration", "1s"]
    outcome = json.loads(run(*command, "--json"))
    assert (outcome["seed"], own(outcome)["position"]) == (9, 2)
    refused = subprocess.run([*command, "--jsno"], capture_output=True, text=True, timeout=60)
    assert refused.returncode != 0 and "--jsno" in refused.stderr


@pytest.mark.skipif("ANTE_WHEEL" not in os.environ, reason="needs ANTE_WHEEL, the path of a built wheel")
def test_the_wheel_is_all_that_a_new_environment_needs(tmp_path):
    venv.create(tmp_path / "venv")
    python = tmp_path / "venv/bin/python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-index", "--no-deps", os.environ["ANTE_WHEEL"])
    # There is no network here, so NumPy is borrowed. It has no pandas.
    packages = next(tmp_path.glob("venv/lib/*/site-packages"))
    for folder in Path(numpy.__file__).parent.parent.glob("numpy*"):
        (packages / folder.name).symlink_to(folder)
    bare = {"cwd": tmp_path, "env": {"PATH": "/usr/bin:/bin"}}
    run(tmp_path / "venv/bin/ante", "demo", "--seconds", "1", **bare)
    assert own(json.loads(run(python, "-m", "ante.tutorial", "--duration", "3s", "--json", **bare)))["fills"] > 0
    script = "import ante, ante.tutorial as t; print(ante.program(), ante.simulate(t.Maker, duration=1, seeds=2))"
    said = run(python, "-c", script, **bare)
    assert said.startswith(f"{tmp_path.resolve()}/venv/bin/ante MM1") and "over 2 seeds" in said
