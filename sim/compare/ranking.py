"""Ranks routers by a score that charges for loss, so that none wins on the delay of its survivors."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from sim.compare.figures import Figures
from sim.sweep import Estimate, estimate

LEAST_PENALTY_MS = 1000.0
"""TCP's shortest wait before it sends a lost packet again (RFC 6298)."""
PENALTY_IN_DELAYS = 3
MEASURES = ("score_ms", *Figures._fields)

Runs = Mapping[int, Mapping[str, float | None]]
"""One router's measures, by seed."""


@dataclass(frozen=True)
class Standing:
    """One router's place under one setting. Routers with the same score share a rank."""

    rank: int
    router: str
    runs: int
    measures: dict[str, Estimate]
    """Over the seeds, by the names in `MEASURES`."""
    behind_ms: Estimate
    """Its score less the leader's, seed by seed, which cancels the chance that they shared."""


def loss_penalty(summaries: Iterable[Mapping[str, Any]]) -> float:
    """What a lost packet costs, in ms: whole seconds, and at least three times any flow's mean delay.

    So a router that loses a third of its packets scores worse than every router that loses none.
    """
    delays = (flow["delay_ms"]["mean"] or 0.0 for summary in summaries for flow in summary["flows"].values())
    return LEAST_PENALTY_MS * max(1, math.ceil(PENALTY_IN_DELAYS * max(delays, default=0) / LEAST_PENALTY_MS))


def measures_of(figures: Figures, penalty_ms: float) -> dict[str, float | None]:
    """A run's figures, after its score: mean delay + loss * penalty.

    With nothing delivered, the penalty also stands for the delay.
    """
    delay = penalty_ms if figures.mean_ms is None else figures.mean_ms
    score = None if figures.loss is None else delay + figures.loss * penalty_ms
    return {"score_ms": score, **figures._asdict()}


def rank(runs: Mapping[str, Runs]) -> list[Standing]:
    """The standings, best first, from the measures of each router's runs by seed.

    Where runs failed, only the seeds that all routers finished count, if there are any.
    """
    if shared := [
        seed for seed in next(iter(runs.values()), ()) if all(seed in own for own in runs.values())
    ]:
        runs = {router: {seed: own[seed] for seed in shared} for router, own in runs.items()}
    estimates = {
        router: {name: estimate(run[name] for run in by_seed.values()) for name in MEASURES}
        for router, by_seed in runs.items()
    }
    means = {router: measures["score_ms"].mean for router, measures in estimates.items()}
    scores = {router: math.inf if score is None else score for router, score in means.items()}
    order = sorted(scores, key=scores.__getitem__)
    return [
        Standing(
            rank=1 + sum(score < scores[router] for score in scores.values()),
            router=router,
            runs=len(runs[router]),
            measures=estimates[router],
            behind_ms=paired_difference(runs[router], runs[order[0]]),
        )
        for router in order
    ]


def paired_difference(these: Runs, those: Runs) -> Estimate:
    """The scores of `these` runs less those of `those`, seed by seed."""
    pairs = ((these[seed]["score_ms"], those[seed]["score_ms"]) for seed in these if seed in those)
    return estimate(this - that for this, that in pairs if this is not None and that is not None)
