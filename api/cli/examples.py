"""`banditroute examples`."""

import sys
from typing import Annotated

import typer

from api.cli import terminal


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="Print this example's YAML, to start your own from.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """List the bundled scenarios, or print one."""
    from sim import scenario

    if name is not None:
        text = scenario.example_text(name)
        if as_json:
            terminal.print_json(scenario.parse(text, name=name).to_dict())
        else:
            sys.stdout.write(text)
    elif as_json:
        terminal.print_json(scenario.examples())
    else:
        from rich.table import Table

        table = Table.grid(padding=(0, 2))
        table.add_column(style="bold", no_wrap=True)
        for row in scenario.examples().items():
            table.add_row(*row)
        terminal.out.print(table)
        terminal.say(
            "Run one with `banditroute run NAME`, or print it with `banditroute examples NAME`.", "dim"
        )
