"""A user's own routers."""

from router import Choice, Router


class Lower(Router):
    """Always takes a ladder's lower links, and notes the feedback that it is given."""

    def __init__(self, graph, source, target, *, sees="links", ask=True, **common):
        super().__init__(graph, source, target, **common)
        self.sees, self.ask, self.seen = sees, ask, []

    def choose(self):
        return Choice(tuple(range(1, len(self.graph.links), 2)), probe=self.ask)

    def observe(self, choice, losses):
        self.seen.append(losses)

    def describe(self):
        return {"seen": self.seen[:2]}


class Cheat(Router):
    """Stops after the first link."""

    def choose(self):
        return Choice((0,), probe=False)
