"""The routers of a game, and the options that each is given."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from router.base import Router
from router.labels import RouterLike, RouterSpec, option_value, read_router
from router.registry import make_router, option_names, router_class
from sim.errors import InputError, nearest
from sim.game.rules import Game

VARIANTS = {"awerbuch-kleinberg-tuned": ("awerbuch-kleinberg", {"tuning": "tuned"})}
"""Names for a router with options set, so that it can play beside itself."""
SECTION_8 = ("edge-bandit", "path-bandit", "exp3", "awerbuch-kleinberg", "awerbuch-kleinberg-tuned")


def spec_of(router: RouterLike | RouterSpec) -> RouterSpec:
    """The router that a name, a variant's name or a class stands for."""
    if isinstance(router, RouterSpec):
        return router
    try:
        label, name, written = read_router(router)
        name, preset = VARIANTS.get(name, (name, {}))
        router_class(name)
    except ValueError as error:
        raise InputError(str(error)) from error
    if "seed" in written:
        raise InputError("each run has a seed of its own", "Use --seed.", key=label)
    return RouterSpec(label, name, {**preset, **written})


def set_up(game: Game, router: RouterLike | RouterSpec, options: Mapping[str, Any], run: int = 0) -> Router:
    """The router that plays run number `run`. It is told the game's length and switches, if it takes them."""
    label, name, written = spec_of(router)
    seed = int(np.random.SeedSequence([game.seed, run, 1]).generate_state(1)[0])
    told = {"horizon": game.rounds, "seed": seed, "switches": game.allowed_switches()}
    given, network = {**options, **written}, game.board
    known = option_names(router_class(name, given))
    given = {key: value for key, value in told.items() if key in known} | given
    try:
        return make_router(name, network.graph, network.source, network.target, **given)
    except (TypeError, ValueError) as error:
        raise InputError(f"{label} cannot play: {error}") from error


def options_by_router(
    routers: Sequence[RouterLike | RouterSpec], settings: Mapping[str, Any]
) -> dict[str, dict[str, Any]]:
    """Each router's options. `key` goes to every router that takes it; `router.key` to one, and wins."""
    known = {
        spec.label: option_names(router_class(spec.name, spec.options)) for spec in map(spec_of, routers)
    }
    options: dict[str, dict[str, Any]] = {label: {} for label in known}
    for setting in sorted(settings, key=lambda setting: "." in setting):
        owner, _, key = setting.rpartition(".")
        if key == "seed":
            raise InputError("each run has a seed of its own", "Use --seed.", key=setting)
        if owner and owner not in known:
            raise InputError(f"{owner!r} is not playing", f"The routers are {', '.join(known)}.", key=setting)
        asked = [owner] if owner else list(known)
        takers = [label for label in asked if key in known[label]]
        if not takers:
            offered = sorted({option for label in asked for option in known[label]} - {"seed"})
            meant = nearest(key, offered)
            cure = f"Did you mean {meant!r}?" if meant else f"Choose from {', '.join(offered)}."
            raise InputError(f"{key!r} is not an option of {' or '.join(asked)}", cure, key=setting)
        for label in takers:
            options[label][key] = option_value(settings[setting])
    return options
