"""Runs a study, and gathers what its runs gave."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any, NamedTuple

from sim.compare import budget
from sim.compare.cell import Cell, run_cell
from sim.compare.course import Hop, Timeline, mean_timeline
from sim.compare.figures import figures_of, loss_of, mean
from sim.compare.ranking import Standing, loss_penalty, measures_of, rank
from sim.compare.study import Setting, Study, label_of
from sim.sweep import sweep
from sim.sweep.router_code import loose_module, router_code
from sim.units import format_share

Measures = Mapping[str, float | None]
BASELINE = "static"


class _Key(NamedTuple):
    """Which run: `share` is None but in the added budget sweep."""

    setting: int
    router: str
    share: float | None
    seed: int


class FlowFigures(NamedTuple):
    """One flow under one router, as means over the seeds."""

    mean_ms: float | None
    p99_ms: float | None
    best_possible_ms: float | None
    loss: float | None


@dataclass(frozen=True)
class Table:
    """What happened under one setting. A router none of whose runs finished is left out."""

    setting: Setting
    standings: list[Standing]
    runs: dict[str, dict[int, Measures]]
    """By router, then seed."""
    timelines: dict[str, Timeline]
    """Means over the seeds."""
    hops: dict[str, dict[str, list[Hop]]]
    """By router, then flow, of the router's first seed."""
    flows: dict[str, dict[str, FlowFigures]]
    """By flow, then router."""


@dataclass(frozen=True)
class Comparison:
    """A finished study. `failures` gives the cause for each run that did not finish."""

    routers: list[str]
    seeds: list[int]
    loss_penalty_ms: float
    tables: list[Table]
    curves: list[budget.Curve]
    assumptions: list[str]
    warnings: list[str]
    failures: dict[str, str]

    def curves_by_setting(self) -> dict[str, list[budget.Curve]]:
        """The curves that belong on one chart, by the label of their other settings."""
        grouped: dict[str, list[budget.Curve]] = {}
        for curve in self.curves:
            grouped.setdefault(label_of(curve.values), []).append(curve)
        return grouped


def compare(
    study: Study,
    *,
    budget_sweep: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | PathLike[str] | None = None,
    force: bool = False,
    progress: Callable[[float], None] = lambda share: None,
) -> Comparison:
    """Run the study as a sweep.

    With `budget_sweep`, a study that does not vary the probe share also tries others, under its first
    setting. Those runs make the curves, and change no table.
    """
    varies_share = budget.SHARE_KEY in study.settings[0].values
    cells = _cells(study, budget_sweep and not varies_share)
    names = {key: _name(study, key) for key in cells}
    routers = {plan.flows[0].router for plan in study.settings[0].plans.values()}
    outcome = sweep(
        run_cell,
        {names[key]: cell for key, cell in cells.items()},
        workers=workers,
        scheduler=scheduler,
        out=out,
        force=force,
        modules=sorted({path for path in map(loose_module, routers) if path}),
        progress=progress,
    )
    results = {key: outcome.results[name] for key, name in names.items() if name in outcome.results}
    penalty = loss_penalty(result["summary"] for key, result in results.items() if key.share is None)
    measures = {key: measures_of(figures_of(result["summary"]), penalty) for key, result in results.items()}
    tables = [_table(index, setting, results, measures) for index, setting in enumerate(study.settings)]
    curves = _varied_curves(tables) if varies_share else _added_curves(tables[0], measures)
    return Comparison(
        routers=list(study.settings[0].plans),
        seeds=study.seeds,
        loss_penalty_ms=penalty,
        tables=tables,
        curves=_against_static(curves),
        assumptions=study.assumptions,
        warnings=study.warnings,
        failures=outcome.failures,
    )


def _cells(study: Study, other_budgets: bool) -> dict[_Key, Cell]:
    """Seed by seed, so that a sweep cut short has something of every router."""
    first = study.settings[0]
    code = {router: router_code(plan.flows[0].router) for router, plan in first.plans.items()}
    cells = {
        _Key(index, router, None, seed): Cell(plan, seed, code[router])
        for seed in study.seeds
        for index, setting in enumerate(study.settings)
        for router, plan in setting.plans.items()
    }
    for router, plan in first.plans.items():
        if other_budgets and budget.probes(plan):
            for share, other in budget.other_budgets(plan).items():
                for seed in budget.budget_seeds(study.seeds):
                    cells[_Key(0, router, share, seed)] = Cell(other, seed, code[router])
    return cells


def _name(study: Study, key: _Key) -> str:
    added = "" if key.share is None else f"{format_share(key.share)} probes"
    parts = key.router, label_of(study.settings[key.setting].values), added, f"seed {key.seed}"
    return ", ".join(filter(None, parts))


def _table(
    index: int, setting: Setting, results: Mapping[_Key, Any], measures: Mapping[_Key, Measures]
) -> Table:
    own = [key for key in results if key.setting == index and key.share is None]
    keys = {router: found for router in setting.plans if (found := [k for k in own if k.router == router])}
    runs = {router: {key.seed: measures[key] for key in found} for router, found in keys.items()}
    timelines = {
        router: mean_timeline([Timeline(**results[key]["timeline"]) for key in found])
        for router, found in keys.items()
    }
    hops = {
        router: {flow: [Hop(*hop) for hop in taken] for flow, taken in results[found[0]]["hops"].items()}
        for router, found in keys.items()
    }
    flows = {
        flow.name: {
            router: _flow_figures([results[key]["summary"]["flows"][flow.name] for key in found])
            for router, found in keys.items()
        }
        for flow in setting.plan.flows
    }
    return Table(setting, rank(runs), runs, timelines, hops, flows)


def _flow_figures(runs: list[Mapping[str, Any]]) -> FlowFigures:
    return FlowFigures(
        mean(run["delay_ms"]["mean"] for run in runs),
        mean(run["delay_ms"]["p99"] for run in runs),
        mean(run["hindsight_ms"]["best_possible"] for run in runs),
        mean(loss_of(run, complete=True) for run in runs),
    )


def _against_static(curves: list[budget.Curve]) -> list[budget.Curve]:
    """The curves, best first, each told what `static` scored under its other settings."""
    scores = {(label_of(curve.values), curve.router): mean(curve.scores().values()) for curve in curves}
    settings = list(dict.fromkeys(label for label, _ in scores))
    told = [dataclasses.replace(c, static_score=scores.get((label_of(c.values), BASELINE))) for c in curves]
    return sorted(
        told, key=lambda c: (settings.index(label_of(c.values)), min(c.scores().values(), default=0))
    )


def _varied_curves(tables: list[Table]) -> list[budget.Curve]:
    """A curve for each router and each combination of the other varied values."""
    curves: dict[tuple[str, str], budget.Curve] = {}
    shares = [
        (share, table) for table in tables if (share := budget.share_of(table.setting.plan)) is not None
    ]
    for share, table in sorted(shares, key=lambda pair: pair[0]):
        others = {key: value for key, value in table.setting.values.items() if key != budget.SHARE_KEY}
        for router, runs in table.runs.items():
            curve = budget.Curve(router, others, budget.probes(table.setting.plans[router]), {})
            curves.setdefault((label_of(others), router), curve).runs[share] = runs
    return [curve for curve in curves.values() if len(curve.runs) > 1]


def _added_curves(table: Table, measures: Mapping[_Key, Measures]) -> list[budget.Curve]:
    """Curves from the added runs, with the table's runs of the same seeds at the scenario's own share."""
    added = [key for key in measures if key.share is not None]
    seeds, own = {key.seed for key in added}, budget.share_of(table.setting.plan)
    shares = sorted(share for share in {own, *(key.share for key in added)} if share is not None)
    curves = []
    for router in table.runs if added else ():
        curve = budget.Curve(router, table.setting.values, budget.probes(table.setting.plans[router]), {})
        for share in shares:
            source = share if curve.probes and share != own else None
            keys = (_Key(0, router, source, seed) for seed in sorted(seeds))
            if runs := {key.seed: measures[key] for key in keys if key in measures}:
                curve.runs[share] = runs
        curves.append(curve)
    return curves
