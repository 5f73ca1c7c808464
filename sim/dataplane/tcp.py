"""TCP's sender and receiver: SACK, RACK with tail loss probes (RFC 8985), and time-outs (RFC 6298).

A *segment* is a piece of the stream, and a *transmission* one sending of it. The receiver logs its
arrivals, and an ack says how long that log is. So it tells what SACK blocks, D-SACK and timestamps would.
"""

from typing import Any

import numpy as np

from router.compiled import compiled_in_place
from sim.dataplane import congestion
from sim.dataplane.records import NONE, Network, Records

HEADER = 52
"""Bytes of IP and TCP with timestamps, and so the size of an ack."""
LARGEST_WINDOW = 2**16
OPEN, RECOVERY, TIMED_OUT = range(3)
PROBE_DUE, PROBE_SENT = 1, 2
FIRST_RTO, LEAST_RTO, LONGEST_RTO = 1.0, 0.2, 60.0
DUPLICATE_ACKS = 3
CALM_RECOVERIES = 16
"""After this many recoveries from real losses, the reordering window is as narrow as at first."""


@compiled_in_place
def is_full(tcp: Any) -> Any:
    """Whether a ring of the scoreboard has no room for one more entry."""
    used = max(tcp.next_segment - tcp.unacked, tcp.transmissions - tcp.unsettled, tcp.arrivals - tcp.reported)
    return used + 1 >= tcp.capacity


@compiled_in_place
def send(flow: Any, scoreboard: Records, now: float) -> tuple[int, int]:
    """Run the timers that are due, then give the segment to send and its size. NONE if there is none."""
    tcp, segment, size = flow.tcp, NONE, 0
    _run_timers(tcp, scoreboard, now)
    if _may_send(tcp) and now >= tcp.paced:
        segment, payload = _next_segment(tcp, scoreboard), flow.size - HEADER
        size = min(payload, tcp.transfer - segment * payload) + HEADER
        entry = _at(tcp, scoreboard, tcp.transmissions)
        entry.sent_at, entry.segment, entry.acked = now, segment, False
        tcp.transmissions, tcp.flight, tcp.prr_sent = tcp.transmissions + 1, tcp.flight + 1, tcp.prr_sent + 1
        tcp.paced, tcp.probe_start = now + 1 / flow.rate, now
        if segment == tcp.unacked or tcp.probed == PROBE_DUE:
            tcp.timer_start = now
        if tcp.probed == PROBE_DUE:
            tcp.probed = PROBE_SENT
        if tcp.flight + 1 > tcp.cwnd:
            tcp.window_full = tcp.transmissions
    flow.due = _next_due(tcp, now)
    return segment, size


@compiled_in_place
def receive(network: Network, flow_id: int, now: float, number: int, segment: int, sent_at: float) -> Any:
    """The receiver takes transmission `number`, and gives what its ack says."""
    flow, scoreboard = network.flows[flow_id], network.scoreboard
    tcp = flow.tcp
    if segment >= tcp.expected:
        _at(tcp, scoreboard, segment).received = True
    while tcp.expected < tcp.next_segment and _at(tcp, scoreboard, tcp.expected).received:
        tcp.expected += 1
    if now < flow.stop:
        tcp.payload = min(tcp.expected * (flow.size - HEADER), tcp.transfer)
        if tcp.expected == tcp.segments:
            tcp.completed = min(tcp.completed, now)
    entry = _at(tcp, scoreboard, tcp.arrivals)
    entry.arrived_number, entry.arrived_segment, entry.arrived_sent_at = number, segment, sent_at
    tcp.arrivals += 1
    return tcp.arrivals


@compiled_in_place
def acknowledge(network: Network, flow_id: int, now: float, arrivals: int) -> None:
    """The sender hears of the receiver's first `arrivals`, and moves the flow's `due`."""
    flow, scoreboard = network.flows[flow_id], network.scoreboard
    tcp, acked, unacked = flow.tcp, 0, flow.tcp.unacked
    if arrivals <= tcp.reported:
        return
    _sample_rtt(tcp, now - _at(tcp, scoreboard, arrivals - 1).arrived_sent_at)
    while tcp.reported < arrivals:
        entry = _at(tcp, scoreboard, tcp.reported)
        _acknowledge_transmission(tcp, scoreboard, entry.arrived_number, now - entry.arrived_sent_at)
        acked += _acknowledge_segment(tcp, scoreboard, entry.arrived_segment, now)
        tcp.reported += 1
    if tcp.phase != OPEN and tcp.unacked >= tcp.recovery_end:
        tcp.cwnd, tcp.phase = tcp.ssthresh if tcp.phase == RECOVERY else tcp.cwnd, OPEN
    _detect_losses(tcp, scoreboard, now, acked, tcp.unacked > unacked)
    if tcp.phase != RECOVERY:
        congestion.grow(tcp, now, acked)
    flow.due = _next_due(tcp, now)


@compiled_in_place
def _at(tcp: Any, scoreboard: Records, index: int) -> Any:
    return scoreboard[tcp.ring + (index & (tcp.capacity - 1))]


@compiled_in_place
def _has_new_data(tcp: Any) -> Any:
    return tcp.next_segment < min(tcp.segments, tcp.unacked + LARGEST_WINDOW)


@compiled_in_place
def _may_send(tcp: Any) -> Any:
    return (tcp.lost > 0 or _has_new_data(tcp)) and (tcp.flight + 1 <= tcp.cwnd or tcp.probed == PROBE_DUE)


@compiled_in_place
def _next_segment(tcp: Any, scoreboard: Records) -> Any:
    """The first that was lost, or else a new one."""
    if tcp.lost:
        segment = max(tcp.next_lost, tcp.unacked)
        while not _at(tcp, scoreboard, segment).lost:
            segment += 1
        _at(tcp, scoreboard, segment).lost = False
        tcp.next_lost, tcp.lost, tcp.retransmits = segment, tcp.lost - 1, tcp.retransmits + 1
        return segment
    entry = _at(tcp, scoreboard, tcp.next_segment)
    entry.received = entry.sacked = entry.lost = False
    tcp.next_segment += 1
    return tcp.next_segment - 1


@compiled_in_place
def _sample_rtt(tcp: Any, rtt: float) -> None:
    if tcp.rtt_samples:
        tcp.rttvar += (abs(tcp.srtt - rtt) - tcp.rttvar) / 4
        tcp.srtt += (rtt - tcp.srtt) / 8
        tcp.min_rtt = min(tcp.min_rtt, rtt)
    else:
        tcp.srtt, tcp.rttvar, tcp.min_rtt = rtt, rtt / 2, rtt
    tcp.rtt_samples, tcp.rtt_sum = tcp.rtt_samples + 1, tcp.rtt_sum + rtt


@compiled_in_place
def _acknowledge_transmission(tcp: Any, scoreboard: Records, number: int, rtt: float) -> None:
    if number >= tcp.latest_acked:
        tcp.latest_acked, tcp.rack_rtt = number, rtt
    else:
        tcp.reordering = True
    if number >= tcp.unsettled:
        _at(tcp, scoreboard, number).acked = True
        tcp.flight -= 1
        return
    if tcp.latest_acked >= tcp.widened_until:  # it was taken for lost: wait longer, once a round trip
        tcp.widenings, tcp.widened_until, tcp.calm_recoveries = tcp.widenings + 1, tcp.transmissions, 0
    if number >= tcp.first_lost:
        tcp.presumed_lost -= 1
        if tcp.presumed_lost == 0:
            congestion.undo(tcp)
            tcp.phase, tcp.first_lost = OPEN, tcp.transmissions


@compiled_in_place
def _acknowledge_segment(tcp: Any, scoreboard: Records, segment: int, now: float) -> int:
    """1 if the segment is news, else 0."""
    entry = _at(tcp, scoreboard, segment)
    if segment < tcp.unacked or entry.sacked:
        return 0
    tcp.sacked, tcp.lost = tcp.sacked + 1, tcp.lost - entry.lost
    entry.sacked, entry.lost = True, False
    while tcp.unacked < tcp.next_segment and _at(tcp, scoreboard, tcp.unacked).sacked:
        tcp.unacked, tcp.sacked = tcp.unacked + 1, tcp.sacked - 1
        tcp.timer_start, tcp.probe_start, tcp.backoff, tcp.probed = now, now, 1.0, 0
    return 1


@compiled_in_place
def _reordering_window(tcp: Any) -> Any:
    if not tcp.reordering and (tcp.phase != OPEN or tcp.sacked >= DUPLICATE_ACKS):
        return 0.0
    return min((1 + tcp.widenings) * tcp.min_rtt / 4, tcp.srtt)


@compiled_in_place
def _detect_losses(tcp: Any, scoreboard: Records, now: float, acked: int, advanced: bool) -> None:
    """RACK: a transmission is lost if a later one has arrived, and it is overdue by the reordering window."""
    tcp.reorder_at, flight = np.inf, tcp.flight
    while tcp.unsettled <= tcp.latest_acked:
        entry = _at(tcp, scoreboard, tcp.unsettled)
        if not entry.acked:
            overdue = entry.sent_at + tcp.rack_rtt + _reordering_window(tcp)
            if now < overdue:
                tcp.reorder_at = overdue
                break
            if tcp.phase == OPEN and entry.segment >= tcp.recovery_end:
                _begin_recovery(tcp, RECOVERY)
            _give_up(tcp, scoreboard, entry.segment)
        tcp.unsettled += 1
    if tcp.phase == RECOVERY:
        congestion.reduce_in_proportion(tcp, acked, advanced and tcp.flight == flight)


@compiled_in_place
def _begin_recovery(tcp: Any, phase: int) -> None:
    if tcp.phase == OPEN:
        congestion.back_off(tcp)
        tcp.first_lost, tcp.presumed_lost = tcp.unsettled, 0
        tcp.calm_recoveries += 1
        if tcp.calm_recoveries > CALM_RECOVERIES:
            tcp.widenings = 0
    tcp.phase, tcp.recovery_end, tcp.probed = phase, tcp.next_segment, 0


@compiled_in_place
def _give_up(tcp: Any, scoreboard: Records, segment: int) -> None:
    """Take a transmission of `segment` for lost."""
    tcp.flight, tcp.presumed_lost = tcp.flight - 1, tcp.presumed_lost + 1
    _mark_lost(tcp, scoreboard, segment)


@compiled_in_place
def _mark_lost(tcp: Any, scoreboard: Records, segment: int) -> None:
    entry = _at(tcp, scoreboard, segment)
    if segment >= tcp.unacked and not entry.sacked and not entry.lost:
        entry.lost, tcp.lost, tcp.next_lost = True, tcp.lost + 1, min(tcp.next_lost, segment)


@compiled_in_place
def _timeout_at(tcp: Any) -> Any:
    if tcp.unacked == tcp.next_segment:
        return np.inf
    rto = tcp.srtt + max(4 * tcp.rttvar, LEAST_RTO) if tcp.rtt_samples else FIRST_RTO
    return tcp.timer_start + min(rto * tcp.backoff, LONGEST_RTO)


@compiled_in_place
def _probe_at(tcp: Any) -> Any:
    if (
        tcp.phase != OPEN
        or tcp.probed
        or tcp.sacked
        or not tcp.rtt_samples
        or tcp.unacked == tcp.next_segment
    ):
        return np.inf
    return tcp.probe_start + 2 * tcp.srtt + 0.002


@compiled_in_place
def _run_timers(tcp: Any, scoreboard: Records, now: float) -> None:
    if now >= tcp.reorder_at:
        _detect_losses(tcp, scoreboard, now, 0, False)
    if now >= _timeout_at(tcp):
        _time_out(tcp, scoreboard, now)
    elif now >= _probe_at(tcp):
        tcp.probed = PROBE_DUE
        if not _has_new_data(tcp):
            _mark_lost(tcp, scoreboard, tcp.next_segment - 1)


@compiled_in_place
def _time_out(tcp: Any, scoreboard: Records, now: float) -> None:
    _begin_recovery(tcp, TIMED_OUT)
    tcp.cwnd, tcp.w_max, tcp.cubic_start, tcp.reorder_at = 1.0, 0.0, np.inf, np.inf
    tcp.timeouts, tcp.backoff, tcp.timer_start = tcp.timeouts + 1, 2 * tcp.backoff, now
    while tcp.unsettled < tcp.transmissions:
        entry = _at(tcp, scoreboard, tcp.unsettled)
        if not entry.acked:
            _give_up(tcp, scoreboard, entry.segment)
        tcp.unsettled += 1


@compiled_in_place
def _next_due(tcp: Any, now: float) -> Any:
    due = min(tcp.reorder_at, _timeout_at(tcp), _probe_at(tcp), tcp.paced if _may_send(tcp) else np.inf)
    return max(due, now)
