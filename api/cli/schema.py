"""`banditroute schema`."""

from api.cli import terminal


def command() -> None:
    """Print the JSON Schema of a scenario, for an editor to check and complete yours."""
    from sim.scenario import json_schema

    terminal.print_json(json_schema())
