"""TCP's congestion window: Reno (RFC 5681), CUBIC (RFC 9438), and proportional rate reduction (RFC 6937).

Where Linux departs from those, this follows Linux.
"""

import math
from typing import Any

import numpy as np

from router.compiled import compiled_in_place

INITIAL_WINDOW = 10.0
CUBIC_C, CUBIC_BETA = 0.4, 0.7
RENO_FRIENDLY_RATE = 3 * (1 - CUBIC_BETA) / (1 + CUBIC_BETA)
"""Segments a round trip. RFC 9438 raises it to 1 above the last maximum, and Linux does not."""
HYSTART_WINDOW, HYSTART_SAMPLES = 16, 8


@compiled_in_place
def grow(tcp: Any, now: float, acked: int) -> None:
    """Open the window for `acked` segments, if it is what held the flow back."""
    if tcp.latest_acked >= tcp.window_full:
        tcp.cubic_start = np.inf
    elif tcp.cwnd < tcp.ssthresh:
        tcp.cwnd = min(tcp.cwnd + acked, tcp.ssthresh)
        if tcp.cubic:
            _hystart(tcp)
    elif tcp.cubic:
        _grow_cubic(tcp, now, acked)
    else:
        tcp.cwnd += acked / tcp.cwnd


@compiled_in_place
def back_off(tcp: Any) -> None:
    """Lower the threshold for a loss, and keep what `undo` needs."""
    tcp.prior_cwnd, tcp.prior_ssthresh, tcp.prior_w_max = tcp.cwnd, tcp.ssthresh, tcp.w_max
    tcp.w_max = tcp.cwnd * (1 + CUBIC_BETA) / 2 if tcp.cwnd < tcp.w_max else tcp.cwnd
    tcp.ssthresh = max(int(int(tcp.cwnd) * (CUBIC_BETA if tcp.cubic else 0.5)), 2)
    tcp.cubic_start, tcp.prr_delivered, tcp.prr_sent = np.inf, 0, 0


@compiled_in_place
def undo(tcp: Any) -> None:
    """Take back `back_off`: nothing had been lost."""
    tcp.cwnd, tcp.ssthresh = max(tcp.cwnd, tcp.prior_cwnd), max(tcp.ssthresh, tcp.prior_ssthresh)
    tcp.w_max, tcp.cubic_start = tcp.prior_w_max, np.inf


@compiled_in_place
def reduce_in_proportion(tcp: Any, acked: int, safe: bool) -> None:
    """During recovery, bring the flight to the threshold. Only a `safe` ack sends more than has left."""
    tcp.prr_delivered += acked
    if tcp.flight > tcp.ssthresh:
        allowed = math.ceil(tcp.prr_delivered * tcp.ssthresh / tcp.prior_cwnd) - tcp.prr_sent
    else:
        allowed = min(int(tcp.ssthresh) - tcp.flight, max(tcp.prr_delivered - tcp.prr_sent, acked) + safe)
    tcp.cwnd = tcp.flight + max(allowed, 0 if tcp.prr_sent else 1)


@compiled_in_place
def _grow_cubic(tcp: Any, now: float, acked: int) -> None:
    if tcp.cubic_start > now:
        tcp.cubic_start, tcp.w_est, tcp.w_max = now, tcp.cwnd, max(tcp.w_max, tcp.cwnd)
        tcp.cubic_k = ((tcp.w_max - tcp.cwnd) / CUBIC_C) ** (1 / 3)
    tcp.w_est += RENO_FRIENDLY_RATE * acked / tcp.cwnd
    time = now - tcp.cubic_start - tcp.cubic_k
    if tcp.w_max + CUBIC_C * time**3 < tcp.w_est:
        tcp.cwnd = max(tcp.cwnd, tcp.w_est)
    else:
        target = min(max(tcp.w_max + CUBIC_C * (time + tcp.srtt) ** 3, tcp.cwnd), 1.5 * tcp.cwnd)
        tcp.cwnd += (target - tcp.cwnd) * acked / tcp.cwnd


@compiled_in_place
def _hystart(tcp: Any) -> None:
    """End slow start once a round's least delay has risen, by the thresholds that Linux uses."""
    if tcp.latest_acked >= tcp.round_end:
        tcp.round_end, tcp.round_samples, tcp.round_rtt = tcp.transmissions, 0, np.inf
    tcp.round_samples, tcp.round_rtt = tcp.round_samples + 1, min(tcp.round_rtt, tcp.rack_rtt)
    risen = tcp.round_rtt > tcp.min_rtt + min(max(tcp.min_rtt / 8, 0.004), 0.016)
    if risen and tcp.round_samples > HYSTART_SAMPLES and tcp.cwnd >= HYSTART_WINDOW:
        tcp.ssthresh = tcp.cwnd
