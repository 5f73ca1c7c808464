"""Fills the report templates. Every value is escaped unless it is markup that we made."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from sim.compare import budget
from sim.plan import Plan
from sim.report import maps
from sim.report.charts import inline_svg
from sim.report.setting import described, events_described, network_facts, time_text
from sim.results import figures
from sim.results.routes import RouteNames
from sim.sweep.store import release


def render(template: str, title: str, plan: Plan, **values: Any) -> str:
    """A whole page, which needs no other file and runs no script."""
    pages = Environment(
        loader=PackageLoader("sim.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable,
    )
    pages.filters |= {
        "share": budget.text,
        "svg": inline_svg,
        "percent": figures.LOSS.amount,
        "time": time_text,
        "events": events_described,
    }
    pages.globals |= {
        "columns": figures,
        "names": RouteNames(plan),
        "map_size": (maps.WIDTH, maps.HEIGHT),
        "release": release(),
    }
    return pages.get_template(template).render(
        values, title=title, plan=plan, facts=network_facts(plan), described=described(plan)
    )


def _printable(value: Any) -> Any:
    """Control characters, which could reorder the text around a name or not be saved at all, written out."""
    if not isinstance(value, str) or isinstance(value, Markup):
        return value
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in value)
