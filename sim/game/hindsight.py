"""Hindsight: what the best paths would have lost."""

import numpy as np

from router.graphs.graph import Floats, Route
from router.paper.paths import Paths, Weights
from sim.errors import InputError
from sim.game import switching
from sim.game.losses import outer_paths
from sim.game.rules import Game

FIXED_PATHS_SHOWN = 32
UNASKED_WORK = 10**8
"""The best switching path is found unasked only if that takes a fraction of a second."""
MOST_WORK, MOST_LOSSES_KEPT = 10**12, 5 * 10**7


class Hindsight:
    """Takes the losses as they were played, in blocks that never span a flip."""

    def __init__(self, game: Game) -> None:
        self.game, self.dag = game, game.board.dag()
        self._paths = Paths(self.dag)
        self.rounds = 0
        self._totals, self._segment = np.zeros((2, len(game.board.graph.links)))
        self._earlier_segments = 0.0
        self._history: list[Floats] | None = [] if self._follows_switches() else None
        self._shown = [list(route) for route in self._some_paths()]

    def record(self, block: Floats) -> None:
        """Take the next rounds' losses."""
        sums = block.sum(axis=0)
        self._totals += sums
        self._segment += sums
        self.rounds += len(block)
        if self._history is not None:
            self._history.append(block)
        if self.game.flip_every and self.rounds % self.game.flip_every == 0:
            self._earlier_segments += self._least(self._segment)
            self._segment[:] = 0.0

    def best_fixed(self) -> float:
        """The loss so far of the best single path."""
        return self._least(self._totals)

    def best_by_segment(self) -> float:
        """The loss so far of each segment's best path. With no flips there is one segment."""
        return self._earlier_segments + self._least(self._segment)

    def best_switching(self) -> float | None:
        """The loss so far of the best path with the game's switches; None if that was too costly to find."""
        if self._history is None:
            return None
        return switching.best_with_switches(
            self.dag, np.concatenate(self._history), self.game.allowed_switches()
        )

    def fixed_paths(self) -> list[float]:
        """The loss so far of every path, or of a sample where there are many."""
        return [float(self._totals[route].sum()) for route in self._shown]

    def _least(self, losses: Floats) -> float:
        return float(losses[list(self._paths.heaviest(-losses))].sum())

    def _follows_switches(self) -> bool:
        game = self.game
        work = switching.work(self.dag, game.rounds, game.allowed_switches())
        fits = game.rounds * len(self._totals) <= MOST_LOSSES_KEPT
        if game.switches is None:
            return fits and work <= UNASKED_WORK
        if not fits or work > MOST_WORK:
            cure = "Play fewer rounds, or leave --switches out; --set switches=M still tunes tracking."
            raise InputError("this game is too large to find its best switching path", cure)
        return True

    def _some_paths(self) -> list[Route]:
        if self.dag.path_count() <= FIXED_PATHS_SHOWN:
            return list(self.dag.paths())
        equal, rng = Weights(self._paths), np.random.default_rng(self.game.seed)
        return [*outer_paths(self.dag), *(equal.draw(rng) for _ in range(FIXED_PATHS_SHOWN - 2))]
