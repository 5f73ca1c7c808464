"""Under `static` and the paper's routers, each example gives the first release's counts and delays."""

import json

import pytest

from tests.releases.holds import FIRST, kept
from tests.releases.runs import figures

RUNS = list(map(json.loads, (FIRST / "runs.jsonl").read_text().splitlines()))


def name(run):
    return "-".join([run["example"], run["router"], *run["settings"].get("probes", "").split()])


@pytest.mark.parametrize("run", RUNS, ids=name)
def test_same_figures(run):
    now = figures(run["example"], run["router"], run["settings"])
    assert kept(now, run["figures"]) == run["figures"]
