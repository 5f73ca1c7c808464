"""Under `static` and the paper's routers, each example gives the first release's counts and delays."""

import pytest

from tests.releases.first_release import kept, recorded
from tests.releases.runs import figures


def name(run):
    return "-".join([run["example"], run["router"], *run["settings"].get("probes", "").split()])


@pytest.mark.parametrize("run", recorded("runs"), ids=name)
def test_same_figures(run):
    now = figures(run["example"], run["router"], run["settings"])
    for flow in run["figures"]["flows"].values():
        if flow["hindsight_ms"]["first_route"] is None:  # where the first route fails, there is now a gain
            assert flow.pop("gain_captured") is None
    assert kept(now, run["figures"]) == run["figures"]
