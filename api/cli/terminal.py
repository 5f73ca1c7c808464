"""What the command line writes. Results go to standard output, and all else to standard error.

Markup is off on both consoles, so a node named `[red]` stays text.
"""

import json
import logging
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console

out = Console(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True)


def plain(text: str) -> str:
    """`text` with the control characters that would steer a terminal written out."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def say(text: str, style: str | None = None) -> None:
    """Tell the user something that is not the result."""
    err.print(plain(text), style=style, soft_wrap=True)


def print_json(document: object) -> None:
    """Write a result as JSON."""
    sys.stdout.write(json.dumps(document, indent=2, allow_nan=False) + "\n")


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """Show a bar on a terminal, and give the function that moves it to a share in [0, 1]."""
    if not err.is_terminal:
        yield lambda share: None
        return
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(*columns, TimeRemainingColumn(), console=err, transient=True) as bar:
        task = bar.add_task(plain(label), total=1.0)
        yield lambda share: bar.update(task, completed=share)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(self.format(record), style="yellow" if record.levelno >= logging.WARNING else "dim")


def show_notices() -> None:
    """Send the `banditroute` logger and Python's warnings to standard error, as one line each."""
    log = logging.getLogger("banditroute")
    log.handlers = [_Notices()]
    log.setLevel(logging.INFO)
    warnings.showwarning = lambda message, *where, **more: log.warning("warning: %s", message)
