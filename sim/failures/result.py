"""What a sweep of failures found: as data, as files and in sentences."""

import json
from dataclasses import dataclass
from typing import Any, NamedTuple

from router.graphs.graph import Floats
from sim.failures.cases import Case, two_way_links
from sim.failures.computed import COMPUTED, LINK_STATE, OPTIMUM, TUNED
from sim.failures.metrics_table import metrics_csv
from sim.plan import Plan
from sim.results.folder import csv_text
from sim.sweep.driver import failure_lines
from sim.units import format_bandwidth

FORMAT = 1
NEGLIGIBLE_LOSS = 0.001
"""An emulated router cures an overload only if it adds at most this to its loss with no failure."""


class Failure(NamedTuple):
    """A case, and each router's figures. Of the traffic cut off, `stranded` is between working nodes."""

    case: Case
    cut_off_mbps: float
    stranded_mbps: float
    carried_mbps: float
    routers: dict[str, dict[str, Any]]

    def peak(self, router: str) -> float:
        """The router's peak load, or 0 if it has no result."""
        return self.routers.get(router, {}).get("peak_load") or 0.0

    def harm(self, router: str) -> tuple[float, float]:
        """The Mbps that are stranded or dropped by overload, and then the peak load."""
        dropped = self.carried_mbps * (self.routers[router]["loss"] or 0.0) if self.peak(router) > 1 else 0.0
        return self.stranded_mbps + dropped, self.peak(router)


class LinkLoads:
    """Each directed link's load with no failure, its worst load, and the case that causes that."""

    def __init__(self, normal: Floats) -> None:
        self.normal, self.worst = normal, normal.copy()
        self.causes = [Case("none")] * len(normal)

    def add(self, case: Case, loads: Floats) -> None:
        """Take in another case. Of equally bad ones, the first is kept."""
        for link in (loads > self.worst * (1 + 1e-6)).nonzero()[0]:
            self.worst[link] = loads[link]
            self.causes[link] = case


def percent(load: float) -> str:
    """A load, which shows as 100% only if it is no overload."""
    needs_decimals = 0 < load < 0.1 or 0.995 <= load < 1.005
    return f"{load:.2%}" if needs_decimals else f"{load:.0%}"


@dataclass(frozen=True, repr=False)
class FailureSweep:
    """`cases` has no failure first, and then the worst. `failures` names the emulated runs that broke."""

    title: str
    plan: Plan
    routers: dict[str, str]
    """Each router's name, by its label."""
    cases: list[Failure]
    links: dict[str, LinkLoads]
    assumptions: list[str]
    failures: dict[str, str]

    @property
    def baseline(self) -> str:
        """The router by which cases are ranked: `link-state`, or else the first."""
        return min(self.routers, key=lambda label: self.routers[label] != LINK_STATE)

    def to_dict(self) -> dict[str, Any]:
        """What `failures --json` prints."""
        cases = [
            {
                "kind": one.case.kind,
                "name": one.case.name,
                "between": one.case.between and list(one.case.between),
            }
            | {"cut_off_mbps": one.cut_off_mbps, "routers": one.routers, "cure": self.cure(one)}
            for one in self.cases
        ]
        return {"format": FORMAT, "cases": cases, "assumptions": self.assumptions, "failures": self.failures}

    def rows(self) -> list[dict[str, Any]]:
        """The rows of `failures.csv`, one for each case and router, for `pandas.DataFrame`."""
        return [
            {"kind": one.case.kind, "name": one.case.name, "cut_off_mbps": one.cut_off_mbps, "router": router}
            | figures
            | {"peak_link": " > ".join(figures["peak_link"] or ()), "cure": self.cure(one)}
            for one in self.cases
            for router, figures in one.routers.items()
        ]

    def files(self, with_metrics: bool) -> dict[str, str]:
        """What `--out` saves, by name."""
        rows, links = self.rows(), self.plan.links
        loads = (
            [
                router,
                links[link].tail,
                links[link].head,
                name,
                *(round(x[link], 6) for x in (own.normal, own.worst)),
                own.causes[link].label,
            ]
            for router, own in self.links.items()
            for name, directions in two_way_links(self.plan).items()
            for link in directions
        )
        return ({"metrics.csv": metrics_csv(self.plan)} if with_metrics else {}) | {
            "links.csv": csv_text(["router", "from", "to", "name", "load", "worst_load", "cause"], loads),
            "failures.csv": csv_text(list(rows[0]) if rows else [], (list(row.values()) for row in rows)),
            "failures.json": json.dumps(self.to_dict(), indent=2) + "\n",
        }

    def verdict(self) -> list[str]:
        """Which failure is the worst, and how many do harm under each router."""
        worst, router, failures = self.cases[1], self.baseline, self.cases[1:]
        said = [f"Under {router}, the worst of {len(failures):,} single failures is {worst.case.label}."]
        counts = (
            f"{sum(one.peak(label) > 1 for one in failures)} under {label}"
            for label in self.routers
            if all(label in one.routers for one in failures if one.carried_mbps)
        )
        said.append(f"Failures that overload a link: {', '.join(counts) or 'not known'}.")
        if stranding := sum(one.stranded_mbps > 0 for one in failures):
            said.append(f"Failures that cut off traffic between working nodes: {stranding}.")
        return said

    def cure(self, failure: Failure) -> str:
        """What would cure this case, in a sentence or two."""
        said = []
        cut = failure.cut_off_mbps if failure.case.kind == "none" else failure.stranded_mbps
        if cut:
            amount = format_bandwidth(cut * 1e6, 3)
            said.append(f"{amount} between working nodes has no path, which only a new link would cure.")
        if failure.peak(self.baseline) > 1:
            said += [self._overload_cure(failure), *self._emulated_cures(failure)]
        return " ".join(filter(None, said)) or ("No link is overloaded." * (self.baseline in failure.routers))

    def _overload_cure(self, failure: Failure) -> str:
        peaks = {
            self.routers[label]: failure.peak(label) for label in failure.routers if label != self.baseline
        }
        peaks.setdefault(self.routers[self.baseline], failure.peak(self.baseline))
        tuned, least = peaks.get(TUNED), peaks.get(OPTIMUM)
        if tuned is not None and tuned <= 1:
            return f"The tuned metrics would cure the overload, with a peak load of {percent(tuned)}."
        if least is None:
            tried = "" if tuned is None else "The tuned metrics would not cure the overload. "
            return f"{tried}Only the optimum, which was not solved, tells whether more capacity is needed."
        if least > 1:
            return f"Only more capacity would cure the overload: no routing gets below {percent(least)}."
        but = "" if tuned is None else ", but not the tuned metrics"
        return f"Some other routing would cure the overload{but}: the least peak load is {percent(least)}."

    def _emulated_cures(self, failure: Failure) -> list[str]:
        said = []
        for label, figures in failure.routers.items():
            if self.routers[label] not in COMPUTED and label != self.baseline:
                usual = self.cases[0].routers.get(label, {}).get("loss") or 0.0
                cured = failure.peak(label) <= 1 and (figures["loss"] or 0.0) <= usual + NEGLIGIBLE_LOSS
                said.append(f"When emulated, {label} {'cured' if cured else 'did not cure'} it.")
        return said

    def __repr__(self) -> str:
        return "\n".join([*self.verdict(), self.cure(self.cases[1]), *failure_lines(self.failures)])
