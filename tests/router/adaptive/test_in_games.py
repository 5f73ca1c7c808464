"""`adaptive` in rounds: the paper's game, what it infers from totals, and its saved state."""

import json
import statistics
from pathlib import Path

import numpy as np
import pytest

from router import Graph, make_router, restore_router
from sim.game import Game, play
from sim.game.graph import GameGraph

DIAMOND = Graph([("s", "a"), ("a", "t"), ("s", "b"), ("b", "t"), ("a", "b"), ("b", "a")])
DELAYS = np.array([0.1, 0.5, 0.5, 0.1, 0.1, 0.1])
BEST = (0, 4, 3)


def taught(told, rounds=400, **options):
    router, rng = make_router("adaptive", DIAMOND, "s", "t", seed=1, **options), np.random.default_rng(1)
    for _ in range(rounds):
        choice = router.choose()
        router.observe(choice, told(DELAYS[list(choice.links)] * rng.uniform(0.9, 1.1, len(choice.links))))
    return router


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flip_every", "feedback", "most"), [(None, "links", 0.025), (2500, "links", 0.05), (None, "total", 0.04)]
)
def test_regret_in_the_papers_game(flip_every, feedback, most):
    game = Game(flip_every=flip_every)
    assert statistics.fmean(play(game, "adaptive", run, feedback=feedback).regret for run in range(4)) <= most


@pytest.mark.slow
def test_from_totals_it_follows_swaps_on_a_grid():
    game = Game(GameGraph.grid(5, 5), flip_every=2500)
    assert statistics.median(play(game, "adaptive", run, feedback="total").regret for run in range(3)) < 0.08


@pytest.mark.parametrize(("told", "options"), [(list, {}), (sum, {}), (list, {"feedback": "total"})])
def test_it_finds_the_best_route_of_a_cyclic_graph(told, options):
    router = taught(told, **options)
    assert router.route() == BEST
    assert router.link_estimates()[list(BEST)].sum() == pytest.approx(0.3, rel=0.05)


def test_from_totals_it_infers_a_route_that_it_never_tried():
    ladder = Graph([("s", "m"), ("s", "m"), ("m", "t"), ("m", "t")])
    delays = np.array([0.2, 0.5, 0.3, 0.4])
    router = make_router("adaptive", ladder, "s", "t", feedback="total", seed=1)
    for links in [(0, 2), (0, 3), (1, 2)] * 100:
        router.observe(router._send(links), delays[list(links)].sum())
    assert router.link_estimates()[[1, 3]].sum() == pytest.approx(0.9, rel=0.01)


def test_one_spike_moves_nothing_and_a_shift_does():
    def route_after(slow_rounds):
        router, rng = taught(list), np.random.default_rng(2)
        for turn in range(10):
            delays = DELAYS * rng.uniform(0.9, 1.1, len(DELAYS))
            delays[4] = 0.9 if turn < slow_rounds else delays[4]
            choice = router._send(BEST)
            router.observe(choice, delays[list(BEST)])
            yield router.route()

    assert set(route_after(1)) == {BEST}
    assert BEST not in list(route_after(10))[2:]


def test_the_scale_of_losses_changes_no_choice():
    whole, eighth = taught(list), taught(lambda losses: losses / 8)
    assert whole.get_state()["tried"].tolist() == eighth.get_state()["tried"].tolist()


def test_an_unknown_kind_of_feedback_is_refused():
    with pytest.raises(ValueError, match="'links' or 'total'"):
        make_router("adaptive", DIAMOND, "s", "t", feedback="sum")


@pytest.mark.parametrize(
    "line", Path(__file__).with_name("saved_format_1.jsonl").read_text().splitlines(), ids=["links", "total"]
)
def test_format_1_opens(line):
    """The file was saved by the first release, and must never be written again."""
    saved = json.loads(line)
    router = restore_router(saved["state"])
    assert list(router.route()) == saved["route"]
    assert router.link_estimates() == pytest.approx(saved["link_estimates"])
    choice = router.choose()
    router.observe(choice, [0.01] * len(choice.links))
