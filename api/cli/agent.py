"""`banditroute agent`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    config: Annotated[Path, typer.Argument(metavar="CONFIG", help="The paths and destinations, in YAML.")],
    observe: Annotated[
        bool, typer.Option("--observe", help="Change nothing, and say what would be gained.")
    ] = False,
    log: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Add every measurement to this CSV file.")
    ] = None,
    port: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=65535, help="Serve routes and metrics on loopback.")
    ] = None,
    token: Annotated[
        str | None,
        typer.Option(metavar="TEXT", envvar="BANDITROUTE_TOKEN", help="Require this bearer token."),
    ] = None,
    clean: Annotated[bool, typer.Option("--clean", help="Remove what a killed agent left, and end.")] = False,
) -> None:
    """Probe this host's tunnels or uplinks, and route each destination by the best. Needs Linux."""
    from api.agent import running

    if clean:
        running.clean(config)
    else:
        for gain in running.run(config, observe, log, port, token):
            print(gain)
