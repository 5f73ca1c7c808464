"""The entry point: gathers the subcommands, and turns bad input into a message and exit status 2."""

import importlib
import re
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from api.cli import terminal
from sim.errors import InputError

COMMANDS = (
    "run",
    "exec",
    "compare",
    "failures",
    "game",
    "inspect",
    "serve",
    "agent",
    "controller",
    "examples",
    "routers",
    "schema",
)

app = typer.Typer(
    help="Emulate a packet network and let bandit algorithms learn its fastest routes.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


class _PlainHelp(TyperCommand):
    """Help without the Python types and the braces that Typer writes beside arguments."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [re.sub(r"^\{(.*)\}\.*$", r"\1", piece) for piece in super().collect_usage_pieces(ctx)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for kind in ("argument", "option"):
            records = (
                one.get_help_record(ctx) for one in self.get_params(ctx) if one.param_type_name == kind
            )
            if rows := [(re.sub(r" <[^|]*>$", "", name), text) for name, text in filter(None, records)]:
                with formatter.section(f"{kind.title()}s"):
                    formatter.write_dl(rows)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"banditroute {version('banditroute')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the release.")
    ] = False,
) -> None:
    pass


for name in COMMANDS:
    command = importlib.import_module(f"api.cli.{name}").command
    first_sentence = (command.__doc__ or "").partition(". ")[0].removesuffix(".") + "."
    app.command(name, cls=_PlainHelp, short_help=first_sentence)(command)


def main() -> None:
    """Run the command line."""
    terminal.show_notices()
    try:
        app(prog_name="banditroute")
    except InputError as error:
        terminal.say(f"error: {error}", style="red")
        sys.exit(2)
