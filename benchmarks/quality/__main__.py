"""`python -m benchmarks.quality [PART ...]`: see `PARTS`.

The first two need the reference scenarios, in a folder `scenarios` beside `$BANDITROUTE_DATA`.
"""

import sys
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

import sim
from benchmarks.quality import held_back, situations
from benchmarks.quality.held_back import reference
from sim.compare.comparison import compare
from sim.compare.study import prepare
from sim.game import Game, tournament
from sim.scenario.bundled import examples
from sim.sweep import Estimate

Measures = Mapping[str, Estimate]
Results = dict[str, dict[str, Measures]]
"""By column, then router."""

RIVALS = ("static", "link-state", "probe-ewma", "cucb", "thompson", "cpn", "q-routing")
PAPER = ("edge-bandit", "label-efficient", "tracking", "path-bandit")
FITTED = tuple(f"{name}:tuning=network" for name in PAPER)
ROUTERS = ("adaptive", *RIVALS, *FITTED)
TOTALS = "adaptive:feedback=total"
SHARED = "adaptive, shared"
SEEDS, RUNS = 3, 30


def played(scenario: Any, routers: Sequence[str], seeds: int = SEEDS, **settings: Any) -> dict[str, Measures]:
    """What `compare` finds for each router."""
    found = compare(prepare(scenario, routers, seeds, {}, settings))
    assert not found.failures, found.failures
    return {standing.router: standing.measures for standing in found.tables[0].standings}


def also_shared(
    scenario: Any, routers: Sequence[str], seeds: int = SEEDS, **settings: Any
) -> dict[str, Measures]:
    """The same, and `adaptive` under `learning: shared`."""
    shared = played(scenario, ["adaptive"], seeds, learning="shared", **settings)["adaptive"]
    return played(scenario, routers, seeds, **settings) | {SHARED: shared}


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
    routers, folder = (ROUTERS[0], TOTALS, *ROUTERS[2:], "edge-bandit"), reference()
    results: Results = {
        "seattle": also_shared(folder / "seattle.yaml", routers),
        "seattle, 2% probes": also_shared(folder / "seattle.yaml", routers, **{"probes.share": "2%"}),
        "dfn-ripe": also_shared(folder / "dfn-ripe.yaml", routers),
    }

    def cell(measures: Measures) -> str:
        mean, ci95, _ = measures["mean_ms"]
        digits = 1 if mean > 100 else 2
        return f"{mean:.{digits}f} ± {ci95:.{digits}f} ({gain(measures)})"

    table(f"Mean delay in ms (gain captured), {SEEDS} seeds", (SHARED, *routers), results, cell)


def unseen() -> None:
    """Data and backbones that tuning never saw."""
    routers = [name for name in ROUTERS if name not in ("static", "link-state")]
    with tempfile.TemporaryDirectory() as folder:
        scenarios = held_back.scenarios(reference(), Path(folder))
        results = {name: also_shared(scenario, routers, seeds=1) for name, scenario in scenarios.items()}
    table("Gain captured on held-back data, one seed", (SHARED, *routers), results, gain)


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
    costs(scenarios, ROUTERS)


def load() -> None:
    """More traffic than a route carries, and thin flows among failures."""
    scenarios = {
        "too big": situations.too_big(),
        "overload": situations.overload("janos-us"),
        "flapping": situations.flapping(),
        "flapping, announced": situations.flapping() | {"link_state": True},
    }
    costs(scenarios, ROUTERS)
    others = {name: situations.overload(name) for name in ("nobel-us", "geant", "cost266", "germany50")}
    costs(others, ("adaptive", "link-state", "cucb", "thompson"))


def headline() -> None:
    """The README's table, but for its row of measured delays."""
    scenarios = {"failure": "geant-outage", "degraded": "geant-degraded", "overload": "traffic-matrix"}
    costs(scenarios, ("link-state", "tracking:tuning=network", "adaptive"), digits=2, link_state=True)


def costs(scenarios: Mapping[str, Any], routers: Sequence[str], digits: int = 1, **settings: Any) -> None:
    """Print each router's delay, loss and route changes."""
    results = {name: played(scenario, routers, **settings) for name, scenario in scenarios.items()}

    def cell(measures: Measures) -> str:
        delay, loss, changes = (measures[name].mean for name in ("mean_ms", "loss", "route_changes"))
        return f"{delay:.1f}, {loss:.{digits}%}, {changes:,.0f}"

    table(f"Mean delay in ms, loss and route changes, {SEEDS} seeds", routers, results, cell)


def tcp() -> None:
    """Each bundled example, with TCP for its first flow."""
    routers = ("link-state", "adaptive")
    print(
        f"\nGoodput in Mbps, {SEEDS} seeds\n\n| example | {' | '.join(routers)} | ratio |\n|---|---|---|---|"
    )
    for example in examples():
        scenario = situations.over_tcp(example)
        base, ours = (fmean(_goodput(scenario, name, seed + 1) for seed in range(SEEDS)) for name in routers)
        print(f"| `{example}` | {base:.1f} | {ours:.1f} | {ours / base:.2f} |", flush=True)


def _goodput(scenario: Any, router: str, seed: int) -> float:
    return float(sim.run(scenario, router=router, seed=seed).to_dict()["flows"]["tcp"]["tcp"]["goodput_mbps"])


def game() -> None:
    """The paper's game. Each router's play moves the adversary, so there the loss stands beside regret."""
    games = {"steady": Game(), "swapping": Game(flip_every=2500), "adversary": Game(adversary=100)}
    routers, results = [name for name in ROUTERS if name != "link-state"] + list(PAPER), {}
    for name, rules in games.items():
        totals = tournament(rules, ["adaptive"], RUNS, {"feedback": "total"}).routers["adaptive"]
        results[name] = tournament(rules, routers, RUNS).routers | {TOTALS: totals}

    def cell(figures: Mapping[str, float]) -> str:
        return f"{figures['regret']:.3f} ± {figures['regret_ci95']:.3f} ({figures['loss']:.2f})"

    table(f"Regret (loss) per round, {RUNS} runs", (routers[0], TOTALS, *routers[1:]), results, cell)


PARTS = {
    "measured": measured,
    "held-back": unseen,
    "situations": difficulties,
    "load": load,
    "tcp": tcp,
    "headline": headline,
    "game": game,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"no such part: {', '.join(sorted(unknown))}. Choose from {', '.join(PARTS)}.")
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
