"""Scenarios: what a user writes, checked and resolved to the plan that the emulator runs.

`sources` -> tree (`syntax`) -> `overrides` -> models (`schema`) -> `resolve` -> plan
"""

from typing import Any

from sim.scenario.bundled import example_text, examples
from sim.scenario.loading import Scenario, load, parse
from sim.scenario.resolve.events import resolve_event
from sim.scenario.resolve.flows import router_options
from sim.scenario.schema.links import EventModel
from sim.scenario.schema.scenario import ScenarioModel

__all__ = [
    "EventModel",
    "Scenario",
    "ScenarioModel",
    "example_text",
    "examples",
    "json_schema",
    "load",
    "parse",
    "resolve_event",
    "router_options",
]


def json_schema() -> dict[str, Any]:
    """The JSON Schema of a scenario, for editors and other programs."""
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | ScenarioModel.model_json_schema()
