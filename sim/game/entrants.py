"""The routers of a game, and the options that each is given."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from router.base import Router
from router.labels import split_label
from router.registry import make_router, option_names, router_class
from sim.errors import InputError, nearest
from sim.game.rules import Game

VARIANTS = {"awerbuch-kleinberg-tuned": ("awerbuch-kleinberg", {"tuning": "tuned"})}
"""Names for a router with options set, so that it can play beside itself."""
SECTION_8 = ("edge-bandit", "path-bandit", "exp3", "awerbuch-kleinberg", "awerbuch-kleinberg-tuned")


def enter(game: Game, name: str, options: Mapping[str, Any], run: int = 0) -> Router:
    """The router that plays run number `run`. It is told the game's length and switches, if it takes them."""
    seed = int(np.random.SeedSequence([game.seed, run, 1]).generate_state(1)[0])
    told = {"horizon": game.rounds, "seed": seed, "switches": game.allowed_switches()}
    known, board = _options_of(name), game.board
    router, preset, written = _router_of(name)
    given = {key: value for key, value in told.items() if key in known} | preset | dict(options) | written
    try:
        return make_router(router, board.graph, board.source, board.target, **given)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} cannot play: {error}") from error


def share_out(names: Sequence[str], settings: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Each router's options. `key` goes to every router that takes it; `router.key` to one, and wins."""
    known = {name: _options_of(name) for name in names}
    options: dict[str, dict[str, Any]] = {name: {} for name in names}
    for setting in sorted(settings, key=lambda setting: "." in setting):
        owner, _, key = setting.rpartition(".")
        if key == "seed":
            raise InputError("each run has a seed of its own", "Use --seed.", key=setting)
        if owner and owner not in known:
            raise InputError(f"{owner!r} is not playing", f"The routers are {', '.join(names)}.", key=setting)
        asked = [owner] if owner else list(known)
        takers = [name for name in asked if key in known[name]]
        if not takers:
            offered = sorted({option for name in asked for option in known[name]} - {"seed"})
            meant = nearest(key, offered)
            cure = f"Did you mean {meant!r}?" if meant else f"Choose from {', '.join(offered)}."
            raise InputError(f"{key!r} is not an option of {' or '.join(asked)}", cure, key=setting)
        for name in takers:
            options[name][key] = settings[setting]
    return options


def _router_of(label: str) -> tuple[str, dict[str, Any], dict[str, Any]]:
    """The router's name, its variant's options, and the options written after the name."""
    name, written = split_label(label)
    if "seed" in written:
        raise InputError("each run has a seed of its own", "Use --seed.", key=label)
    router, preset = VARIANTS.get(name, (name, {}))
    return router, preset, written


def _options_of(name: str) -> list[str]:
    try:
        router, _, written = _router_of(name)
        return option_names(router_class(router, written))
    except ValueError as error:
        raise InputError(str(error)) from error
