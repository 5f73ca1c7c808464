"""Why data changed its route, and what the router believed of both routes at that moment."""

import math
from dataclasses import dataclass

import numpy as np

from router.base import Router
from router.graphs.graph import Route


@dataclass(frozen=True)
class RouteChange:
    """`cause` is `silence`, `announcement`, `loss`, `delay` or `load`. What is not told is None."""

    cause: str | None = None
    estimate_ms: float | None = None
    loss: float | None = None
    previous_estimate_ms: float | None = None
    previous_loss: float | None = None

    def sentence(self) -> str:
        """The change in plain words; empty if nothing is known of it."""
        causes = {
            "silence": "Probes on the old route timed out.",
            "announcement": "The routing protocol announced a change.",
            "loss": "The old route lost more packets.",
            "delay": "The new route was quicker.",
            "load": "The old route was too busy.",
        }
        said = [causes.get(self.cause, f"The cause was {self.cause}.")] if self.cause else []
        old, new = (
            _believed(self.previous_estimate_ms, self.previous_loss),
            _believed(self.estimate_ms, self.loss),
        )
        if old and new and self.cause not in ("silence", "announcement"):
            said.append(f"The old route was estimated at {old}, and the new one at {new}.")
        elif new:
            said.append(f"The new route was estimated at {new}.")
        return " ".join(said)


def explain(router: Router, old: Route, new: Route, max_delay: float) -> RouteChange:
    """The change from `old` to `new`, which has just been made."""
    delays, losses = router.link_estimates(), router.link_loss_rates()

    def believed(route: Route) -> tuple[float | None, float | None]:
        delay = math.nan if delays is None else float(np.asarray(delays)[list(route)].sum()) * max_delay * 1e3
        loss = None if losses is None else round(float(1 - np.prod(1 - np.asarray(losses)[list(route)])), 6)
        return round(delay, 6) if math.isfinite(delay) else None, loss

    return RouteChange(router.change_cause, *believed(new), *believed(old))


def _believed(delay_ms: float | None, loss: float | None) -> str:
    if delay_ms is None:
        return ""
    return f"{delay_ms:,.1f} ms" + ("" if loss is None else f" with {loss:.1%} lost")
