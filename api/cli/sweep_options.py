"""The options of the commands that run a sweep, and how they end when some of it failed."""

import functools
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated

import typer

from api.cli import terminal

Workers = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Processes to run on.", show_default="one a core")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="URL", help="Run on this Dask cluster.")
]
Out = Annotated[
    Path | None,
    typer.Option(
        "--out",
        metavar="DIR",
        help="Save the results here. The same command resumes; one with more runs adds them.",
    ),
]
Force = Annotated[bool, typer.Option("--force", help="Start afresh, replacing the results in --out.")]


@contextmanager
def sweeping(label: str) -> Iterator[Callable[[float], None]]:
    """As `terminal.progress`, but no thread starts before the workers have, so that they can be forked."""
    with ExitStack() as stack:
        bar = functools.cache(lambda: stack.enter_context(terminal.progress(label)))
        yield lambda share: bar()(share)


def exit_if_failed(failures: Mapping[str, str]) -> None:
    """Name the failed runs, and exit with status 1 if there are any."""
    from sim.sweep.driver import failure_lines

    for line in failure_lines(failures):
        terminal.say(line, style="red")
    if failures:
        raise typer.Exit(1)
