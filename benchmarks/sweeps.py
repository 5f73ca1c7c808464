"""The wall time of a whole `compare` on two workers, beside one. It needs two idle cores."""

import subprocess
import sys
import time

from loky import cpu_count

from benchmarks.targets import Row, at_least, show

COMPARISON = ["geant-outage", "--routers", "static,label-efficient,adaptive", "--json"]
SEEDS = 20
REPEATS = 4


def timed(seeds: int, workers: int) -> tuple[float, bytes]:
    """The seconds from the command's start to its end, and what it printed."""
    options = ["--seeds", str(seeds), "--workers", str(workers)]
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "api", "compare", *COMPARISON, *options], check=True, capture_output=True
    )
    return time.perf_counter() - start, done.stdout


def main() -> None:
    """Start-up is included, after one small comparison has warmed the caches. The best time counts."""
    if cpu_count() < 2:
        show("Sweeps", [Row("two workers", "not measured: this machine has one core")])
        return
    timed(1, 1)
    runs = [(workers, *timed(SEEDS, workers)) for _ in range(REPEATS) for workers in (1, 2)]
    one, two = (min(seconds for used, seconds, _ in runs if used == workers) for workers in (1, 2))
    if len({printed for _, _, printed in runs}) > 1:
        raise SystemExit("one worker and two gave different results")
    work = f"3 routers, {SEEDS} seeds of geant-outage"
    show(
        "Sweeps",
        [Row(f"{work}, one worker", f"{one:.1f} s"), at_least("two workers", f"{two:.1f} s", one / two, 1.7)],
    )


if __name__ == "__main__":
    main()
