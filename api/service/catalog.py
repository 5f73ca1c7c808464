"""What a client may start by name: examples and routers. Each call may read files or import modules."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from api.service.refusal import Refusal
from router.registry import FITTED, installed, locate
from sim.scenario import examples
from sim.scenario.bundled import FOLDER

DEMO = "geant-live"
ONLY_IN_THE_GAME = ("hedge",)


@dataclass(frozen=True)
class Entry:
    """A name, and one line about it."""

    name: str
    description: str


@dataclass(frozen=True)
class ExampleList:
    """`default` is the one to offer first."""

    examples: list[Entry]
    default: str


@dataclass(frozen=True)
class AlgorithmList:
    """The values that `router` may have. Those that are `fitted` are the paper's, with an option."""

    algorithms: list[Entry]
    fitted: list[Entry]


@cache
def offered_examples(own: str | None) -> ExampleList:
    """The bundled examples, after the operator's `own` scenario if there is one."""
    bundled = examples()
    default = DEMO if own is None else Path(own).stem
    first = {default: bundled[default] if own is None or own in bundled else "This server's own scenario"}
    return ExampleList([Entry(*item) for item in (first | bundled | first).items()], default)


def example_source(name: str, own: str | None) -> str:
    """What to load for an offered name. Nothing that a client wrote becomes a path."""
    if own is not None and name == Path(own).stem:
        return own
    if name not in examples():
        raise Refusal(404, "unknown_example", f"There is no example {name!r}. GET /v1/examples lists them.")
    return str(FOLDER / f"{name}.yaml")


@cache
def offered_algorithms() -> AlgorithmList:
    """The routers that can run in a network."""
    listed = installed().items()
    return AlgorithmList(
        [Entry(name, one.about) for name, one in listed if name not in ONLY_IN_THE_GAME],
        [Entry(f"{name}:tuning=network", f"{name}, fitted to a network") for name in FITTED],
    )


def check_installed(router: str) -> None:
    """Raise ValueError unless `router` is an installed router's name. A client cannot name a module."""
    if ":" in router:
        raise ValueError("a request cannot import Python; name an installed router")
    locate(router)
