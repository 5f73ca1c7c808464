"""What a run has saved over its baseline, and for how much probing."""

from api.service.runs.models import Saving
from sim.plan import Plan
from sim.results.figure import NEGLIGIBLE, ratio
from sim.results.figures import GOODPUT, LOSS, MEAN, WITH_ACKS
from sim.results.measures import Totals


def saving(plan: Plan, own: Totals, other: Totals, router: str) -> Saving:
    """Compare two readings of one moment. `other` is that of the baseline `router`."""
    (lost, loss, delay), (base_lost, base_loss, base_delay) = _figures(own), _figures(other)
    probes = float((own.sums["smart"] + own.sums["acks"]) @ [flow.probes.size for flow in plan.flows])
    share = ratio(probes, probes + float(own.sums["data_bytes"].sum()))
    packets = base_lost - lost
    quicker = None if delay is None or base_delay is None else base_delay - delay
    losses, delays = "the same loss", "about the same delay"
    if goodput := _goodput(own, other):
        losses = goodput
    elif packets:
        count = f"{abs(packets):,} {'fewer' if packets > 0 else 'more'} packet{'s' * (abs(packets) > 1)}"
        losses = f"{count} lost ({LOSS.amount(loss)} against {LOSS.amount(base_loss)})"
    if quicker and base_delay and abs(quicker) > NEGLIGIBLE * base_delay:
        delays = f"{MEAN.amount(abs(quicker))} {'less' if quicker > 0 else 'more'} delay"
    cost = f"for {WITH_ACKS.amount(share)} of the bytes in probes and acks" if share else "with no probes"
    return Saving(packets, quicker, share, f"Against {router}: {losses} and {delays}, {cost}.")


def _goodput(own: Totals, other: Totals) -> str:
    """Empty unless TCP's goodput differs. Then a count of losses misleads, as the better route sends more."""
    mbps, base = (ratio(8e-6 * totals.sums["payload"].sum(), totals.time) or 0.0 for totals in (own, other))
    if not GOODPUT.matters(abs(mbps - base), base):
        return ""
    both = f"{GOODPUT.amount(mbps)} against {GOODPUT.amount(base)}"
    return f"{'more' if mbps > base else 'less'} TCP goodput ({both})"


def _figures(totals: Totals) -> tuple[int, float | None, float | None]:
    """The packets lost, their share, and the mean delay in ms."""
    dropped, delivered = (int(totals.sums[name].sum()) for name in ("dropped", "delivered"))
    seconds = float(totals.sums["delay_sum"].sum())
    return dropped, ratio(dropped, dropped + delivered), ratio(1e3 * seconds, delivered)
