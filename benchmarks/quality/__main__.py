"""`python -m benchmarks.quality [--adaptive] [PART ...]`: see `PARTS`. The flag leaves out other routers.

The first two need the reference scenarios, in a folder `scenarios` beside `$BANDITROUTE_DATA`.
"""

import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

import sim
from benchmarks.peers.linear_thompson import LinearThompson
from benchmarks.quality import held_back, situations
from benchmarks.quality.held_back import reference
from benchmarks.targets import publish
from sim.compare.comparison import compare
from sim.compare.study import prepare
from sim.game import Game, tournament
from sim.game.graph import GameGraph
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
SEEDS, RUNS = 3, 20
FIGURES = ("mean_ms", "loss", "route_changes", "gain_captured")


def wanted(routers: Sequence[str]) -> list[str]:
    """Those that are to be measured again."""
    return [name for name in routers if "--adaptive" not in sys.argv or name.startswith("adaptive")]


def played(scenario: Any, routers: Sequence[str], seeds: int = SEEDS, **settings: Any) -> dict[str, Measures]:
    """What `compare` finds for each router."""
    found = compare(prepare(scenario, wanted(routers), seeds, {}, settings))
    assert not found.failures, found.failures
    return {standing.router: standing.measures for standing in found.tables[0].standings}


def also_shared(
    scenario: Any, routers: Sequence[str], seeds: int = SEEDS, **settings: Any
) -> dict[str, Measures]:
    """The same, and `adaptive` under `learning: shared`."""
    shared = played(scenario, ["adaptive"], seeds, learning="shared", **settings)["adaptive"]
    return played(scenario, routers, seeds, **settings) | {SHARED: shared}


def table(title: str, results: Results) -> None:
    """Print and save a row for each case and router: the means over the seeds, and their 95% intervals."""
    rows = []
    for case, routers in results.items():
        for router, measures in routers.items():
            rows.append({"case": case, "router": router})
            for key in FIGURES:
                if key in measures and measures[key].mean is not None:
                    rows[-1] |= {key: measures[key].mean, f"{key}_ci95": measures[key].ci95}
    publish("quality", title, rows)


def measured() -> None:
    """The reference scenarios, with every router on the same share of probes."""
    routers, folder = (ROUTERS[0], TOTALS, *ROUTERS[2:], "edge-bandit"), reference()
    results: Results = {
        "seattle": also_shared(folder / "seattle.yaml", routers),
        "seattle, 2% probes": also_shared(folder / "seattle.yaml", routers, **{"probes.share": "2%"}),
        "dfn-ripe": also_shared(folder / "dfn-ripe.yaml", routers),
    }
    table("measured delays", results)


def unseen() -> None:
    """Data and backbones that tuning never saw."""
    routers = [name for name in ROUTERS if name not in ("static", "link-state")]
    with tempfile.TemporaryDirectory() as folder:
        scenarios = held_back.scenarios(reference(), Path(folder))
        results = {name: also_shared(scenario, routers, seeds=1) for name, scenario in scenarios.items()}
    table("held-back delays", results)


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
    costs("failure, loss, noise and competition", scenarios, ROUTERS)


def load() -> None:
    """More traffic than a route carries, and thin flows among failures."""
    scenarios = {
        "too big": situations.too_big(),
        "overload": situations.overload("janos-us"),
        "flapping": situations.flapping(),
        "flapping, announced": situations.flapping() | {"link_state": True},
    }
    costs("overload and flapping", scenarios, ROUTERS)
    others = {name: situations.overload(name) for name in ("nobel-us", "geant", "cost266", "germany50")}
    costs("overload on other backbones", others, ("adaptive", "link-state", "cucb", "thompson"))


def headline() -> None:
    """The README's table, but for its row of measured delays."""
    scenarios = {name: name for name in ("geant-outage", "geant-degraded", "traffic-matrix")}
    costs("headline", scenarios, ("link-state", "tuned-metrics", "adaptive"), **{"link_state.frr": "50ms"})


def costs(title: str, scenarios: Mapping[str, Any], routers: Sequence[str], **settings: Any) -> None:
    """Each router on each scenario."""
    table(title, {name: played(scenario, routers, **settings) for name, scenario in scenarios.items()})


def tcp() -> None:
    """Each bundled example of packets with TCP for its first flow, and 2% loss under CUBIC and BBR."""
    scenarios = {name: situations.over_tcp(name) for name in examples() if name != "backbone-day"}
    scenarios |= {f"2% loss, {kind}": situations.lossy_tcp(kind) for kind in ("cubic", "bbr")}
    rows = []
    for case, scenario in scenarios.items():
        for router in wanted(("link-state", "adaptive")):
            runs = (sim.run(scenario, router=router, seed=seed + 1).to_dict() for seed in range(SEEDS))
            goodput = fmean(run["flows"]["tcp"]["tcp"]["goodput_mbps"] for run in runs)
            rows.append({"case": case, "router": router, "goodput_mbps": goodput})
    publish("quality-tcp", "TCP", rows)


def game() -> None:
    """The paper's game. Each router's play moves the adversary, so there the loss stands beside regret."""
    games = {"steady": Game(), "swapping": Game(flip_every=2500), "adversary": Game(adversary=100)}
    others = {
        "grid": Game(GameGraph.grid(5, 5)),
        "swapping grid": Game(GameGraph.grid(5, 5), flip_every=2500),
    }
    others["improving"] = Game(losses=situations.improving, switches=1)
    routers, rows = [name for name in ROUTERS if name != "link-state"] + list(PAPER), []
    for case, rules in (games | others).items():
        results = tournament(rules, [TOTALS, LinearThompson], RUNS).routers
        results |= tournament(rules, wanted(routers) if case in games else ["adaptive"], RUNS).routers
        key = "regret_switching" if rules.switches else "regret"
        for router, figures in results.items():
            kept = {"regret": figures[key], "regret_ci95": figures[f"{key}_ci95"], "loss": figures["loss"]}
            rows.append({"case": case, "router": router} | kept)
    publish("quality-game", "regret and loss per round", rows)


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
    asked = [word for word in sys.argv[1:] if word != "--adaptive"]
    if unknown := set(asked) - PARTS.keys():
        sys.exit(f"no such part: {', '.join(sorted(unknown))}. Choose from {', '.join(PARTS)}.")
    for part in asked or PARTS:
        PARTS[part]()
