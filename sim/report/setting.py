"""A plan's flows and events in words, for a reader who was sent the report alone."""

import math
from typing import Any

from sim.plan import Change, Flow, Plan
from sim.units import format_bandwidth, format_share, format_time

MOST_LISTED = 6
MOST_MARKED = 40
FORMATS = {"delay": format_time, "bandwidth": format_bandwidth, "loss": format_share, "load": format_share}


def described(plan: Plan) -> list[str]:
    """A sentence each for any routing protocol, TCP, and the flows."""
    said = []
    if timers := plan.link_state:
        detect, spf = format_time(timers.detect, 6), format_time(timers.spf, 6)
        said = [f"Every router runs on top of a link-state protocol: detect {detect}, spf {spf}."]
    if any(flow.tcp for flow in plan.flows):
        said.append("Goodput counts payload as it is delivered in order, so it peaks when a gap is filled.")
    flows = _listed("Flows", [_flow(flow) for flow in plan.flows[:MOST_LISTED]], len(plan.flows))
    return said + [flows] * bool(flows)


def events_described(plan: Plan) -> str:
    """A sentence on the events within the run, or nothing."""
    changes = sorted((c for c in plan.changes if c.at < (plan.duration or math.inf)), key=lambda c: c.at)
    return _listed("Events", [_change(plan, change) for change in changes[:MOST_LISTED]], len(changes))


def time_text(seconds: float) -> str:
    """Such as `20s`, or `10h` in a long run."""
    return f"{seconds / 3600:g}h" if seconds >= 3600 and seconds % 900 == 0 else format_time(seconds, 6)


def event_times(plan: Plan) -> list[float]:
    """When events happen within the run. Of very many there are none, since they would hide a chart."""
    times = {change.at for change in plan.changes if 0 < change.at < (plan.duration or math.inf)}
    return sorted(times) if len(times) <= MOST_MARKED else []


def network_facts(plan: Plan) -> list[str]:
    """The size of a plan, with a two-way link counted once."""
    links = sum(link.reverse is None or link.reverse > index for index, link in enumerate(plan.links))
    counts = {"node": len(plan.nodes), "link": links, "flow": len(plan.flows)}
    return [f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items()]


def _listed(noun: str, first: list[str], count: int) -> str:
    more = f"; and {count - len(first):,} more" * (count > len(first))
    return f"{noun}: {'; '.join(first)}{more}." if first else ""


def _flow(flow: Flow) -> str:
    rate = format_bandwidth(8 * flow.size * flow.rate, 3) if flow.rate < math.inf else ""
    if flow.tcp:
        size = f" of {flow.tcp.transfer:,} bytes" if flow.tcp.transfer else ""
        rate = f"TCP ({flow.tcp.congestion_control}){size}{rate and f' at up to {rate}'}"
    times = (("starting", flow.start), ("stopping", flow.stop))
    when = "".join(f", {verb} at {time_text(time)}" for verb, time in times if time)
    return f"{flow.name}, {rate} from {flow.source} to {flow.target}{when}"


def _change(plan: Plan, change: Change) -> str:
    pairs = {tuple(sorted((plan.links[link].tail, plan.links[link].head))) for link in change.links}
    where = "\u2013".join(pairs.pop()) if len(pairs) == 1 else f"{len(pairs)} links"
    what = ", ".join(_value(key, value) for key, value in change.values.items())
    return f"at {time_text(change.at)}, {where} {what}"


def _value(key: str, value: Any) -> str:
    if key == "up":
        return "up" if value else "down"
    if key in FORMATS and isinstance(value, int | float):
        return f"{key} {FORMATS[key](value, 3)}"
    return f"{key} changed"
