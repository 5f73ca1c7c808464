"""Section 8's game beside the regrets of an independent implementation, and tracking's two forms."""

import sys

from benchmarks.targets import at_most, show
from sim.game import Game, tournament
from tests.game.reference import REFERENCES

RUNS = 200


def main(runs: int = RUNS) -> None:
    """The ratio of a reference's row is its distance from ours, over three standard errors."""
    rows, regrets = [], {}
    for reference in REFERENCES:
        name, game = reference.router, Game(flip_every=reference.flip_every)
        ours = tournament(game, [name], runs, reference.options).routers[name]
        regrets[name] = ours["regret"]
        work = " ".join([name, *(f"{key}={value}" for key, value in reference.options.items())])
        work += f", flips every {game.flip_every}" if game.flip_every else ""
        measured = (
            f"{ours['regret']:.4f} (sd {ours['regret_sd']:.4f}) against {reference.mean} ({reference.sd})"
        )
        rows.append(
            at_most(work, measured, abs(ours["regret"] - reference.mean) / reference.tolerance(runs, 3), 1)
        )
    bounded = tournament(Game(flip_every=2500), ["tracking"], runs, {"form": "bounded"}).routers["tracking"]
    both = f"{bounded['regret']:.4f} against {regrets['tracking']:.4f}"
    last = at_most("tracking, bounded over exact", both, bounded["regret"] / regrets["tracking"], 1.05)
    show(f"Regret per round over {runs} runs", [*rows, last])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
