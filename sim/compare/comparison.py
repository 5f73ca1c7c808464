"""Runs a study, and gathers what its runs gave."""

from dataclasses import dataclass
from itertools import product
from typing import Any

from sim.compare import budget
from sim.compare.cell import Cell, run_cell
from sim.compare.ranking import loss_penalty
from sim.compare.study import Setting, Study
from sim.compare.table import Table
from sim.sweep import sweep
from sim.sweep.router_code import loose_module, router_code


@dataclass(frozen=True)
class Comparison:
    """A finished study. `failures` gives the cause for each run that did not finish."""

    study: Study
    loss_penalty_ms: float
    tables: list[Table]
    curves: dict[str, list[budget.Curve]]
    """Those that belong on one chart, by the label of their other settings."""
    failures: dict[str, str]


def compare(study: Study, *, budget_sweep: bool = False, **where: Any) -> Comparison:
    """Run the study as a sweep. `where` goes to `sweep`: `workers`, `scheduler`, `out`, `force`, `progress`.

    With `budget_sweep`, a study that does not vary the probe share also tries others, under its first
    setting. Those runs make the curves, and change no table.
    """
    first = study.settings[0]
    varies_share = budget.SHARE_KEY in first.values
    added = budget.other_budgets(first) if budget_sweep and not varies_share else []
    names = {router: plan.flows[0].router for router, plan in first.plans.items()}
    code = {router: router_code(name) for router, name in names.items()}
    cells = {  # seed by seed, so that a sweep cut short has something of every router
        _name(router, setting, seed): Cell(plan, seed, code[router])
        for settings in (study.settings, added)
        for seed in study.seeds
        for setting in settings
        for router, plan in setting.plans.items()
    }
    modules = sorted({path for path in map(loose_module, names.values()) if path})
    outcome = sweep(run_cell, cells, modules=modules, **where)

    def results(setting: Setting) -> dict[str, dict[int, Any]]:
        found: dict[str, dict[int, Any]] = {}
        for router, seed in product(setting.plans, study.seeds):
            if result := outcome.results.get(_name(router, setting, seed)):
                found.setdefault(router, {})[seed] = result
        return found

    runs = (run for setting in study.settings for own in results(setting).values() for run in own.values())
    penalty = loss_penalty(run["summary"] for run in runs)
    tables, more = ([Table(s, results(s), penalty) for s in settings] for settings in (study.settings, added))
    curves = budget.curves(tables if varies_share else [*tables[:1], *more])
    return Comparison(study, penalty, tables, curves, outcome.failures)


def _name(router: str, setting: Setting, seed: int) -> str:
    return ", ".join(filter(None, (router, setting.label, setting.added, f"seed {seed}")))
