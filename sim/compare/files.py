"""A comparison as JSON and as tables."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sim.compare.budget import Curve, feedback_of
from sim.compare.figures import Figures
from sim.compare.ranking import MEASURES, advantage, on_shared_seeds
from sim.compare.relevance import MOST_FLOWS_LISTED
from sim.compare.table import Table
from sim.compare.timeline import Timeline
from sim.errors import InputError
from sim.results.folder import csv_text
from sim.sweep import Estimate, estimate
from sim.sweep.store import read_versioned

if TYPE_CHECKING:
    from sim.compare.comparison import Comparison

FORMAT = 1

Rows = Iterator[tuple[Any, ...]]
"""Each starts with its router."""


def to_dict(comparison: "Comparison") -> dict[str, Any]:
    """The document of `compare --json`. It holds no wall-clock figure, so it is the same wherever it ran."""
    results = [
        {
            "rank": standing.rank,
            "router": standing.router,
            "settings": table.setting.values,
            "runs": standing.runs,
            "feedback": feedback_of(table.setting.plans[standing.router]),
            "ranked_by": table.ranked_by.key,
            "behind": _interval(standing.behind),
            "behind_ms": _interval(standing.behind_ms),
            **_against_baseline(table, standing.router),
            **{name: _interval(found) for name, found in standing.measures.items()},
            "routes_used": _routes_used(table, standing.router),
        }
        for table in comparison.tables
        for standing in table.standings
    ]
    curves = [
        {
            "router": curve.router,
            "settings": curve.values,
            "baseline": curve.baseline,
            "enough_share": curve.enough(),
            "points": [
                {"share": share, "runs": len(runs)}
                | {name: _interval(estimate(run[name] for run in runs.values())) for name in MEASURES}
                for share, runs in curve.runs.items()
            ],
        }
        for curves in comparison.curves.values()
        for curve in curves
    ]
    return {
        "format": FORMAT,
        "scenario": comparison.study.title,
        "seeds": comparison.study.seeds,
        "loss_penalty_ms": comparison.loss_penalty_ms,
        "answers": comparison.answers(),
        "results": results,
        "budget": curves,
        "failures": [{"run": name, "error": error} for name, error in comparison.failures.items()],
        "assumptions": comparison.study.assumptions,
        "warnings": comparison.study.warnings,
    }


def read_comparison(folder: str | PathLike[str]) -> dict[str, Any]:
    """The document that `compare --out` saved in `folder`, by this release or an earlier one."""
    path = Path(folder, "compare.json")
    document = read_versioned(path, "comparison", FORMAT)
    if "results" not in document:
        raise InputError("there is no finished comparison here", "Run `compare` with this --out.", file=path)
    return document


def result_files(comparison: "Comparison") -> dict[str, str]:
    """The tables by file name, and last the JSON."""
    files = {f"{name}.csv": csv_text(*tabulated(comparison, name)) for name in TABLES}
    return files | {"compare.json": json.dumps(to_dict(comparison), indent=2, allow_nan=False) + "\n"}


def tabulated(comparison: "Comparison", name: str) -> tuple[list[str], Iterable[Sequence[Any]]]:
    """The header and the rows of one of `TABLES`. The varied values follow the router."""
    columns, rows_of = TABLES[name]
    curves = [curve for curves in comparison.curves.values() for curve in curves]
    parts: list[Any] = curves if name == "budget" else comparison.tables
    rows = ([router, *part.values.values(), *cells] for part in parts for router, *cells in rows_of(part))
    return ["router", *(parts[0].values if parts else ()), *columns], rows


def _interval(found: Estimate) -> dict[str, float | None]:
    return {"mean": found.mean, "ci95": found.ci95}


def _against_baseline(table: Table, router: str) -> dict[str, Any]:
    if not table.baseline:
        return {"baseline": None, "advantage": _interval(estimate(()))}
    runs, base = on_shared_seeds(table.runs), table.baseline.router
    return {"baseline": base, "advantage": _interval(advantage(runs[router], runs[base], table.ranked_by))}


def _routes_used(table: Table, router: str) -> dict[str, list[dict[str, Any]]]:
    flows = table.setting.plan.flows[:MOST_FLOWS_LISTED]
    used = {flow.name: table.routes_used(router, flow.name) for flow in flows}
    return {
        flow: [{"route": list(route), "share": share} for route, share in own] for flow, own in used.items()
    }


def _standings(table: Table) -> Rows:
    for standing in table.standings:
        feedback = feedback_of(table.setting.plans[standing.router])
        figures = (part for found in standing.measures.values() for part in (found.mean, found.ci95))
        yield standing.router, standing.rank, standing.runs, feedback, *figures


def _runs(table: Table) -> Rows:
    return (
        (router, seed, *run.values()) for router, runs in table.runs.items() for seed, run in runs.items()
    )


def _flows(table: Table) -> Rows:
    return (
        (router, flow, *(own[name] for name in _OF_A_FLOW))
        for flow, by_router in table.flows.items()
        for router, own in by_router.items()
    )


def _routes(table: Table) -> Rows:
    for router, flow in product(table.results, table.setting.plan.flows):
        yield from (
            (router, flow.name, " > ".join(r), share) for r, share in table.routes_used(router, flow.name)
        )


def _intervals(table: Table) -> Rows:
    return ((router, *row) for router, own in table.timelines.items() for row in zip(*own, strict=True))


def _budgets(curve: Curve) -> Rows:
    for share, runs in curve.runs.items():
        yield from ((curve.router, share, seed, *run.values()) for seed, run in runs.items())


_OF_A_FLOW = [name for name in Figures._fields if name not in ("total_loss", "busiest_link")]
_WITH_INTERVALS = [column for name in MEASURES for column in (name, f"{name}_ci95")]
TABLES: dict[str, tuple[Sequence[str], Callable[[Any], Rows]]] = {
    "compare": (["rank", "runs", "feedback", *_WITH_INTERVALS], _standings),
    "runs": (["seed", *MEASURES], _runs),
    "flows": (["flow", *_OF_A_FLOW], _flows),
    "routes": (["flow", "route", "share"], _routes),
    "timeseries": (Timeline._fields, _intervals),
    "budget": (["share", "seed", *MEASURES], _budgets),
}
