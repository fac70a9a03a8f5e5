"""A strategy's own process, on many seeds."""

import json
import shlex
import sys

from conftest import ANTE, ROOT, run

STRATEGY = shlex.join([sys.executable, str(ROOT / "python/examples/strategy.py")])


def test_each_seed_has_its_own_process_and_the_page_leads_with_its_member(tmp_path):
    sim = [ANTE, "sim", "--strategy", STRATEGY, "--member", "MM4", "--duration", "2s", "--json"]
    together = run(*sim, "--seeds", "1..2", "--jobs", "2")
    runs = json.loads(together)["runs"]
    assert runs[1] == json.loads(run(*sim, "--seed", "2"))
    assert [each["user_member"] for each in runs] == ["MM4", "MM4"]

    run(ANTE, "sim", "--from", "-", "--report", tmp_path / "page.html", input=together)
    assert "Where MM4's profit came from" in (tmp_path / "page.html").read_text()
