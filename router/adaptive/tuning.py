"""Every tuned number of `adaptive`. Ages and gaps count a flow's choices unless they are in seconds."""

from dataclasses import astuple, dataclass, fields

import numpy as np

from router.adaptive.records import Records, layout


@dataclass(frozen=True, slots=True)
class Tuning:
    """docs/adaptive.md gives each one's meaning, and `benchmarks.quality constants` varies it."""

    memory: float = 1000.0
    close: float = 4.0
    pool_memory: float = 10_000.0
    pool_worth: float = 2.0
    jump: float = 3.5
    tallest_spike: float = 10.0
    spike_share: float = 0.25
    unseen_shift: float = 1.5
    settling: float = 0.05
    reversion: float = 3.0

    failure_rate: float = 1e-3
    base_loss: float = 1e-3
    clean_start: float = 20.0
    down: float = 0.8
    healed: float = 7.0
    worsened: float = 0.3
    loss_price: float = 10.0
    patience: float = 4.0
    queue_patience: float = 4.0

    watch_every: float = 3.0
    reserve: float = 3.0
    saving: float = 0.5
    burst: float = 16.0
    optimism: float = 1.6
    drift: float = 0.01
    return_time: float = 40.0
    repair_time: float = 8.0
    widen: float = 0.2
    narrow: float = 0.02
    exploration_range: float = 30.0
    rebound: float = 3.0
    inband_cost: float = 0.05
    inband_gap: float = 4.0

    least_gain: float = 0.02
    sureness: float = 1.2
    loss_doubt: float = 0.33
    most_sureness: float = 6.0
    change_memory: float = 240.0
    wait: float = 0.03

    inflated: float = 0.5
    soon: float = 2.0
    own_queue_time: float = 30.0
    integral: float = 0.15
    steady_lag: float = 3.0
    proportional: float = 0.7
    gathering: float = 0.15
    least_share: float = 0.02
    new_weight: float = 0.6
    queue_weight: float = 3.0
    queue_rate: float = 0.5
    queue_memory: float = 10.0

    first_noise: float = 0.4
    first_doubt: float = 0.2
    first_drift: float = 1e-6
    noise_rate: float = 0.03
    total_jump: float = 4.5
    lean_rate: float = 1 / 16
    drift_memory: float = 3000.0

    def record(self) -> Records:
        """The same, for compiled code."""
        return np.array([astuple(self)], RECORD)


RECORD = layout(*(part.name for part in fields(Tuning)))
