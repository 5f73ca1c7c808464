"""Every tuned number of `adaptive`. Ages and gaps count a flow's choices unless they are in seconds."""

from dataclasses import astuple, dataclass, fields

import numpy as np

from router.adaptive.records import Records, layout


@dataclass(frozen=True, slots=True)
class Tuning:
    """docs/adaptive.md gives each one's meaning, and `benchmarks.quality constants` varies it."""

    close: float = 4.0
    noise_memory: float = 500.0
    pool_memory: float = 30_000.0
    pool_worth: float = 2.0
    most_weight: float = 1000.0
    jump: float = 4.0
    confirm: float = 3.0
    odds: float = 4.0
    shift_keeps: float = 0.5
    tallest_spike: float = 10.0
    spike_share: float = 0.25
    recent_rate: float = 1 / 48
    recent_alarm: float = 3.3
    weight_after_shift: float = 8.0
    unseen_shift: float = 2.0
    return_time: float = 50.0
    drift: float = 0.3
    optimism: float = 1.6
    settling: float = 0.05

    failure_rate: float = 1e-4
    base_loss: float = 2e-3
    clean_start: float = 20.0
    loss_memory: float = 3000.0
    down: float = 0.8
    healed: float = 7.0
    grace_memory: float = 200.0
    repair_time: float = 8.0
    loss_price: float = 10.0

    watch_every: float = 3.0
    reserve: float = 3.0
    widen: float = 0.2
    narrow: float = 0.02
    least_exploration: float = 0.01
    most_exploration: float = 30.0
    inband_least: float = 0.05
    inband_most: float = 1.0
    inband_reward: float = 0.5
    inband_cost: float = 0.05
    inband_gap: float = 4.0
    patience: float = 4.0
    search_after: float = 0.005

    def record(self) -> Records:
        """The same, for compiled code."""
        return np.array([astuple(self)], RECORD)


RECORD = layout(*(part.name for part in fields(Tuning)))
