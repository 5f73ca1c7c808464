"""The CPU time of whole short processes, beside one that only calls a cached numba function."""

import resource
import subprocess
import sys

from benchmarks.targets import Row, at_most, show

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
    """The best of several, so that every cache is warm."""
    rounds = [{name: seconds(arguments) for name, arguments in COMMANDS.items()} for _ in range(REPEATS)]
    best = {name: min(times[name] for times in rounds) for name in COMMANDS}
    rows = [
        Row("a bare cached numba call", f"{best['bare']:.2f} s"),
        at_most("one second of geant-outage", f"{best['run']:.2f} s", best["run"] / best["bare"], 2),
        *(Row(name, f"{best[name]:.2f} s", best[name] / best["bare"]) for name in ("--help", "inspect")),
    ]
    show("Start-up", rows)


if __name__ == "__main__":
    main()
