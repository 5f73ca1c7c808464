"""Every tuned number of `adaptive`. Spans count a flow's choices unless they are in seconds."""

from dataclasses import astuple, dataclass, fields
from functools import cache

import numpy as np

from router.adaptive.records import Records, layout


@dataclass(frozen=True, slots=True)
class Tuning:
    """`python -m benchmarks.quality.constants` halves and doubles each, and prints which figures move."""

    # Delay
    memory: float = 1000.0  # How long a link's level, noise and loss are remembered.
    pool_memory: float = 10_000.0  # The same, for the rates of shifts and spikes over all links.
    jump: float = 3.5  # A sample so many standard deviations away is a spike or a shift.
    tallest_spike: float = 10.0  # A spike counts up to so many standard deviations.
    first_error: float = 0.3  # The first guess of noise and of a link's error, relative to its delay.
    settling: float = 0.05  # How fast a floor that noise explains is given up.

    # Loss
    fault_rate: float = 1e-3  # The prior chance that a link fails, and that it loses a probe.
    clean_start: float = 20.0  # The deliveries that a link is credited with at first.
    sure: float = 0.8  # The confidence at which a route counts as down, or a loss rate as risen.
    patience: float = 4.0  # The time-out, in one-way delays.
    queue_patience: float = 4.0  # It is so many times longer while the flow may be building a queue.

    # Probes
    watch_every: float = 3.0  # One probe in so many takes the data's route, and one data packet may explore.
    reserve: float = 3.0  # The probes first kept for when that route falls silent.
    revisit: float = 12.0  # A link is tried again within so many probes for each link of the graph.
    drift: float = 0.01  # The gain supposed of an untried link, for each root of its age.
    return_time: float = 40.0  # How soon a slow link is supposed to recover.
    short_memory: float = 8.0  # How long loss, a queue or a load is supposed to last on an untried link.
    widen: float = 0.2  # Exploration grows by this share when it finds only the data's route,
    narrow: float = 0.02  # shrinks by this share otherwise,
    inband_cost: float = 0.05  # or by this share if data did the exploring,
    rebound: float = 3.0  # and regains this factor when data moves.
    exploration_range: float = 30.0  # It stays within this factor of 1.

    # Changes of route
    least_gain: float = 0.02  # Smaller gains, and smaller shares of a split, are ignored.
    wait: float = 0.03  # Data moves when the gain times the seconds that it has lasted reaches this.
    loss_error: float = 0.33  # The weight of a loss rate's error, when a gain is tested against chance.
    change_memory: float = 240.0  # The seconds for which a change is recent.

    # Splits by delay and loss
    inflated: float = 0.5  # A route that gets so much worse
    soon: float = 2.0  # within so many seconds of the data's coming is reacting to the data.
    own_queue_time: float = 30.0  # The seconds for which TCP first ignores its own queue.
    integral: float = 0.15  # The gains of the controller in `splitting`.
    proportional: float = 0.7
    handicap: float = 0.15  # Other routes than the main one count as so much dearer.
    new_weight: float = 0.6  # A new route's weight, for each unit of its gain.
    queue_weight: float = 3.0  # A queue's delay counts so many times, since more data delays all in it.

    # Splits by telemetry
    full: float = 0.9  # The utilisation at which a link's penalty equals a mean link's delay.
    steepness: float = 30.0  # The penalty grows by a factor of e with each 1/30 of the bandwidth.
    balance: float = 0.6  # The part of Newton's step that is taken.

    # Totals
    first_drift: float = 2e-6  # The first guess of a link's relative variance gained in one choice.
    total_rate: float = 0.05  # How fast the noise and a lasting bias are learned.
    total_jump: float = 4.5  # A total or a bias so many standard deviations away is a shift.

    @cache  # noqa: B019  (there is one Tuning, outside the benchmark)
    def record(self) -> Records:
        """The same, for compiled code."""
        return np.array([astuple(self)], RECORD)


RECORD = layout(*(part.name for part in fields(Tuning)))
