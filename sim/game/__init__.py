"""The paper's model, with rounds and losses in place of packets and delays."""

from sim.game.board import Board
from sim.game.play import Score, play
from sim.game.rules import Game
from sim.game.tournament import tournament

__all__ = ["Board", "Game", "Score", "play", "tournament"]
