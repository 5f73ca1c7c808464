"""`banditroute serve`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sim.errors import InputError


class Place(StrEnum):
    """Where a run's controllers are."""

    LOCAL = "local"
    MQTT = "mqtt"


def command(
    scenario: Annotated[
        str | None, typer.Argument(metavar="SCENARIO", help="A file or an example, to start at once.")
    ] = None,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 takes any free port.")] = 8000,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep runs and routers here, across restarts.")
    ] = None,
    broker: Annotated[
        str | None,
        typer.Option(metavar="URL", envvar="BANDITROUTE_BROKER", help="Such as mqtt://localhost:1883."),
    ] = None,
    speed: Annotated[
        float, typer.Option(metavar="X", help="SCENARIO's emulated seconds per real second.")
    ] = 1.0,
    controller: Annotated[
        Place, typer.Option(help="With mqtt, `banditroute controller` routes SCENARIO.")
    ] = Place.LOCAL,
    token: Annotated[
        str | None,
        typer.Option(metavar="TEXT", envvar="BANDITROUTE_TOKEN", help="Require this bearer token."),
    ] = None,
    no_auth: Annotated[bool, typer.Option("--no-auth", help="Listen beyond loopback with no token.")] = False,
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Answer to this host name too. Repeatable.")
    ] = None,
    limit: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=N", help="Change a limit, such as streams=100. Repeatable."),
    ] = None,
    baseline: Annotated[
        str | None, typer.Option(metavar="ROUTER", help="Also run SCENARIO under it, such as link-state.")
    ] = None,
) -> None:
    """Serve live runs, the dashboard, and routing for outside clients over HTTP."""
    from api.mqtt.broker import Broker
    from api.service.limits import Limits
    from api.service.runs.models import FASTEST, SLOWEST
    from api.service.server import serve
    from api.service.settings import Settings, access_for

    if not SLOWEST <= speed <= FASTEST:
        raise InputError(f"{speed:g} is no usable speed", "Give one above 0; 1 is real time.", key="--speed")
    if controller is Place.MQTT and not (broker and scenario):
        raise InputError("mqtt needs a SCENARIO and a broker", "Give both.", key="--controller")
    if baseline and not scenario:
        raise InputError("a baseline needs a SCENARIO to run beside", "Give one.", key="--baseline")
    settings = Settings(
        access=access_for(host, token, no_auth, allow_host or []),
        limits=Limits.parse(limit or []),
        data=data,
        broker=Broker.parse(broker) if broker else None,
        scenario=scenario,
        speed=speed,
        controller="mqtt" if controller is Place.MQTT else "local",
        baseline=baseline,
    )
    serve(settings, host, port)
