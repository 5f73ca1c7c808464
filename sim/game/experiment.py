"""Several routers play many runs of one game."""

import logging
import statistics
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from router.labels import RouterLike, RouterSpec, split_list
from router.registry import ClassName, router_class
from sim.errors import InputError
from sim.game.hindsight import Hindsight
from sim.game.play import play
from sim.game.result import Curve, GameResult
from sim.game.routers import SECTION_8, options_by_router, set_up, spec_of
from sim.game.rules import Game, whole
from sim.results.folder import write_files
from sim.sweep import estimate, sweep
from sim.sweep.router_code import loose_module, router_code

log = logging.getLogger("banditroute")


def tournament(
    game: Game,
    routers: Iterable[RouterLike] | None = None,
    runs: int = 30,
    settings: Mapping[str, Any] | None = None,
    **where: Any,
) -> GameResult:
    """Play `runs` runs with each of `routers`, by default those of section 8 that can play on this graph.

    `settings` maps `option` or `router.option` to a value. `where` goes to `sim.sweep.sweep`: `workers`,
    `scheduler`, `out`, `force` and `progress`. Bad input raises InputError before any run starts.
    """
    runs = whole("runs", runs, 1)
    Hindsight(game)  # refuses a game that is too large to judge
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the runs give each warning again
        specs = _specs([name for name in SECTION_8 if _can_play(game, name)] if routers is None else routers)
        options = options_by_router(specs, settings or {})
        for spec in specs:
            set_up(game, spec, options[spec.label])
    cells = {
        f"{spec.label} run {run}": _cell(game, spec, run, options[spec.label], spec is specs[0])
        for run in range(runs)
        for spec in specs
    }
    modules = [*where.pop("modules", ()), *filter(None, (loose_module(spec.name) for spec in specs))]
    outcome = sweep(_play_cell, cells, modules=modules, **where)
    scores: dict[str, list[dict[str, Any]]] = {spec.label: [] for spec in specs}
    for cell, score in outcome.results.items():
        scores[cell.rpartition(" run ")[0]].append(score)
    first = [score["fixed_paths"] for score in scores[specs[0].label]]
    result = GameResult(
        game,
        runs,
        {label: _means(played) for label, played in scores.items() if played},
        {label: _curve(played) for label, played in scores.items() if played},
        np.mean(first, axis=0).T.tolist() if first else [],
        outcome.failures,
    )
    if where.get("out") is not None and result.routers:
        write_files(Path(where["out"]), result.files())
    return result


def _specs(routers: Iterable[RouterLike] | RouterLike) -> list[RouterSpec]:
    """Text is parted at its commas, and a router that is named twice plays once."""
    if not isinstance(routers, Iterable):
        routers = [routers]
    specs: dict[str, RouterSpec] = {}
    for spec in map(spec_of, split_list(routers) if isinstance(routers, str) else routers):
        if router_class(specs.setdefault(spec.label, spec).name) is not router_class(spec.name):
            raise InputError(f"two routers are named {spec.label}", "Give each class a name of its own.")
    if not specs:
        raise InputError("no router is named", "`banditroute routers` lists them.")
    return list(specs.values())


def _can_play(game: Game, name: str) -> bool:
    try:
        set_up(game, name, {})
    except InputError as refusal:
        log.warning("%s. It is left out.", refusal)
        return False
    return True


def _cell(game: Game, spec: RouterSpec, run: int, options: dict[str, Any], first: bool) -> tuple[Any, ...]:
    """Saved runs are known by these. A class travels whole, with a digest that shows when it was edited."""
    if isinstance(spec.name, ClassName):
        return game, spec, run, options, first, router_code(spec.name)
    return game, spec.label, run, options, first


def _play_cell(cell: tuple[Any, ...]) -> dict[str, Any]:
    game, router, run, options, with_fixed_paths = cell[:5]
    spec = spec_of(router)
    with warnings.catch_warnings(record=True) as caught:
        score = vars(play(game, spec, run, **options))
    for warning in caught:
        warnings.warn(f"{spec.label}: {warning.message}", warning.category, stacklevel=1)
    return score if with_fixed_paths else score | {"fixed_paths": []}


def _means(scores: list[dict[str, Any]]) -> dict[str, Any]:
    means: dict[str, Any] = {}
    for figure in ("regret", "regret_fixed", "regret_switching"):
        means[figure], means[f"{figure}_ci95"], _ = estimate(score[figure] for score in scores)
    regrets = [score["regret"] for score in scores]
    means["regret_sd"] = statistics.stdev(regrets) if len(regrets) > 1 else None
    for figure in ("loss", "feedback_share"):
        means[figure] = statistics.fmean(score[figure] for score in scores)
    means["runs"] = len(scores)
    described = {"bound": None, "conditions_hold": None} | scores[0]["description"]
    return means | {key: value for key, value in described.items() if key not in means}


def _curve(scores: list[dict[str, Any]]) -> Curve:
    points = [estimate(values) for values in zip(*(score["curve"] for score in scores), strict=True)]
    return Curve([point.mean or 0.0 for point in points], [point.ci95 for point in points])
