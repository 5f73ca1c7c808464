"""The HTML report of a sweep of failures."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from sim.failures import text
from sim.failures.cases import two_way_links
from sim.failures.computed import OPTIMUM
from sim.failures.result import FailureSweep, LinkLoads, percent
from sim.report.maps import MOST_STOPS, Backdrop, Label
from sim.report.page import render

BANDS = {"up to 50%": "#9db4cc", "up to 80%": "#0072b2", "up to 100%": "#e69f00", "overloaded": "#c4262e"}
BAND_LIMITS = 0.5, 0.8, 1.0
MOST_CASES, OPEN_CASES, MOST_LINKS = 20, 3, 12
LABEL_SIZE = 0.7
"""These maps name every node, and are drawn larger than others, so their text is smaller."""
APART = 11
"""How far apart parallel links are drawn."""


class Half(NamedTuple):
    """A link's direction, drawn from its tail to the middle. A `mark` shows the rank of its worst failure."""

    link: int
    path: str
    colour: str
    mark: tuple[float, float] | None


def failures_report(result: FailureSweep) -> str:
    """A page that opens offline: the verdict, each link's worst load on a map, and the worst failures."""
    plan, names = result.plan, [node.name for node in result.plan.nodes]
    backdrop, links = Backdrop(plan, (), names), two_way_links(plan)
    mapped = [label for label in result.links if result.routers[label] != OPTIMUM] or list(result.links)
    maps = {label: _halves(result, result.links[label], backdrop) for label in mapped}
    return render(
        "failures.html",
        result.title,
        plan,
        result=result,
        text=text,
        percent=percent,
        bands=BANDS,
        shown=list(enumerate(result.cases[: MOST_CASES + 1])),
        ranks={failure.case: rank for rank, failure in enumerate(result.cases)},
        backdrop=backdrop,
        stops=backdrop.overlay(()).stops,
        maps=maps,
        labels={label: _labels(result, halves, backdrop) for label, halves in maps.items()},
        open_cases=OPEN_CASES,
        link_names={link: name for name, directions in links.items() for link in directions},
        most_links=MOST_LINKS,
    )


def _labels(result: FailureSweep, halves: list[Half], backdrop: Backdrop) -> list[Label]:
    """The ends of the most loaded links are named first."""
    links = (result.plan.links[half.link] for half in halves)
    nodes = list(dict.fromkeys(end for link in links for end in (link.tail, link.head)))
    return backdrop.labels(nodes[:MOST_STOPS], [half.mark for half in halves if half.mark], LABEL_SIZE)


def _halves(result: FailureSweep, loads: LinkLoads, backdrop: Backdrop) -> list[Half]:
    """The most loaded first. A mark is left out where it would cover that of a more loaded link."""
    links = result.plan.links
    lanes: dict[int, float] = {}
    parallel = defaultdict(list)
    for directions in two_way_links(result.plan).values():
        parallel[frozenset((links[directions[0]].tail, links[directions[0]].head))].append(directions)
    for group in parallel.values():
        for place, directions in enumerate(group):
            lanes |= dict.fromkeys(
                directions, (place - (len(group) - 1) / 2) * APART / max(1, len(group) / 3)
            )
    halves: list[Half] = []
    marks: list[tuple[float, float]] = []
    for link in np.argsort(-loads.worst, kind="stable").tolist():
        tail, head = (np.array(backdrop.where[end]) for end in (links[link].tail, links[link].head))
        along = (head - tail) / (np.hypot(*(head - tail)) or 1.0)
        aside = along[::-1] * (1, -1) * lanes[link] * (1 if links[link].tail < links[link].head else -1)
        middle = (tail + head) / 2 + aside
        mark = tuple((middle + (tail - middle) * 0.25).round(1).tolist())
        free = all(np.hypot(mark[0] - x, mark[1] - y) > 11 for x, y in marks)
        marked = free and len(halves) < MOST_LINKS and loads.causes[link].kind != "none"
        marks += [mark] * marked
        colour = list(BANDS.values())[np.searchsorted(BAND_LIMITS, loads.worst[link])]
        path = "M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*tail, *middle)
        halves.append(Half(link, path, colour, mark if marked else None))
    return halves
