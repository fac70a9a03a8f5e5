"""`ante.simulate` and `ante.sweep`."""

import json
import math
import os
import statistics
import traceback
from dataclasses import dataclass

import ante
import numpy as np
import pytest
from ante import messages as m
from ante.intervals import estimate
from conftest import ANTE, CALL, ROOT, run

CHAIN = ROOT / "examples/chain.csv"


@dataclass
class Buyer(ante.Strategy):
    size: int = 3

    def start(self, desk):
        assert not hasattr(self, "has_started"), "each run has a strategy of its own"
        self.has_started = True
        desk.send(m.NewOrder(id=1, series=CALL, size=self.size, order_type=m.OrderType.MARKET))
        desk.hedge(1, -100)


class Raiser(ante.Strategy):
    def __init__(self, fail):
        self.fail = fail

    def start(self, desk):
        self.fail()


@pytest.fixture(scope="module")
def swept():
    return ante.sweep(Buyer, {"size": [1, 4]}, seeds=3, duration="2s")


def test_a_run_is_that_of_the_command_line(tmp_path):
    (tmp_path / "market.toml").write_text('[member.MM2]\nlatency-in = "1ms"\n[[fee]]\nper-contract = -0.25')
    config = {"member": {"MM2": {"latency_in": "1ms"}}, "fee": [{"per-contract": -0.25}]}
    results = ante.simulate(chain=CHAIN, duration=1.5, seeds="7,4..5", config=config, fills="all")
    flags = ["--chain", CHAIN, "--duration", "1500ms", "--seed", 4, "--config", tmp_path / "market.toml"]
    assert [one.seed for one in results.runs] == [7, 4, 5]
    assert results.runs[1].outcome == json.loads(run(ANTE, "sim", "--json", *flags))
    edges = results.fills.groupby(["seed", "member"]).edge.sum()
    members = results.members.set_index(["seed", "member"]).loc[edges.index]
    assert edges.to_numpy() == pytest.approx(members.edge.to_numpy(), abs=5)
    kinds = members.filter(regex="^fills_")
    assert (kinds.sum(axis=1) == members.fills).all()


def test_the_frames_agree_with_each_other(swept):
    own = swept.members.query("member == 'MM1'")
    assert list(zip(own["size"], own.seed, own.position, strict=True)) == [(n, s, n) for n in (1, 4) for s in (1, 2, 3)]
    last = swept.history.query("member == 'MM1'").groupby(["size", "seed"]).last()
    assert last.profit.to_list() == pytest.approx(own.profit.to_list())
    assert last.delta.to_list() == pytest.approx(own.delta.to_list())
    fills = swept.fills.query("parameter_size == 4 and seed == 2")
    held = swept.positions.query("size == 4 and seed == 2 and member == 'MM1'").set_index("series").position
    assert fills.groupby("series").position.last().to_dict() == held.to_dict() == {"XYZ": -100, "XYZ271119C00050000": 4}
    option = fills.iloc[-1]
    assert (str(option.expiry.date()), option.right, option.strike) == ("2027-11-19", "C", 50)


def test_comparisons_are_paired(swept):
    profits = swept.members.query("member == 'MM1'").pivot(index="seed", columns="size", values="profit")
    differences = (profits[4] - profits[1]).to_list()
    row = swept.versus(swept.at(size=1), "profit").loc[4]
    assert row["mean"] == pytest.approx(statistics.mean(differences))
    assert row.high - row["mean"] == pytest.approx(4.3027 * statistics.stdev(differences) / 3**0.5, rel=1e-4)
    assert swept.summary().loc[(4, "contracts")].to_list() == [4, 4, 4, 0, 3]
    with pytest.raises(ValueError, match="lacks the seeds"):
        swept.versus(ante.Results(swept.at(size=1).runs[:2], "MM1"))
    with pytest.raises(ValueError, match="one point of a sweep"):
        swept.versus(swept)


@pytest.mark.parametrize(("count", "t"), [(2, 12.7062), (3, 4.3027), (6, 2.5706), (20, 2.0930), (101, 1.9840)])
def test_intervals_match_the_tables_of_t(count, t):
    found = estimate([math.nan, *range(count)])
    assert (found.high - found.mean) / found.std * count**0.5 == pytest.approx(t, abs=1e-4)


def test_the_page_is_of_one_point(swept, tmp_path):
    swept.at(size=4).report(tmp_path / "page.html")
    assert "±" in (tmp_path / "page.html").read_text()


def test_one_process_gives_what_several_do(swept):
    alone = ante.simulate(Buyer(4), seeds=3, duration="2s", workers=1)
    assert [one.outcome for one in alone.runs] == [one.outcome for one in swept.at(size=4).runs]


def test_a_member_with_no_fills_has_empty_frames():
    results = ante.simulate(Raiser(lambda: None), duration="1s")
    assert results.fills.empty and results.fills.edge.sum() == 0
    assert math.isnan(results.estimate("markout_1s").mean)


@pytest.mark.parametrize("workers", [1, 2])
def test_an_exception_comes_back_with_its_traceback(workers):
    with pytest.raises(ZeroDivisionError) as caught:
        ante.simulate(Raiser(lambda: 1 / 0), seeds=[8], workers=workers)
    said = "".join(traceback.format_exception(caught.value))
    assert "self.fail()" in said and "seed 8" in said


def test_a_worker_that_cannot_answer_is_explained():
    class Local(Exception):
        pass

    def fail():
        raise Local("it cannot be pickled")

    with pytest.raises(ante.SimulationError, match="Local: it cannot be pickled"):
        ante.simulate(Raiser(fail), seeds=3, workers=2)
    with pytest.raises(ante.SimulationError, match="died, with status 3"):
        ante.simulate(Raiser(lambda: os._exit(3)), workers=2)


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"chain": "missing.csv"}, ante.SimulationError, "missing.csv"),
        ({"duration": "soon"}, ante.SimulationError, "not a duration"),
        ({"member": "NOBODY"}, ante.SimulationError, "not one of the members"),
        ({"config": {"market": {"makers": 2}}}, ante.SimulationError, "makers"),
        ({"seeds": 0}, ValueError, "from 1 to 1,000 seeds"),
        ({"seeds": [1, 1]}, ValueError, "twice"),
        ({"seeds": "5..1"}, ValueError, "not a list of seeds"),
        ({"report": "no/such/page.html"}, FileNotFoundError, "does not exist"),
    ],
)
def test_bad_input_names_its_cause(options, error, cause):
    with pytest.raises(error, match=cause):
        ante.simulate(Buyer(), **options)


def test_a_grid_from_numpy_is_shown_and_found_as_plain_numbers():
    results = ante.sweep(lambda width: Buyer(), {"width": np.arange(0.1, 0.35, 0.1)}, duration="10ms")
    assert "width=0.1:" in repr(results)
    assert results.at(width=0.3).runs == results.runs[2:]
    with pytest.raises(KeyError, match=r"one of \[0.1, 0.2, "):
        results.at(width=0.31)


def test_equal_values_are_one_point_of_a_grid():
    with pytest.raises(ValueError, match="twice"):
        ante.sweep(Buyer, {"size": [1, 1.0]}, duration="10ms")


def test_a_loss_is_called_one():
    assert repr(ante.simulate(chain=CHAIN, duration="1s", member="CUST1")).startswith("CUST1: a loss of $")


def test_a_report_that_cannot_be_written_is_refused_before_the_runs(tmp_path):
    with pytest.raises(IsADirectoryError):
        ante.simulate(Raiser(lambda: 1 / 0), report=tmp_path)
