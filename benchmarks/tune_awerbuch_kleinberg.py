"""Tunes `awerbuch-kleinberg` off-line on section 8's game, by a grid search over multiples of its formulas.

The best pair is `MULTIPLES["tuned"]` in router/paper/awerbuch_kleinberg.py.
"""

import statistics
from itertools import product

from router.paper.awerbuch_kleinberg import MULTIPLES
from router.paper.tuning import Size, phases
from sim.game import Game, play
from sim.game.entrants import enter
from sim.sweep import sweep

NAME = "awerbuch-kleinberg"
PHASE_MULTIPLES = (1, 2, 4, 8, 16, 32)
ETA_MULTIPLES = (1, 4, 16, 64, 256, 1024)
RUNS = 30
GAME = Game(seed=2004)
"""Not the seed of `banditroute game`, which so scores the result on losses that it was not tuned to."""


def mean_regret(multiples: tuple[int, int]) -> float:
    """Over `RUNS` runs, with `phase` and `eta` at these multiples."""
    size: Size = vars(enter(GAME, NAME, {}))["size"]
    options = phases(size, {}, multiples).parameters
    return statistics.fmean(play(GAME, NAME, run, **options).regret for run in range(RUNS))


def main() -> None:
    """Print the grid of regrets, and the best pair."""
    cells = {str(pair): pair for pair in product(PHASE_MULTIPLES, ETA_MULTIPLES)}
    regrets = sweep(mean_regret, cells).results
    print("| phase \\ eta |", " | ".join(f"x{eta}" for eta in ETA_MULTIPLES), "|")
    print("|---" * (1 + len(ETA_MULTIPLES)) + "|")
    for phase in PHASE_MULTIPLES:
        print(f"| x{phase} |", " | ".join(f"{regrets[str((phase, eta))]:.3f}" for eta in ETA_MULTIPLES), "|")
    print(f"\nBest: {min(regrets, key=regrets.__getitem__)}. In use: {MULTIPLES['tuned']}.")


if __name__ == "__main__":
    main()
