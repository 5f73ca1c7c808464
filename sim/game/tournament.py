"""Several routers play many runs of one game."""

import logging
import statistics
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sim.errors import InputError
from sim.game.entrants import SECTION_8, enter, share_out
from sim.game.play import play
from sim.game.referee import Referee
from sim.game.rules import Game
from sim.sweep import estimate, sweep

FORMAT = 1
"""The version of a game's results."""

log = logging.getLogger("banditroute")


@dataclass(frozen=True)
class Curve:
    """A router's mean regret at each checkpoint, and half the width of its 95% interval."""

    regret: list[float]
    ci95: list[float | None]


@dataclass(frozen=True)
class Standings:
    """The means over all runs. `routers` has, by name, what `game --json` prints."""

    game: Game
    runs: int
    routers: dict[str, dict[str, Any]]
    curves: dict[str, Curve]
    fixed_paths: list[list[float]]
    """The curves of paths held throughout, under the losses that the first router met."""
    failures: dict[str, str]

    def to_dict(self) -> dict[str, Any]:
        """The standings as plain JSON, without the curves."""
        game = self.game.describe() | {"runs": self.runs}
        return {"format": FORMAT, "game": game, "routers": self.routers, "failures": self.failures}


def tournament(
    game: Game,
    routers: Sequence[str] | None = None,
    runs: int = 30,
    settings: Mapping[str, Any] | None = None,
    **where: Any,
) -> Standings:
    """Play `runs` runs with each of `routers`, by default those of section 8 that can play on this board.

    `settings` maps `option` or `router.option` to a value. `where` goes to `sim.sweep.sweep`: `workers`,
    `scheduler`, `out`, `force` and `progress`. Bad input raises InputError before any run starts.
    """
    if runs < 1:
        raise InputError(f"cannot play {runs} runs", "Give 1 or more.")
    if routers is not None and not routers:
        raise InputError("no router is named", "`banditroute routers` lists them.")
    Referee(game)  # refuses a game that is too large to judge
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the runs give each warning again
        names = list(dict.fromkeys(routers or [name for name in SECTION_8 if _can_play(game, name)]))
        options = share_out(names, settings or {})
        for name in names:
            enter(game, name, options[name])
    cells = {
        f"{name} run {run}": (game, name, run, options[name], name == names[0])
        for run in range(runs)
        for name in names
    }
    outcome = sweep(_play_cell, cells, **where)
    scores: dict[str, list[dict[str, Any]]] = {name: [] for name in names}
    for cell, score in outcome.results.items():
        scores[cells[cell][1]].append(score)
    first = [score["fixed_paths"] for score in scores[names[0]]]
    return Standings(
        game,
        runs,
        {name: _standing(played) for name, played in scores.items() if played},
        {name: _curve(played) for name, played in scores.items() if played},
        np.mean(first, axis=0).T.tolist() if first else [],
        outcome.failures,
    )


def _can_play(game: Game, name: str) -> bool:
    try:
        enter(game, name, {})
    except InputError as refusal:
        log.warning("%s. It is left out.", refusal)
        return False
    return True


def _play_cell(cell: tuple[Game, str, int, dict[str, Any], bool]) -> dict[str, Any]:
    game, name, run, options, with_fixed_paths = cell
    with warnings.catch_warnings(record=True) as caught:
        score = vars(play(game, name, run, **options))
    for warning in caught:
        warnings.warn(f"{name}: {warning.message}", warning.category, stacklevel=1)
    return score if with_fixed_paths else score | {"fixed_paths": []}


def _standing(scores: list[dict[str, Any]]) -> dict[str, Any]:
    standing: dict[str, Any] = {}
    for figure in ("regret", "regret_fixed", "regret_switching"):
        standing[figure], standing[f"{figure}_ci95"], _ = estimate(score[figure] for score in scores)
    regrets = [score["regret"] for score in scores]
    standing["regret_sd"] = statistics.stdev(regrets) if len(regrets) > 1 else None
    for figure in ("loss", "feedback_share"):
        standing[figure] = statistics.fmean(score[figure] for score in scores)
    standing["runs"] = len(scores)
    described = {"bound": None, "conditions_hold": None} | scores[0]["description"]
    return standing | {key: value for key, value in described.items() if key not in standing}


def _curve(scores: list[dict[str, Any]]) -> Curve:
    points = [estimate(values) for values in zip(*(score["curve"] for score in scores), strict=True)]
    return Curve([point.mean or 0.0 for point in points], [point.ci95 for point in points])
