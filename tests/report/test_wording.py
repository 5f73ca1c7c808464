from types import SimpleNamespace

import pytest

from sim.compare import columns
from sim.compare.figures import Figures
from sim.compare.findings import verdict
from sim.compare.ranking import measures_of, rank
from sim.sweep import Estimate


@pytest.mark.parametrize(
    ("rival", "sentence"),
    [
        ([12, 22, 32], "a ranks first, 2 ± 0 ms ahead of b."),
        ([9, 22, 32], "a and b are too close to call: 1 ± 4.3 ms apart."),
        ([10, 20, 30], "a and b score the same."),
        ([10.001, 20.001, 30.001], "a and b score all but the same."),
        ([25], "a leads b by 15 ms, on one seed alone."),
    ],
)
def test_the_verdict_claims_no_more_than_the_seeds_show(rival, sentence):
    def runs(delays):
        figures = (Figures(delay, None, None, 0, None, 0, None, None, None) for delay in delays)
        return {seed: measures_of(run, 1000) for seed, run in enumerate(figures)}

    standings = rank({"a": runs([10, 20, 30]), "b": runs(rival)})
    assert verdict(SimpleNamespace(standings=standings, ranked_by=columns.SCORE)) == sentence


def test_figures_keep_small_losses_and_drop_false_signs():
    assert [columns.LOSS.figure(loss) for loss in (None, 0, 1e-6, 0.5)] == ["-", "0", "<0.01", "50.0"]
    assert columns.GAIN.figure(-1e-6) == "0.0"
    assert columns.MEAN.interval(Estimate(123.456, 0.26, 3)) == "±0.3"
    assert columns.MEAN.interval(Estimate(123.456, None, 1)) == ""
