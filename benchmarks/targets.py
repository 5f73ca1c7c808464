"""Measured ratios beside their targets, printed and saved as CSV in `benchmarks/results`."""

import csv
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

Key = TypeVar("Key")
Result = TypeVar("Result", bound=Any)
RESULTS = Path(__file__).with_name("results")


class Row(NamedTuple):
    """One measurement."""

    work: str
    measured: str
    ratio: float | None = None
    target: str = ""


def medians(work: Mapping[Key, Callable[[], Result]], repeats: int) -> dict[Key, Result]:
    """Measure each in turn, an odd number of times over, and keep the middle result of each."""
    rounds = [{name: measure() for name, measure in work.items()} for _ in range(repeats)]
    return {name: sorted(results[name] for results in rounds)[repeats // 2] for name in work}


def at_least(work: str, measured: str, ratio: float, target: float) -> Row:
    """A ratio that should reach `target`."""
    return Row(work, measured, ratio, f"at least {target:g}: {'met' if ratio >= target else 'MISSED'}")


def at_most(work: str, measured: str, ratio: float, target: float) -> Row:
    """A ratio that should stay within `target`."""
    return Row(work, measured, ratio, f"at most {target:g}: {'met' if ratio <= target else 'MISSED'}")


def show(title: str, rows: Iterable[Row]) -> None:
    """Print the table, and save it under the name of the benchmark that is running."""
    program = Path(sys.argv[0])
    name = program.parent.name if program.stem == "__main__" else program.stem
    publish(name, title, [row._asdict() for row in rows])


def publish(name: str, table: str, rows: Sequence[Mapping[str, Any]]) -> None:
    """Print `rows`, and put them in the file of that `name` in place of these routers' earlier rows."""
    print(f"\n{table}\n")
    path = RESULTS / f"{name}.csv"
    earlier = csv.DictReader(path.read_text().splitlines()) if path.exists() else ()
    routers = {row.get("router") for row in rows}
    kept = [row for row in earlier if row["table"] != table or row.get("router") not in routers]
    for row in rows:
        kept.append(
            {"table": table} | {key: f"{v:.4g}" if isinstance(v, float) else v for key, v in row.items()}
        )
        print(" | ".join(str(v) for v in list(kept[-1].values())[1:] if v is not None), flush=True)
    RESULTS.mkdir(exist_ok=True)
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(
            file, list(dict.fromkeys(key for row in kept for key in row)), lineterminator="\n"
        )
        writer.writeheader()
        writer.writerows(kept)
