"""The paper's model, with rounds and losses in place of packets and delays."""

from sim.game.experiment import tournament
from sim.game.graph import GameGraph
from sim.game.play import Score, play
from sim.game.rules import Game

Board = GameGraph
"""Its name in the first release, which `Game.board` keeps too."""

__all__ = ["Board", "Game", "GameGraph", "Score", "play", "tournament"]
