"""Traffic over time, from a folder with a matrix for each time."""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from sim.errors import InputError
from sim.readers import limits
from sim.readers.demands import said_of_times
from sim.readers.model import Demand, TrafficMatrix
from sim.readers.options import Options
from sim.readers.text import dates
from sim.readers.text.source import decode, read_bytes

_STAMP = re.compile(
    r"(?<!\d)((?:199|20\d)\d)[-_.]?(\d\d)[-_.]?(\d\d)"
    r"(?:[-_T. ]{0,2}(\d\d)(?:[-_:.h]?(\d\d)(?:[-_:.m]?(\d\d))?)?(\+\d\d:?\d\d|-\d\d:\d\d)?)?(?!\d)"
)
_UNIX_TIME = re.compile(r"(?<!\d)(1\d{9})(?:\d{3})?(?!\d)")


def read(files: list[Path], options: Options, read_file: Callable[[Path], TrafficMatrix]) -> TrafficMatrix:
    """One matrix from each file. A file with no rows is a gap, and one of zeros is a time with no traffic."""
    demands: list[Demand] = []
    said: dict[str, None] = {}
    units = set()
    kept: dict[float, str] = {}
    for time, file in sorted(_times(files, options).items()):
        matrix = None if _has_no_rows(file) else read_file(file)
        if matrix is None or matrix.is_gap:
            said["A file with no demands is taken as a gap."] = None
            continue
        if matrix.times:
            cure = "Join the files into one, or name one alone as the source."
            raise InputError("this file holds several times", cure, file=file)
        units |= {matrix.unit} if matrix.demands else set()
        if len(units) > 1:
            raise InputError("its unit is not that of the files before it", "Set `unit`.", file=file)
        kept[time] = str(file)
        demands += (one._replace(time=time) for one in matrix.demands)
        said |= dict.fromkeys(matrix.assumptions)
        limits.check(len(demands), limits.ROWS, "demands", str(file.parent))
    times = tuple(kept)
    assumptions = (*said_of_times(times), *said)
    return TrafficMatrix(tuple(demands), next(iter(units), None), assumptions, times=times, files=kept)


def _has_no_rows(file: Path) -> bool:
    """Whether a file is empty, or has only a header."""
    if file.stat().st_size > 1000:
        return False
    text = decode(read_bytes(file), str(file), any_code_page=True).strip()
    return "\n" not in text and not re.search(r"\d", text)


def _times(files: list[Path], options: Options) -> dict[float, Path]:
    """The files by their times: `step` apart in the order of their names, or else as their names say."""
    if options.step or len(files) == 1:
        return {place * (options.step or 0.0): file for place, file in enumerate(files)}
    dated: dict[float, Path] = {}
    for file in files:
        if (other := dated.setdefault(_time_in_name(file), file)) is not file:
            raise InputError(f"its name has the time of {other.name}", "Keep one, or set `step`.", file=file)
    earliest = min(dated)
    return {time - earliest: file for time, file in dated.items()}


def _time_in_name(file: Path) -> float:
    for year, month, day, *clock, zone in reversed(_STAMP.findall(file.name)):
        with suppress(InputError):
            time_of_day = ":".join(part or "00" for part in clock)
            return dates.seconds(f"{year}-{month}-{day} {time_of_day}{zone}", "dmy")
    if unix := _UNIX_TIME.search(file.name):
        return float(unix[1])
    cure = "Name it like 20240331-1405.csv, or set `step`, as in `step: 5min`."
    raise InputError("its name holds no date that starts with the year", cure, file=file)
