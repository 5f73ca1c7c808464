"""The paper's model, with rounds and losses in place of packets and delays."""

from sim.game.experiment import tournament
from sim.game.graph import Board
from sim.game.play import Score, play
from sim.game.rules import Game

__all__ = ["Board", "Game", "Score", "play", "tournament"]
