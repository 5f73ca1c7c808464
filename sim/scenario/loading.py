"""A checked scenario, and the ways to get one."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from sim.errors import InputError
from sim.plan import Plan
from sim.scenario import notation, sources, topologies
from sim.scenario import overrides as overriding
from sim.scenario.inputs import Inputs
from sim.scenario.models import ScenarioModel
from sim.scenario.resolve import resolve
from sim.scenario.sources import Source
from sim.scenario.tree import Items, Mistake, Table, from_python, under
from sim.units import format_time


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A checked scenario whose files have been read. It pickles, and needs the disk no more."""

    _source: Source
    _model: ScenarioModel
    _plan: Plan
    _inputs: Inputs

    @property
    def name(self) -> str | None:
        """The file or example that it came from."""
        return self._source.name

    def plan(self) -> Plan:
        """What the emulator runs."""
        return self._plan

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON with units, defaults filled in and paths absolute. It loads to the same plan."""
        return self._written({})

    def files(self) -> dict[str, bytes]:
        """`scenario.yaml` and copies of the files that it reads, by their paths in a folder that can move."""
        moved, copies = self._inputs.copies()
        return {"scenario.yaml": notation.write(self._written(moved)).encode()} | copies

    def with_events(self, events: Iterable[Mapping[str, Any]]) -> "Scenario":
        """The scenario with `events` after its own. An `at` may be seconds as a number, kept exactly."""
        tree = Table(self._source.tree)
        own = tree.get("events")
        tree["events"] = Items(own if isinstance(own, list) else [])
        for event in events:
            at = event.get("at")
            exact = {"at": format_time(at)} if isinstance(at, int | float) else {}
            tree["events"].append(from_python({**event, **exact}))
        return _checked(replace(self._source, tree=tree), {}, self._inputs)

    def _written(self, moved: dict[str, str]) -> dict[str, Any]:
        keys = self._model.model_dump(by_alias=True, exclude_none=True, context={"moved": moved})
        keys["events"] = [{"at": event["at"]} | event for event in keys["events"]]
        return {key: value for key, value in keys.items() if value != [] and (value or key != "nodes")}


def load(source: Any, *, overrides: Mapping[str, Any] | None = None, trusted: bool = True) -> Scenario:
    """The scenario in a file, an example, a mapping or a `Scenario`, or a plain one on a topology.

    `overrides` maps dotted keys to values or their YAML text. On a bare topology, `from` and `to` among them
    give the flow. Unless `trusted`, no file is looked at and no Python is imported. Raises `InputError`.
    """
    if isinstance(source, Scenario):
        if not overrides and (trusted or source._source.folder is None):
            return source
        known = source._source if trusted else replace(source._source, folder=None)
        return _checked(known, overrides or {}, source._inputs)
    return _checked(sources.find(source, trusted), overrides or {}, None)


def parse(
    text: str | bytes,
    *,
    name: str | None = None,
    trusted: bool = True,
    overrides: Mapping[str, Any] | None = None,
) -> Scenario:
    """The scenario that `text` holds, in YAML or JSON. Errors call it `name`."""
    return _checked(sources.from_text(text, name, os.getcwd() if trusted else None), overrides or {}, None)


def _checked(source: Source, overrides: Mapping[str, Any], earlier: Inputs | None) -> Scenario:
    tree, trusted, inputs = source.tree, source.folder is not None, Inputs(earlier)
    try:
        with under():
            ScenarioModel.spelled_out(tree)
        tree = Table(overriding.apply(tree, overrides, trusted))
        with under():
            tree.update(topologies.spelled_out(tree, source.folder))
            if source.bare:
                sources.require_ends(tree, source.folder, inputs)
            model, plan = resolve(ScenarioModel.check(tree, source.folder), inputs, trusted)
    except InputError as error:
        if source.bare:
            raise sources.in_flags(error, source.name) from None
        raise (error.located(tree, source.name) if isinstance(error, Mistake) else error) from None
    return Scenario(replace(source, tree=tree), model, plan, inputs)
