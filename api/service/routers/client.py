"""A controller as an outside client drives it. The same steps always lead to the same state."""

import secrets
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from api.service.catalog import check_installed
from api.service.limits import Limits
from api.service.refusal import Refusal
from api.service.routers.models import ChoiceMade, NewRouter, RouterReport
from router.base import Choice
from router.control.controller import Controller, Outcome
from router.control.setup import Setup
from router.graphs.graph import Graph, Route
from router.state import plain
from sim.scenario import router_options

PENDING_FIGURES = 4_000_000
"""An open choice may hold a figure for each link, so a large network gets fewer of them."""


class ClientRouter(Controller):
    """Takes a route's total delay whatever its router is."""

    @classmethod
    def create(cls, request: NewRouter, limits: Limits) -> Self:
        """Raises `Refusal` if no such router can be made."""
        if len(request.links) > limits.links:
            raise Refusal(422, "too_large", f"A router may have at most {limits.links} links.", "links")
        if request.delays_ms is not None and len(request.delays_ms) != len(request.links):
            detail = f"There are {len(request.links)} links, but {len(request.delays_ms)} delays."
            raise Refusal(422, "invalid_router", detail, "delays_ms")
        options: dict[str, Any] = (
            {"name": request.router} if isinstance(request.router, str) else request.router.model_dump()
        )
        name = options.pop("name")
        options.setdefault("seed", secrets.randbits(63) if request.seed is None else request.seed)
        delays = None if request.delays_ms is None else np.array(request.delays_ms) / 1e3
        times = request.max_delay, request.timeout
        most_pending = min(limits.pending_choices, max(PENDING_FIGURES // len(request.links), 1))
        try:
            check_installed(name)
            options = router_options(name, options)
            setup = Setup(Graph(request.links), request.source, request.target, name, options, delays, *times)
            made = cls(setup, max_pending=most_pending)
            cls.restore(made.save())._try_one_round()
        except Exception as error:  # an option of the wrong type can raise anything
            cause = str(error) if isinstance(error, ValueError) else f"its options are unusable ({error!r})"
            raise Refusal(422, "invalid_router", f"This router cannot be made: {cause}.") from error
        return made

    def next_choice(self, now: float) -> ChoiceMade:
        """One round."""
        self.expire(now)
        ticket, choice = self.choose(now)
        links = [int(link) for link in choice.links]
        return ChoiceMade(
            ticket, self._nodes(choice.links), links, bool(choice.probe), bool(choice.exploring)
        )

    def repeat_choice(self, now: float, links: Route) -> None:
        """Make again a choice that was stored. If this release draws another route, it wants no feedback."""
        self.expire(now)
        choice = self.router.choose()
        self._issue(choice if tuple(choice.links) == links else Choice(links, probe=False), now)

    def take(self, now: float, ticket: int, delays_ms: list[float] | float | None) -> Outcome:
        """Like `feedback`. Delays that do not fit the choice raise ValueError and change nothing."""
        choice = self._pending[ticket][0] if ticket in self._pending else None
        if choice and isinstance(delays_ms, list) and len(delays_ms) != len(choice.links):
            raise ValueError(
                f"choice {ticket} has {len(choice.links)} links, but {len(delays_ms)} delays came"
            )
        self.expire(now)
        if isinstance(delays_ms, list):
            delays: list[float] | float | None = [delay / 1e3 for delay in delays_ms]
        else:
            delays = None if delays_ms is None else delays_ms / 1e3
        try:
            return self.feedback(ticket, now, delays)
        except ValueError:  # they do not fit a choice that has expired anyway
            return Outcome.EXPIRED

    def view(self, router_id: str) -> RouterReport:
        """Reading changes nothing."""
        beliefs, counts = self.beliefs(), self.counts
        return RouterReport(
            id=router_id,
            router=self.setup.router,
            route=self._nodes(tuple(beliefs.best.links)),
            links=beliefs.best.links,
            estimate_ms=beliefs.best.estimate_ms,
            alternatives=beliefs.alternatives,
            estimates=beliefs.estimates,
            observations=counts.observations,
            choices=counts.choices,
            pending=self.pending,
            timeouts=counts.timeouts,
            late=counts.late,
            repeats=counts.repeats,
            clipped=counts.clipped,
            max_delay_ms=self.max_delay * 1e3,
            parameters=plain(self.router.describe()),
        )

    def _tell_time(self, now: float) -> None:
        """To the router each choice is a second, so it acts the same at any pace. Time-outs follow `now`."""
        self.router.now = float(self.counts.choices)

    def _deliver(self, choice: Choice, delays: Sequence[float] | float | None) -> None:
        if isinstance(delays, float) and self.router.sees == "links":
            delays = self._shared_out(delays, choice.links)
        super()._deliver(choice, delays)

    def _shared_out(self, total: float, route: Route) -> list[float]:
        """A delay for each link, in proportion to what the router believes of it; evenly if it cannot say."""
        estimates = self.router.link_estimates()
        weights = np.ones(len(route)) if estimates is None else np.asarray(estimates)[list(route)]
        if not (np.isfinite(weights) & (weights > 0)).all():
            weights = np.ones(len(route))
        return [float(share) for share in total * weights / weights.sum()]

    def _try_one_round(self) -> None:
        """Play a round, so that options which only fail in use are refused at the start."""
        choice = self.next_choice(0.0)
        self.take(0.0, choice.id, [1.0] * len(choice.links))
        self.view("")

    def _nodes(self, route: Route) -> list[Any]:
        return self.setup.graph.nodes_on(route)
