"""`banditroute routers`."""

from typing import Annotated

import typer
from rich.table import Table

from api.cli import terminal


def command(as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone.")] = False) -> None:
    """List the routers, those that other packages add included."""
    from router.registry import FITTED, installed

    routers = {name: listing.about for name, listing in installed().items()}
    if as_json:
        terminal.print_json(routers)
        return
    table = Table("router", "what it is", box=None, pad_edge=False)
    table.columns[0].no_wrap = True
    for name, about in routers.items():
        table.add_row(terminal.plain(name), terminal.plain(about))
    terminal.out.print(table)
    terminal.out.print(f"\nIn a network, add :tuning=network to {', '.join(FITTED)}.")
