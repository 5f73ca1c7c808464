"""Fills the report templates. Every value is escaped unless it is markup that we made."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from api.report import columns, maps
from sim.plan import Plan
from sim.sweep.store import release
from sim.units import format_share, format_time


def render(template: str, **values: Any) -> str:
    """A whole page, which needs no other file and runs no script."""
    pages = Environment(
        loader=PackageLoader("api.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable,
    )
    pages.filters |= {
        "share": lambda share: format_share(share, 3),
        "time": lambda time: format_time(time, 6),
    }
    pages.globals |= {"columns": columns, "map_size": (maps.WIDTH, maps.HEIGHT), "release": release()}
    return pages.get_template(template).render(values)


def counted(count: int, noun: str) -> str:
    """Such as `1 flow` or `1,200 links`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def network_facts(plan: Plan) -> list[str]:
    """The size of a plan, with a two-way link counted once."""
    links = sum(link.reverse is None or link.reverse > index for index, link in enumerate(plan.links))
    return [counted(len(plan.nodes), "node"), counted(links, "link"), counted(len(plan.flows), "flow")]


def _printable(value: Any) -> Any:
    """Control characters, which could reorder the text around a name or not be saved at all, written out."""
    if not isinstance(value, str) or isinstance(value, Markup):
        return value
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in value)
