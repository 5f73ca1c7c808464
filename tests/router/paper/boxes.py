"""The paper's boxes as printed, with one weight per listed path. They share no code with the routers."""

import numpy as np

from tests.router.networks import all_paths, incidence


class Box:
    """Weights on every path. `play` gives what a round must remember, and `update` takes it back."""

    def __init__(self, graph, source, target):
        self.paths = all_paths(graph, source, target)
        self.crosses = incidence(graph, self.paths)
        self.weights = np.ones(len(self.paths))

    def distribution(self):
        return self.weights / self.weights.sum()

    def link_probabilities(self):
        return self.distribution() @ self.crosses

    def play(self):
        return self.distribution()

    def mixed_with(self, routes, share):
        listed = np.array([routes.count(path) for path in self.paths])
        return (1 - share) * self.weights / self.weights.sum() + share * listed / len(routes)

    def multiply(self, exponents):
        self.weights = self.weights * np.exp(exponents - exponents.max())
        self.weights /= self.weights.sum()


class GainBox(Box):
    """Sections 4, 5 and 6 in the direct form, on a graph whose padding edges are really there."""

    def __init__(self, graph, source, target, cover, eta, beta, gamma, epsilon=1.0, alpha=0.0):
        super().__init__(graph, source, target)
        self.cover, self.eta, self.beta, self.gamma = list(cover), eta, beta, gamma
        self.epsilon, self.alpha = epsilon, alpha
        depth = {node: max(map(len, all_paths(graph, source, node))) for node in graph.nodes}
        followers = [
            link
            for link, (tail, head) in enumerate(graph.links)
            for _ in range(depth[head] - depth[tail] - 1)
        ]
        self.padded = np.hstack([self.crosses, self.crosses[:, followers]])
        assert set(self.padded.sum(axis=1)) == {depth[target]}

    def distribution(self):
        return self.mixed_with(self.cover, self.gamma)

    def update(self, drawn_with, route, losses):
        gains = np.ones(self.padded.shape[1])
        gains[list(route)] -= losses
        taken = self.padded[self.paths.index(route)]
        estimates = (taken * gains + self.beta) / (self.epsilon * (drawn_with @ self.padded))
        self.multiply(self.eta * self.padded @ estimates)
        self.weights = (1 - self.alpha) * self.weights + self.alpha * self.weights.sum() / len(self.paths)


class RestrictedBox(Box):
    """Section 7."""

    def __init__(self, graph, source, target, basis, epsilon, eta):
        super().__init__(graph, source, target)
        self.basis, self.epsilon, self.eta = list(basis), epsilon, eta
        self.inverse = np.linalg.pinv(incidence(graph, basis))

    def distribution(self):
        return self.mixed_with(self.basis, self.epsilon)

    def update(self, drawn_with, route, losses, chance=None):
        totals = np.array([sum(losses) * (route == row) for row in self.basis])
        estimates = self.inverse @ totals * len(self.basis) / (chance or self.epsilon)
        self.multiply(-self.eta * self.crosses @ estimates)


class Exp3Box(Box):
    """Exp3.P, with gains scaled to [0, 1]."""

    def __init__(self, graph, source, target, eta, beta, gamma):
        super().__init__(graph, source, target)
        self.eta, self.beta, self.gamma = eta, beta, gamma

    def distribution(self):
        return self.mixed_with(self.paths, self.gamma)

    def update(self, drawn_with, route, losses):
        gain = 1 - sum(losses) / max(map(len, self.paths))
        gains = np.array([gain * (path == route) for path in self.paths])
        self.multiply(self.eta * (gains + self.beta) / drawn_with)


class HedgeBox(Box):
    """Section 2, which sees every link."""

    def __init__(self, graph, source, target, eta):
        super().__init__(graph, source, target)
        self.eta = eta

    def update(self, drawn_with, route, losses):
        self.multiply(-self.eta * self.crosses @ losses)
