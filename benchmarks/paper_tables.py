"""Section 8's game beside the regrets of an independent implementation, and tracking's two forms.

`python -m benchmarks.paper_tables [RUNS [WORKERS]]`. The figures do not depend on the machine.
"""

import sys
from typing import Any

from benchmarks.targets import Row, at_most, show
from sim.game import Game, tournament
from tests.game.reference import REFERENCES

RUNS = 100
FLIP_EVERY = 2500
DISCOUNTED = {None: 0.020, FLIP_EVERY: 0.046}
"""The reference for `thompson` at a discount of 0.995. It states no deviation, so no test of it is made."""


def main(runs: int = RUNS, workers: int | None = None) -> None:
    """The ratio of a reference's row is its distance from ours, over three standard errors."""

    def played(name: str, options: dict[str, Any], flip_every: int | None) -> tuple[str, float, str]:
        ours = tournament(Game(flip_every=flip_every), [name], runs, options, workers=workers).routers[name]
        work = " ".join([name, *(f"{key}={value}" for key, value in options.items())])
        work += f", flips every {flip_every}" if flip_every else ""
        return work, ours["regret"], f"{ours['regret']:.4f} (sd {ours['regret_sd'] or 0:.4f})"

    rows, regrets = [], {}
    for reference in REFERENCES:
        work, regret, ours = played(reference.router, reference.options, reference.flip_every)
        distance = abs(regret - reference.mean) / reference.tolerance(runs, 3)
        rows.append(at_most(work, f"{ours} against {reference.mean} ({reference.sd})", distance, 1))
        regrets[reference.router] = regret
    for flip_every, mean in DISCOUNTED.items():
        work, _, ours = played("thompson", {"discount": 0.995}, flip_every)
        rows.append(Row(work, f"{ours} against {mean}"))
    work, regret, ours = played("tracking", {"form": "bounded"}, FLIP_EVERY)
    rows.append(at_most(work, f"{ours} against the exact form", regret / regrets["tracking"], 1.05))
    show(f"Regret per round over {runs} runs", rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
