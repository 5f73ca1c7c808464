"""mtr's report, JSON and CSV. Each run gives one sample: the mean round trip to its last hop."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from sim.errors import InputError
from sim.readers.measurements.series import Log, Recorder
from sim.readers.options import Options
from sim.readers.preview import Preview
from sim.readers.tables import rows, table, timestamps
from sim.readers.text import fields, json_text
from sim.readers.text.dates import LogClock
from sim.readers.text.source import Source, shown
from sim.readers.tools import runs

_FIGURES = "Loss%|Drop|Rcv|Snt|Last|Best|Avg|Wrst|StDev|Gmean|Jttr|Javg|Jmax|Jint"
_HEADER = re.compile(rf"(?:HOST: (.+?)|Host|(\S+?)(?=\s+Loss%))((?:\s+(?:{_FIGURES}))+)")
_HOP = re.compile(r"\d{1,3}\.(?:\|--| )\s*(?:AS\S+ +)?(\S+)(?: \(([\da-f.:]+)\))?(.*)")
_WINDOWS_HOP = re.compile(r"\| *(\S.*?) - +(\d+) \|((?: *\d+ \|){6})")
"""Of WinMTR, whose columns are always the same."""
_COLUMNS = "Mtr_Version,Start_Time,Status,Host,Hop,Ip,Loss%,Snt, ,Last,Avg,Best,Wrst,StDev"
_JSON = re.compile(r'[\[\s]*\{\s*"report"\s*:\s*\{\s*"(mtr|hubs)"')
_CSV = re.compile(r'(?im)^\W*mtr.version\W|(^|[,;\t])"? *MTR\.\d[^,;\t]* *[,;\t]')
_ADDRESS = re.compile(r"[\d.]+|[\da-f]*:[\da-f:]+")
_SILENT = "???"


@dataclass
class _Run:
    source: str
    target: str
    time: float | None
    line: int
    hop: str = ""
    """The last, with its `figures` by their headings in small letters."""
    figures: Mapping[str, object] = field(default_factory=dict)

    @property
    def address(self) -> str:
        return self.hop.rpartition("(")[2].rstrip(")")

    def figure(self, *names: str) -> float | None:
        value = next((self.figures[name] for name in names if name in self.figures), None)
        try:
            return None if value is None else float(str(value).rstrip("%").replace(",", "."))
        except ValueError:
            cure = "Save mtr's output unchanged, and whole."
            raise InputError(f"{shown(value)} is not a number", cure, line=self.line) from None


def recognises(preview: Preview) -> bool:
    """Whether the file has the header of one of mtr's three forms."""
    is_report = any(map(_HEADER.fullmatch, preview.lines)) and any(map(_HOP.match, preview.lines))
    is_windows = any(map(_WINDOWS_HOP.fullmatch, preview.lines))
    is_data = _JSON.match(preview.text) or _CSV.search(preview.text[:2000])
    return bool(is_report or is_windows or is_data or _is_raw(preview.text))


def _is_raw(text: str) -> bool:
    return bool(
        re.match(r"(?:[xhpdm] \d+ [^\n]+\n+){3}", text) and re.search(r"(?m)^h \d+ \S*[.:]", text[:2000])
    )


def read(source: Source, options: Options) -> Log:
    """A series for each target. The hops before the last answer at a low priority, so they are not used."""
    if _is_raw(source.text):
        raise source.error("this is mtr's raw output, which is not read", "Run mtr with -r, -j or -C.", 1)
    aliases: dict[str, str] = {}
    if source.text.lstrip().startswith(("{", "[")):
        found = list(_from_json(source))
    elif _CSV.search(source.text[:2000]):
        found = _from_csv(source, options)
    else:
        found = _from_report(source, aliases)
    recorder, counts, said = Recorder(), [], ["Only the last hop of each run is used."]
    reached = {run.target for run in found if run.target == run.address}
    for run in found:
        mean, loss = run.figure("avg", "gmean", "last", "best"), run.figure("loss%") or 0.0
        if mean is None and run.hop not in (_SILENT, ""):
            raise source.error(
                "the last hop has no round trip", "Run mtr with A among the fields of -o.", run.line
            )
        is_short = run.target != run.address and all(map(_ADDRESS.fullmatch, (run.target, run.address)))
        if is_short and run.target not in reached:
            said.append(f"A run to {run.target} ends at another address, which stands for it.")
        lost = run.hop in (_SILENT, "") or loss >= 100 or run.figure("rcv") == 0
        lost |= is_short and run.target in reached
        recorder.add(run.source, run.target, run.time, None if lost else mean, run.line)
        counts.append((100.0, 100.0 if lost else loss))
    return recorder.log(said + runs.of_means("run", counts), aliases)


def _from_report(source: Source, aliases: dict[str, str]) -> list[_Run]:
    found: list[_Run] = []
    clock, time, headings = LogClock(), None, list[str]()
    for at, text in enumerate(rows.lines(source.text), 1):
        line = text[:500].strip()
        if header := _HEADER.fullmatch(line):
            found.append(_Run(header[1] or header[2] or "", "", time, at))
            time, headings = None, header[3].lower().split()
        elif "WinMTR statistics" in line:
            found.append(_Run("", "", time, at))
        elif found and (hop := _WINDOWS_HOP.fullmatch(line)):
            run = found[-1]
            run.hop = run.target = _SILENT if " " in hop[1] else hop[1]  # As in "No response from host".
            run.figures = {"loss%": hop[2], "avg": hop[3].split("|")[3]}
        elif found and (hop := _HOP.match(line)):
            run, words = found[-1], hop[3].split()
            run.hop = run.target = _SILENT if "waiting for reply" in line else hop[1]
            if run.hop != _SILENT and len(words) < len(headings):
                raise source.error("this hop lacks figures", "Save the report again if it is cut off.", at)
            run.figures = (
                {} if run.hop == _SILENT else dict(zip(headings, words[-len(headings) :], strict=True))
            )
            run.line = at
            aliases |= {hop[2]: hop[1]} if hop[2] else {}
        elif (stamp := clock.read(line.removeprefix("Start: "))) is not None:
            time = stamp
    reached = {run.target for run in found} - {_SILENT, ""}
    for run in found:  # A report does not name a target that never answered.
        if run.target not in reached:
            run.target = next(iter(reached)) if len(reached) == 1 else _SILENT
    return found


def _from_json(source: Source) -> Iterator[_Run]:
    for record in json_text.records(source):
        with json_text.shaped_as("mtr's JSON", record):
            ends, (*_, hub) = record["report"]["mtr"], record["report"]["hubs"] or [{"host": _SILENT}]
            figures = {key.lower(): value for key, value in hub.items()}
            yield _Run(str(ends["src"]), str(ends["dst"]), None, record.line, str(hub["host"]), figures)


def _from_csv(source: Source, options: Options) -> list[_Run]:
    """A script that gathers several machines' runs puts their name in a column of its own."""
    found = table.read(source, options)
    names = [fields.folded(column.name) for column in found.columns]
    if found.header_line is None and len(names) == _COLUMNS.count(",") + 1:
        names = list(map(fields.folded, _COLUMNS.split(",")))
    if not {"mtrversion", "starttime", "host", "hop", "ip"} <= set(names):
        raise found.error("this CSV of mtr's lacks its header", "Keep the line that starts with Mtr_Version.")
    machine = next((name for name in names if name in ("hostname", "source", "src", "probe")), None)
    times = timestamps.seconds(found, [found.columns[names.index("starttime")]], options, []).tolist()
    last: dict[tuple[str, str, float], _Run] = {}
    for line, time, *cells in zip(found.lines, times, *(c.cells() for c in found.columns), strict=True):
        row = dict(zip(names, cells, strict=True))
        run = _Run(row[machine] if machine else "", row["host"], time, line, row["ip"], row)
        known = last.setdefault(key := (run.source, run.target, time), run)
        # Further rows of one hop are its other addresses.
        if (run.figure("hop") or 0) > (known.figure("hop") or 0):
            last[key] = run
    return list(last.values())
