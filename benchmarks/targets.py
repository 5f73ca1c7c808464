"""Measured ratios beside their targets, as a Markdown table."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

Key = TypeVar("Key")
Result = TypeVar("Result", bound=Any)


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
    """Print the table."""
    print(f"\n{title}\n\n| work | measured | ratio | target |\n|---|---|---|---|")
    for row in rows:
        ratio = "" if row.ratio is None else f"{row.ratio:.3g}"
        print(f"| {row.work} | {row.measured} | {ratio} | {row.target} |", flush=True)
