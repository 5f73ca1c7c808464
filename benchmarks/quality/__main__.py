"""`python -m benchmarks.quality [PART ...]`: the parts are measured, held-back, situations and game.

The first two need the reference scenarios, in a folder `scenarios` beside `$BANDITROUTE_DATA`.
"""

import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from benchmarks.quality import held_back, situations
from sim.compare.comparison import compare
from sim.compare.study import prepare
from sim.game import Game, tournament
from sim.sweep import Estimate

Measures = Mapping[str, Estimate]
Results = dict[str, dict[str, Measures]]
"""By column, then router."""

RIVALS = ("static", "probe-ewma", "cucb", "thompson", "cpn", "q-routing")
PAPER = ("edge-bandit", "label-efficient", "tracking", "path-bandit")
ROUTERS = ("adaptive", *RIVALS, *PAPER)
TOTALS = "adaptive:feedback=total"
SEEDS, RUNS = 3, 30


def reference() -> Path:
    """The folder of reference scenarios."""
    folder = Path(os.environ.get("BANDITROUTE_DATA", "")).absolute().parent / "scenarios"
    if not (folder / "seattle.yaml").is_file():
        sys.exit(f"{folder} holds no seattle.yaml. Set BANDITROUTE_DATA, or run only: situations game")
    return folder


def played(scenario: Any, routers: Sequence[str], seeds: int = SEEDS, **settings: Any) -> dict[str, Measures]:
    """What `compare` finds for each router."""
    found = compare(prepare(scenario, routers, seeds, {}, settings))
    assert not found.failures, found.failures
    return {standing.router: standing.measures for standing in found.tables[0].standings}


def table(title: str, routers: Iterable[str], results: Mapping[str, Any], cell: Callable[[Any], str]) -> None:
    """Print a row for each router, in Markdown."""
    print(f"\n{title}\n\n| router | {' | '.join(results)} |\n{'|---' * (len(results) + 1)}|")
    for router in routers:
        cells = (cell(column[router]) if router in column else "" for column in results.values())
        print(f"| `{router}` | {' | '.join(cells)} |", flush=True)


def gain(measures: Measures) -> str:
    """The share of the possible gain that was captured."""
    return f"{measures['gain_captured'].mean:z.0%}"


def measured() -> None:
    """The reference scenarios, with every router on the same share of probes."""
    routers, folder = (ROUTERS[0], TOTALS, *ROUTERS[1:]), reference()
    results: Results = {
        "seattle": played(folder / "seattle.yaml", routers),
        "seattle, 2% probes": played(folder / "seattle.yaml", routers, **{"probes.share": "2%"}),
        "dfn-ripe": played(folder / "dfn-ripe.yaml", routers),
    }

    def cell(measures: Measures) -> str:
        mean, ci95, _ = measures["mean_ms"]
        digits = 1 if mean > 100 else 2
        return f"{mean:.{digits}f} ± {ci95:.{digits}f} ({gain(measures)})"

    table(f"Mean delay in ms (gain captured), {SEEDS} seeds", routers, results, cell)


def unseen() -> None:
    """Data and backbones that tuning never saw."""
    with tempfile.TemporaryDirectory() as folder:
        scenarios = held_back.scenarios(reference(), Path(folder))
        results = {name: played(scenario, ROUTERS, seeds=1) for name, scenario in scenarios.items()}
    table("Gain captured on held-back data, one seed", ROUTERS, results, gain)


def difficulties() -> None:
    """Failure, loss, noise, competition and an adversary."""
    scenarios = {
        "outage": "geant-outage",
        "lossy": situations.lossy(),
        "jitter": situations.jitter(situations.JITTERS["lognormal"]),
        "crowd": situations.crowd(6, 3, 0.7),
        "slow jammer": situations.jammed("5s"),
        "fast jammer": situations.jammed("200ms"),
    }
    results = {name: played(scenario, ROUTERS) for name, scenario in scenarios.items()}

    def cell(measures: Measures) -> str:
        delay, loss, changes = (measures[name].mean for name in ("mean_ms", "loss", "route_changes"))
        return f"{delay:.1f}, {loss:.1%}, {changes:,.0f}"

    table(f"Mean delay in ms, loss and route changes, {SEEDS} seeds", ROUTERS, results, cell)


def game() -> None:
    """The paper's game. Each router's play moves the adversary, so there the loss stands beside regret."""
    games = {"steady": Game(), "swapping": Game(flip_every=2500), "adversary": Game(adversary=100)}
    results = {}
    for name, rules in games.items():
        totals = tournament(rules, ["adaptive"], RUNS, {"feedback": "total"}).routers["adaptive"]
        results[name] = tournament(rules, ROUTERS, RUNS).routers | {TOTALS: totals}

    def cell(figures: Mapping[str, float]) -> str:
        return f"{figures['regret']:.3f} ± {figures['regret_ci95']:.3f} ({figures['loss']:.2f})"

    table(f"Regret (loss) per round, {RUNS} runs", (ROUTERS[0], TOTALS, *ROUTERS[1:]), results, cell)


PARTS = {"measured": measured, "held-back": unseen, "situations": difficulties, "game": game}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"no such part: {', '.join(sorted(unknown))}. Choose from {', '.join(PARTS)}.")
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
