"""Networks made from a few numbers. They have drawing positions at most, and no delays."""

import random
from itertools import combinations, pairwise

from sim.errors import InputError
from sim.plan import Site
from sim.readers import limits
from sim.readers.model import Edge, Topology


def ladder(stages: int) -> Topology:
    """Nodes `n0` to `n<stages>` in a row, with two parallel links at each stage: 2^stages paths."""
    _check_size(stages >= 1, "a ladder needs at least one stage", stages + 1, 2 * stages)
    nodes = tuple(Site(f"n{i}", (float(i), 0.0)) for i in range(stages + 1))
    return Topology(nodes, tuple(Edge(a.name, b.name) for a, b in pairwise(nodes) for _ in range(2)))


def grid(rows: int, columns: int) -> Topology:
    """Nodes `n0`, `n1`, ... row by row, each linked to the one on its right and the one below it."""
    count = rows * columns
    _check_size(
        rows >= 1 and count >= 2, "a grid needs at least two nodes", count, 2 * count - rows - columns
    )
    nodes = tuple(Site(f"n{i}", (float(i % columns), float(-(i // columns)))) for i in range(count))
    across = [(i, i + 1) for i in range(count) if (i + 1) % columns]
    down = [(i, i + columns) for i in range(count - columns)]
    return Topology(nodes, tuple(Edge(f"n{a}", f"n{b}") for a, b in sorted(across + down)))


def random_graph(nodes: int, degree: float, seed: int) -> Topology:
    """A connected network of `n0`, `n1`, ... with this mean degree: a random tree, then random links."""
    _check_size(nodes >= 2, "a random graph needs at least two nodes", nodes, 0)
    if not 1 <= degree <= nodes - 1:
        cure = f"Use a degree from 1 to {nodes - 1}."
        raise InputError(f"{nodes} nodes cannot have a mean degree of {degree:g}", cure)
    wanted = max(nodes - 1, round(nodes * degree / 2))
    limits.check(wanted, limits.LINKS, "links", cure="Use fewer nodes or a lower degree.")
    draw = random.Random(seed).random  # The one method whose stream Python promises to keep.
    order = sorted(range(nodes), key=lambda _: draw())
    tree = ((order[i], order[int(draw() * i)]) for i in range(1, nodes))
    pairs = {(min(pair), max(pair)) for pair in tree}
    if wanted > nodes * (nodes - 1) / 4:
        spare = sorted(
            (pair for pair in combinations(range(nodes), 2) if pair not in pairs), key=lambda _: draw()
        )
        pairs.update(spare[: wanted - len(pairs)])
    while len(pairs) < wanted:
        one, other = sorted((int(draw() * nodes), int(draw() * nodes)))
        if one != other:
            pairs.add((one, other))
    sites = tuple(Site(f"n{i}") for i in range(nodes))
    return Topology(sites, tuple(Edge(f"n{a}", f"n{b}") for a, b in sorted(pairs)))


def _check_size(large_enough: bool, otherwise: str, nodes: int, links: int) -> None:
    if not large_enough:
        raise InputError(otherwise, "Make it larger.")
    limits.check(nodes, limits.NODES, "nodes", cure="Make it smaller.")
    limits.check(links, limits.LINKS, "links", cure="Make it smaller.")
