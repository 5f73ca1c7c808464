"""CombUCB1: Kveton, Wen, Ashkan and Szepesvári, AISTATS 2015."""

import math

import numpy as np

from router.base import Choice
from router.rivals.forgetting import FORGOTTEN, Forgetting


class Cucb(Forgetting):
    """Takes the shortest route under each link's mean less `sqrt(1.5 ln t / count)` of the loss range.

    Under a discount t is discounted too, as in Garivier and Moulines's discounted UCB.
    """

    rounds = 0.0
    saved = (*Forgetting.saved, "rounds")

    def choose(self) -> Choice:
        self.rounds = self.discount * self.rounds + 1
        radius = self.width * np.sqrt(1.5 * math.log(self.rounds + 1) / np.maximum(self.counts, FORGOTTEN))
        # Where bounds are cut off at zero, the link with the fewest samples goes first.
        tie_break = 1e-9 * self.width * self.counts / (self.rounds + 1)
        return self.optimistic(np.maximum(self.means - radius, tie_break))
