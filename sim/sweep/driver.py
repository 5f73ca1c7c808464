"""Runs a sweep: picks the executor, skips what is saved, and saves what lands."""

import json
import logging
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from sim.errors import InputError
from sim.sweep.executor import Executor, InProcess, Notice
from sim.sweep.store import Store

Cell = TypeVar("Cell")

log = logging.getLogger("banditroute")


@dataclass(frozen=True)
class Outcome:
    """Each cell by name, in the order given: its result, or why it failed."""

    results: dict[str, Any]
    failures: dict[str, str]
    resumed: int
    """How many of the results were read from the folder."""


def sweep(
    work: Callable[[Cell], Any],
    cells: Mapping[str, Cell],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | PathLike[str] | None = None,
    force: bool = False,
    modules: Iterable[Path] = (),
    progress: Callable[[float], None] = lambda share: None,
) -> Outcome:
    """Call `work` on each cell: on `workers` processes (default: one a core), or on Dask's `scheduler`.

    `work` and the cells must pickle. A result comes back as JSON would give it, wherever it was computed:
    arrays and tuples as lists, and no NaN. What cells log or warn of is logged here, each text once.

    With `out`, each result is saved as it lands, and a later sweep that has all the saved cells runs only
    its others. Any other use of a folder that is not empty needs `force`, which starts afresh.

    `modules` are Python files that the cells import. A cluster is sent them.
    """
    if workers is not None and workers < 1:
        raise InputError(f"cannot run on {workers} workers", "Give --workers 1 or more.")
    if workers is not None and scheduler is not None:
        raise InputError("a cluster has its own workers", "Give --workers or --scheduler, not both.")
    store = None
    if out is not None:
        from sim.sweep.fingerprint import fingerprints

        inputs = fingerprints({name: (work, cell) for name, cell in cells.items()})
        store = Store(Path(out), inputs, force=force)
    results = dict(store.saved) if store else {}
    resumed, failures, tell = len(results), dict[str, str](), _once()
    missing = {name: cell for name, cell in cells.items() if name not in results}
    if resumed:
        log.info("%d of %d runs are already in %s; --force runs them again.", resumed, len(cells), out)
    if store and store.other_releases:
        log.warning("Saved runs are from banditroute %s, whose routers may differ.", store.other_releases[0])
    try:
        with closing(_executor(len(missing), workers, scheduler, modules, tell)) as executor:
            if store:
                store.begin()
            if missing:
                progress(resumed / len(cells))
            for message in executor.run(work, missing):
                if isinstance(message, Notice):
                    tell(message)
                    continue
                if message.result is None:
                    failures[message.name] = str(message.error)
                else:
                    result = json.loads(message.result)
                    if store:
                        store.save(message.name, result)
                    results[message.name] = result
                progress((len(results) + len(failures)) / len(cells))
    except KeyboardInterrupt:
        kept = "With --out, finished runs are kept."
        if store:
            kept = f"The same command resumes from {out}{', without --force' * force}."
        log.warning("Interrupted after %d of %d runs. %s", len(results), len(cells), kept)
        raise
    return Outcome(
        {name: results[name] for name in cells if name in results},
        {name: failures[name] for name in cells if name in failures},
        resumed,
    )


def _executor(
    cells: int,
    workers: int | None,
    scheduler: str | None,
    modules: Iterable[Path],
    tell: Callable[[Notice], None],
) -> Executor:
    if scheduler is not None and cells:
        from sim.sweep.cluster import Cluster

        return Cluster(scheduler, modules)
    from sim.sweep.local import LocalCores, usable_cores

    processes = min(workers or usable_cores(), cells)
    return LocalCores(processes) if processes > 1 else InProcess(tell)


def _once() -> Callable[[Notice], None]:
    told = set()

    def tell(notice: Notice) -> None:
        if notice not in told:
            told.add(notice)
            log.log(notice.level, "%s", notice.text)

    return tell
