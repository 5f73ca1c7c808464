"""A comparison as JSON and as CSV tables."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

from sim.compare.budget import feedback_of
from sim.compare.comparison import Comparison, FlowFigures
from sim.compare.course import Timeline
from sim.compare.ranking import MEASURES
from sim.errors import InputError
from sim.results.folder import csv_text
from sim.sweep import Estimate, estimate
from sim.sweep.store import read_versioned

FORMAT = 1


def to_dict(title: str, comparison: Comparison) -> dict[str, Any]:
    """The document of `compare --json`. It holds no wall-clock figure, so it is the same wherever it ran."""
    results = [
        {
            "rank": standing.rank,
            "router": standing.router,
            "settings": table.setting.values,
            "runs": standing.runs,
            "feedback": feedback_of(table.setting.plans[standing.router]),
            "behind_ms": _interval(standing.behind_ms),
            **{name: _interval(found) for name, found in standing.measures.items()},
        }
        for table in comparison.tables
        for standing in table.standings
    ]
    curves = [
        {
            "router": curve.router,
            "settings": curve.values,
            "enough_share": curve.enough(),
            "points": [
                {"share": share, "runs": len(runs)}
                | {name: _interval(estimate(run[name] for run in runs.values())) for name in MEASURES}
                for share, runs in curve.runs.items()
            ],
        }
        for curve in comparison.curves
    ]
    return {
        "format": FORMAT,
        "scenario": title,
        "seeds": comparison.seeds,
        "loss_penalty_ms": comparison.loss_penalty_ms,
        "results": results,
        "budget": curves,
        "failures": [{"run": name, "error": error} for name, error in comparison.failures.items()],
        "assumptions": comparison.assumptions,
        "warnings": comparison.warnings,
    }


def read_comparison(folder: str | PathLike[str]) -> dict[str, Any]:
    """The document that `compare --out` saved in `folder`, by this release or an earlier one."""
    path = Path(folder, "compare.json")
    document = read_versioned(path, "comparison", FORMAT)
    if "results" not in document:
        raise InputError("there is no finished comparison here", "Run `compare` with this --out.", file=path)
    return document


def result_files(title: str, comparison: Comparison) -> dict[str, str]:
    """The tables by file name, and last the JSON."""
    return {
        "compare.csv": _standings_csv(comparison),
        "runs.csv": _runs_csv(comparison),
        "flows.csv": _flows_csv(comparison),
        "timeseries.csv": _timelines_csv(comparison),
        "budget.csv": _budget_csv(comparison),
        "compare.json": json.dumps(to_dict(title, comparison), indent=2, allow_nan=False) + "\n",
    }


def _interval(found: Estimate) -> dict[str, float | None]:
    return {"mean": found.mean, "ci95": found.ci95}


def _varied(comparison: Comparison) -> list[str]:
    return list(comparison.tables[0].setting.values)


def _standings_csv(comparison: Comparison) -> str:
    figures = (column for name in MEASURES for column in (name, f"{name}_ci95"))
    rows = (
        [
            standing.router,
            *table.setting.values.values(),
            standing.rank,
            standing.runs,
            feedback_of(table.setting.plans[standing.router]),
            *(part for found in standing.measures.values() for part in (found.mean, found.ci95)),
        ]
        for table in comparison.tables
        for standing in table.standings
    )
    return csv_text(["router", *_varied(comparison), "rank", "runs", "feedback", *figures], rows)


def _runs_csv(comparison: Comparison) -> str:
    rows = (
        [router, *table.setting.values.values(), seed, *run.values()]
        for table in comparison.tables
        for router, runs in table.runs.items()
        for seed, run in runs.items()
    )
    return csv_text(["router", *_varied(comparison), "seed", *MEASURES], rows)


def _flows_csv(comparison: Comparison) -> str:
    rows = (
        [router, *table.setting.values.values(), flow, *figures]
        for table in comparison.tables
        for flow, by_router in table.flows.items()
        for router, figures in by_router.items()
    )
    return csv_text(["router", *_varied(comparison), "flow", *FlowFigures._fields], rows)


def _timelines_csv(comparison: Comparison) -> str:
    rows = (
        [router, *table.setting.values.values(), *interval]
        for table in comparison.tables
        for router, timeline in table.timelines.items()
        for interval in zip(*timeline, strict=True)
    )
    return csv_text(["router", *_varied(comparison), *Timeline._fields], rows)


def _budget_csv(comparison: Comparison) -> str:
    others = list(comparison.curves[0].values) if comparison.curves else []
    rows = (
        [curve.router, *curve.values.values(), share, seed, *run.values()]
        for curve in comparison.curves
        for share, runs in curve.runs.items()
        for seed, run in runs.items()
    )
    return csv_text(["router", *others, "share", "seed", *MEASURES], rows)
