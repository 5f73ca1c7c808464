"""What programs can rely on in a release, as a list of facts about each name. Later releases only add."""

import dataclasses
import importlib
import inspect
import pkgutil

import typer

WHOLE = ("router", "sim", "sim.sweep", "sim.game")
"""Packages whose `__all__` is promised with every member of its classes."""
BY_NAME = ("sim.scenario", "sim.readers", "router.adaptive")
"""Packages whose `__all__` is promised with the parameters of its functions."""
DOCUMENTED = ("sim.compare.files.read_comparison",)
RUN_MEMBERS = "advance event stop time finished summary routes exploration links timeseries"
"""Of what `sim.start` returns."""


def python_names():
    from router.registry import BUILT_IN, option_names, router_class
    from sim.emulation import Emulation

    named = {name: pkgutil.resolve_name(name) for name in DOCUMENTED}
    named |= {f"sim.start().{member}": getattr(Emulation, member) for member in RUN_MEMBERS.split()}
    for package in WHOLE + BY_NAME:
        module = importlib.import_module(package)
        for name in module.__all__:
            value = getattr(module, name)
            named[f"{package}.{name}"] = value if package in WHOLE or inspect.isfunction(value) else None
            if package in WHOLE and inspect.isclass(value):
                named |= {f"{package}.{name}.{key}": member for key, member in _members(value).items()}
    facts = {name: _parameters(value) for name, value in named.items()}
    return facts | {f"router {name}": option_names(router_class(name)) for name in BUILT_IN}


def command_line():
    from api.cli.main import app

    group = typer.main.get_command(app)
    commands = {name: group.get_command(None, name) for name in group.list_commands(None)}
    return {
        f"banditroute {name}".strip(): _flags(command) for name, command in ({"": group} | commands).items()
    }


def scenario_keys():
    from sim.scenario import json_schema

    schema = json_schema()
    nested = {key for part in schema["$defs"].values() for key in part.get("properties", ())}
    return {"scenario": list(schema["properties"]), "scenario, nested": sorted(nested)}


def http_routes(openapi):
    """Each route's parameters and statuses, and the keys of its request and of its answers."""

    def keys(body):
        schema = body.get("content", {}).get("application/json", {}).get("schema", {})
        named = openapi["components"]["schemas"].get(schema.get("$ref", "").rpartition("/")[2], schema)
        return named.get("properties", ())

    return {
        f"{method.upper()} {path}": [
            *(f"{parameter['in']} {parameter['name']}" for parameter in route.get("parameters", ())),
            *(f"body {key}" for key in keys(route.get("requestBody", {}))),
            *route["responses"],
            *(
                f"{code} {key}"
                for code, body in route["responses"].items()
                if code < "300"
                for key in keys(body)
            ),
        ]
        for path, methods in openapi["paths"].items()
        for method, route in methods.items()
    }


def _members(kind):
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return {name: getattr(kind, name, None) for name in [*dir(kind), *fields] if not name.startswith("_")}


def _parameters(value):
    """Each parameter's place and plain default, and which of them a call must give."""
    if not (inspect.isfunction(value) or inspect.ismethod(value) or inspect.isclass(value)):
        return []
    parameters = list(inspect.signature(value).parameters.values())
    facts, needed = [], []
    for place, parameter in enumerate(parameters):
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            facts.append(parameter.kind.description)
            continue
        facts.append(
            parameter.name if parameter.kind is parameter.KEYWORD_ONLY else f"{place}: {parameter.name}"
        )
        if parameter.default is parameter.empty:
            needed.append(parameter.name)
        elif isinstance(parameter.default, str | int | float | None):
            facts.append(f"{parameter.name}={parameter.default!r}")
    return [*facts, f"needs {', '.join(needed) or 'nothing'}"]


def _flags(command):
    options = [flag for option in command.params for flag in (*option.opts, *option.secondary_opts)]
    arguments = sum(not flag.startswith("-") for flag in options)
    return [
        *(flag for flag in options if flag.startswith("-")),
        *(f"argument {at}" for at in range(arguments)),
    ]
