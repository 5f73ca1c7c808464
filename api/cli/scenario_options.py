"""The options by which `run`, `compare` and `serve` name a scenario and change it."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sim.errors import InputError

if TYPE_CHECKING:
    from sim.scenario import Scenario

_ARGUMENT = typer.Argument(
    metavar="SCENARIO",
    help="A scenario file or an example's name; or, with --from and --to, a topology or measurements.",
    show_default=False,
)
Source = Annotated[str, _ARGUMENT]
OptionalSource = Annotated[str | None, _ARGUMENT]
Router = Annotated[str | None, typer.Option("--router", metavar="NAME", help="The router of every flow.")]
Seed = Annotated[int | None, typer.Option("--seed", metavar="N", help="The seed of all random draws.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in probes.share=2%. May be repeated."),
]
From = Annotated[str | None, typer.Option("--from", metavar="NODE", help="Where the flow starts.")]
To = Annotated[str | None, typer.Option("--to", metavar="NODE", help="Where the flow ends.")]
Duration = Annotated[
    str | None, typer.Option("--duration", metavar="TIME", help="How long to send, such as 60s.")
]
Rate = Annotated[
    str | None, typer.Option("--rate", metavar="RATE", help="Of every flow, such as 1000pps or 8Mbps.")
]


def split_settings(settings: Iterable[str] | None, example: str = "probes.share=2%") -> dict[str, str]:
    """The keys and values of `--set`. Of two values for one key, the later counts."""
    found = {}
    for setting in settings or ():
        key, equals, value = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {setting} is not KEY=VALUE", f"Write, for example, --set {example}.")
        found[key.strip()] = value.strip()
    return found


def overrides(
    *,
    router: str | None = None,
    seed: int | None = None,
    settings: Iterable[str] | None = None,
    start: str | None = None,
    end: str | None = None,
    duration: str | None = None,
    rate: str | None = None,
) -> dict[str, Any]:
    """The options as overrides for `sim.scenario.load`. `start` and `end` are `--from` and `--to`."""
    flags = {"router": router, "seed": seed, "from": start, "to": end, "duration": duration, "rate": rate}
    given: dict[str, Any] = {key: value for key, value in flags.items() if value is not None}
    return split_settings(settings) | given


def load_scenario(source: str, **options: Any) -> "Scenario":
    """The scenario that SCENARIO and the options describe, which are those of `overrides`."""
    from sim.scenario import load

    return load(source, overrides=overrides(**options))
