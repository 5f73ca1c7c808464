"""The entry point: gathers the subcommands, and turns bad input into a message and exit status 2."""

import importlib
import sys

import typer

from api.cli import terminal
from sim.errors import InputError

COMMANDS = ("run", "compare", "game", "inspect", "serve", "controller", "examples", "routers", "schema")

app = typer.Typer(
    help="Emulate a packet network and let bandit algorithms learn its fastest routes.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.callback()(lambda: None)
for name in COMMANDS:
    app.command(name)(importlib.import_module(f"api.cli.{name}").command)


def main() -> None:
    """Run the command line."""
    terminal.show_notices()
    try:
        app(prog_name="banditroute")
    except InputError as error:
        terminal.say(f"error: {error}", style="red")
        sys.exit(2)
