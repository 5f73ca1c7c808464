"""What several routers scored over many runs of one game."""

import json
from dataclasses import dataclass, field
from typing import Any

from sim.game.rules import Game
from sim.results.folder import csv_text
from sim.results.notebook import html_table
from sim.sweep.driver import failure_lines

FORMAT = 1
"""The version of a game's results."""
SHOWN = (
    "router",
    "regret",
    "regret_ci95",
    "regret_fixed",
    "regret_switching",
    "loss",
    "bound",
    "conditions_hold",
)
"""The columns of a notebook's table."""


@dataclass(frozen=True)
class Curve:
    """A router's mean regret at each checkpoint, and half the width of its 95% interval."""

    regret: list[float]
    ci95: list[float | None]


@dataclass(frozen=True)
class GameResult:
    """The means over all runs. `routers` has, by name, what `game --json` prints."""

    game: Game
    runs: int
    routers: dict[str, dict[str, Any]]
    curves: dict[str, Curve] = field(repr=False)
    fixed_paths: list[list[float]] = field(repr=False)
    """The curves of paths held throughout, under the losses that the first router met."""
    failures: dict[str, str]

    def to_dict(self) -> dict[str, Any]:
        """What `game --json` prints."""
        game = self.game.describe() | {"runs": self.runs}
        return {"format": FORMAT, "game": game, "routers": self.routers, "failures": self.failures}

    def rows(self, table: str = "routers") -> list[dict[str, Any]]:
        """Flat rows for `pandas.DataFrame`: one for each of the `routers`, or each point of the `curves`."""
        if table == "routers":
            return [
                {"router": name}
                | {key: value for key, value in row.items() if not isinstance(value, dict | list)}
                for name, row in self.routers.items()
            ]
        if table != "curves":
            raise ValueError(f"there is no table {table!r}; choose from routers, curves")
        return [
            {"router": name, "round": rounds, "regret": regret, "ci95": ci95}
            for name, curve in self.curves.items()
            for rounds, regret, ci95 in zip(self.game.checkpoints(), curve.regret, curve.ci95, strict=True)
        ]

    def caption(self) -> str:
        """What was played, in a line."""
        game = self.game
        losses = "random losses" if game.losses is None else "given losses"
        if game.flip_every:
            losses += f" in segments of {game.flip_every:,}"
        if game.adversary:
            losses += " and an adversary"
        runs = "1 run" if self.runs == 1 else f"{self.runs:,} runs"
        return f"The {game.board.name}, {losses}, {runs} of {game.rounds:,} rounds"

    def files(self) -> dict[str, str]:
        """The saved tables by name, with the one that marks the end last."""
        points = [list(row.values()) for row in self.rows("curves")]
        curves = csv_text(("router", "round", "regret", "ci95"), points)
        return {"regret.csv": curves, "game.json": json.dumps(self.to_dict(), indent=2) + "\n"}

    def _repr_html_(self) -> str:
        shown = [{key: row[key] for key in SHOWN} for row in self.rows()]
        return html_table(shown, self.caption(), failure_lines(self.failures))
