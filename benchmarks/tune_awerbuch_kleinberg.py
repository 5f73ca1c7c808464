"""Tunes `awerbuch-kleinberg` off-line on section 8's game, by a grid search over multiples of its formulas.

`python -m benchmarks.tune_awerbuch_kleinberg [WORKERS]`. The best pair is `MULTIPLES["tuned"]` in
router/paper/awerbuch_kleinberg.py.
"""

import statistics
import sys
from itertools import product

from router.paper.awerbuch_kleinberg import MULTIPLES
from router.paper.tuning import Size, phases
from sim.game import Game, play
from sim.game.routers import set_up
from sim.sweep import sweep

NAME = "awerbuch-kleinberg"
PHASE_MULTIPLES = (1, 2, 4, 8, 16)
ETA_MULTIPLES = (1, 16, 64, 256, 1024, 4096, 16384)
RUNS = 30
AS_GOOD = 0.002
"""Regret levels off as `eta` grows, so the best pair is the one of least `eta` within this of the least."""
GAME = Game(seed=2004)
"""Not the seed of `banditroute game`, which so scores the result on losses that it was not tuned to."""


def mean_regret(multiples: tuple[int, int]) -> float:
    """Over `RUNS` runs, with `phase` and `eta` at these multiples."""
    size: Size = vars(set_up(GAME, NAME, {}))["size"]
    options = phases(size, {}, multiples).parameters
    return statistics.fmean(play(GAME, NAME, run, **options).regret for run in range(RUNS))


def main(workers: int | None = None) -> None:
    """Print the grid of regrets, and the best pair."""
    cells = {str(pair): pair for pair in product(PHASE_MULTIPLES, ETA_MULTIPLES)}
    regrets = sweep(mean_regret, cells, workers=workers).results
    print("| phase \\ eta |", " | ".join(f"x{eta}" for eta in ETA_MULTIPLES), "|")
    print("|---" * (1 + len(ETA_MULTIPLES)) + "|")
    for phase in PHASE_MULTIPLES:
        print(f"| x{phase} |", " | ".join(f"{regrets[str((phase, eta))]:.3f}" for eta in ETA_MULTIPLES), "|")
    good = [cells[name] for name, regret in regrets.items() if regret <= min(regrets.values()) + AS_GOOD]
    print(f"\nBest: {min(good, key=lambda pair: pair[::-1])}. In use: {MULTIPLES['tuned']}.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
