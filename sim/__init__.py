"""The emulated network: scenarios in, summaries out."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from sim.errors import InputError
from sim.results.summary import Summary

if TYPE_CHECKING:
    from router.labels import RouterLike
    from sim.emulation import Emulation

__all__ = ["InputError", "Summary", "run", "start"]


def start(
    scenario: Any,
    *,
    router: "RouterLike | None" = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
) -> "Emulation":
    """A run at time zero, to be advanced step by step. The arguments are those of `run`."""
    from sim.scenario import load

    given = {name: value for name, value in (("router", router), ("seed", seed)) if value is not None}
    changes = dict(settings or {}) | given
    if router is None or isinstance(router, str):
        plan = load(scenario, overrides=changes).plan()
    else:
        from sim.compare.study import plan_with_class

        plan = plan_with_class(scenario, changes)

    from sim.emulation import Emulation  # imports numba, so not before the scenario is known to be good

    return Emulation(plan)


def run(
    scenario: Any,
    *,
    router: "RouterLike | None" = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Summary:
    """Run a scenario to its end: a file, the name of an example, or a mapping in a scenario's form.

    `router` is a name or a class. `settings` changes keys of the scenario, as `--set` does.
    Bad input raises InputError.
    """
    emulation = start(scenario, router=router, seed=seed, settings=settings)
    emulation.advance()
    return emulation.summary()
