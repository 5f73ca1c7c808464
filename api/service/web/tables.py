"""Routes and exploration as short tables, for a terminal."""

from collections.abc import Callable
from typing import Any

from sim.results.figures import WITH_ACKS


def _route(flow: dict[str, Any]) -> dict[str, str]:
    routes = len(flow.get("shares", ()))  # a stored run may have none
    return {
        "route": " > ".join(flow["route"]) + f" (split over {routes} routes)" * (routes > 1),
        "estimate": "" if flow["estimate_ms"] is None else f"{flow['estimate_ms']:,.2f} ms",
        "changes": f"{flow['route_changes']:,}",
        "last cause": flow["history"][-1].get("cause") or "",
    }


def _exploration(flow: dict[str, Any]) -> dict[str, str]:
    return {
        "probes": f"{flow['smart_packets']:,}",
        "bytes with acks": f"{flow['smart_bytes'] + flow['ack_bytes']:,}",
        "share of all bytes": WITH_ACKS.amount(flow["bandwidth_share_with_acks"]),
    }


TABLES: dict[str, Callable[[dict[str, Any]], dict[str, str]]] = {
    "routes": _route,
    "exploration": _exploration,
}


def as_text(view: str, flows: dict[str, Any]) -> str:
    """A heading, and a row for each flow."""
    rows = [{"flow": name} | TABLES[view](flow) for name, flow in flows.items()]
    lines = [list(rows[0]), *(list(row.values()) for row in rows)] if rows else []
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "".join("  ".join(map(str.ljust, line, widths)).rstrip() + "\n" for line in lines)
