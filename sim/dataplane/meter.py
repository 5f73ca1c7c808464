"""A link's peak load: the most that it was offered in any second, over its bandwidth.

The load of a second is the time needed to send all that was offered in it. Background traffic and fluid are
added for the whole second in advance, and corrected if they change.
"""

import math
from typing import Any

from router.compiled import compiled_in_place
from sim.dataplane.records import Records


@compiled_in_place
def catch_up(meter: Any, now: float) -> None:
    """Close the seconds that have ended."""
    if now < meter.second_end:
        return
    idle_seconds = math.floor(now - meter.second_end)
    meter.peak = max(meter.peak, meter.offered, meter.steady if idle_seconds else 0.0)
    meter.offered = meter.steady
    meter.second_end += idle_seconds + 1


@compiled_in_place
def set_steady(meter: Any, now: float, background: float, fluid: float) -> None:
    """Count these loads from `now` on."""
    catch_up(meter, now)
    meter.offered += (background + fluid - meter.steady) * (meter.second_end - now)
    meter.background = background
    meter.fluid = fluid
    meter.steady = background + fluid


@compiled_in_place
def set_background(links: Records, link_id: int, now: float, load: float) -> None:
    """Count this background load from `now` on."""
    meter = links[link_id].meter
    set_steady(meter, now, load, meter.fluid)


@compiled_in_place
def utilisation(link: Any) -> Any:
    """The share of its bandwidth that a link uses now, as telemetry reports it."""
    return min(link.meter.steady + link.fluid.packet_rate * link.byte_time, 1.0)


def restart(links: Records, now: float) -> None:
    """Forget the past, and count whole seconds from `now`."""
    meters = links["meter"]
    meters["peak"] = 0.0
    meters["offered"] = meters["steady"]
    meters["second_end"] = now + 1


def peak_loads(links: Records, since: float, now: float) -> Records:
    """Each link's peak load from a restart at `since` until `now`. Under a second, it is the mean load."""
    meters = links["meter"]
    left = meters["second_end"] - now
    latest = meters["offered"] - meters["steady"] * left.clip(min=0.0)
    idle = meters["steady"] * (-left).clip(0.0, 1.0)
    peaks: Records = (latest / min(max(now - since, 1e-12), 1.0)).clip(min=meters["peak"]).clip(min=idle)
    return peaks
