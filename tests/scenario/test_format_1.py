"""A folder that `run --out` saved in format 1 must open for ever. Never save `run_format_1` again."""

from pathlib import Path

import numpy as np
import pytest

import sim
from sim import plan
from sim.scenario import load

SAVED = Path(__file__).with_name("run_format_1")


def test_it_opens_whole(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved = load(SAVED).plan()
    assert (saved.seed, saved.duration, len(saved.links)) == (7, 4, 13)
    assert [node.name for node in saved.nodes] == ["0", "1", "2", "NO", "Zürich"]
    measured, traced, bursty, flapping, stepped = (saved.links[i] for i in (0, 6, 8, 10, 12))
    assert (measured.delay.values.tolist(), measured.bandwidth) == ([0.01, 0.02], 1e8)
    np.testing.assert_allclose(traced.delay.values, [0.01025, np.nan, 0.02])
    assert (traced.delay.period, traced.load.values.tolist()) == (3, [0.6, 0.1])
    assert (bursty.loss, bursty.queue) == (plan.Bursty(10, 0.2, 0, 1), 20)
    assert bursty.delay == pytest.approx(1398 / 200_000, rel=0.01)
    assert (flapping.delay, flapping.flap) == (plan.Distribution("pareto", 0.002, 2.5), plan.Flap(30, 2))
    assert (stepped.tail, stepped.delay.period, stepped.load.period) == ("Zürich", 2, 60)
    steady, probed = saved.flows
    assert (steady.name, steady.rate, steady.router, steady.arrivals) == ("steady", 10, "static", "constant")
    assert (probed.router, probed.probes.share, probed.start, probed.stop) == ("probe-ewma", 0.1, 1, 3)
    assert {change.at for change in saved.changes} == {1, 3}
    assert saved.jammer.every == 1
    assert "No duration is given, so the run lasts 4s." in saved.assumptions


def test_it_runs():
    flow = sim.run(SAVED).to_dict()["flows"]["steady"]
    assert flow["route"] == ["0", "1", "2"]
    assert flow["delivered"] == flow["sent"] == pytest.approx(40, abs=1)
    assert flow["delay_ms"]["mean"] == pytest.approx((25 + 35) / 2 + 2 * 0.08, abs=0.3)
