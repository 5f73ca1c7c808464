"""The CPU time of whole short processes, beside one that only calls a cached numba function."""

import resource
import subprocess
import sys
from functools import partial

from benchmarks.targets import Row, at_most, medians, show

REPEATS = 7
COMMANDS = {
    "bare": ["benchmarks.peers.bare_call"],
    "run": ["api", "run", "geant-outage", "--set", "duration=1s", "--set", "events=[]"],
    "--help": ["api", "--help"],
    "inspect": ["api", "inspect", "topozoo/Geant2012"],
}


def seconds(arguments: list[str]) -> float:
    """User and system time of one `python -m` process."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, "-m", *arguments], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime - before.ru_utime + after.ru_stime - before.ru_stime


def main() -> None:
    """Print the table."""
    spent = medians({name: partial(seconds, arguments) for name, arguments in COMMANDS.items()}, REPEATS)
    rows = [
        Row("a bare cached numba call", f"{spent['bare']:.2f} s"),
        at_most("one second of geant-outage", f"{spent['run']:.2f} s", spent["run"] / spent["bare"], 2),
        *(Row(name, f"{spent[name]:.2f} s", spent[name] / spent["bare"]) for name in ("--help", "inspect")),
    ]
    show("Start-up", rows)


if __name__ == "__main__":
    main()
