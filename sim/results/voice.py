"""How good a G.711 call would sound, by the E-model (ITU-T G.107) with its default values."""

import math

BEST_RATING = 93.2
LOSS_ROBUSTNESS = 25.1
"""Bpl of G.711 with loss concealment (ITU-T G.113)."""
PACKETISATION_MS = 20.0


def mos(delay_ms: float | None, jitter_ms: float | None, loss: float | None) -> float | None:
    """The mean opinion score, from 1 to 4.5. The jitter buffer adds twice the jitter, and loss is random."""
    if delay_ms is None or loss is None:
        return 1.0 if loss else None
    x = math.log2(max(delay_ms + 2 * (jitter_ms or 0.0) + PACKETISATION_MS, 100.0) / 100)
    for_delay = 25 * ((1 + x**6) ** (1 / 6) - 3 * (1 + (x / 3) ** 6) ** (1 / 6) + 2)
    for_loss = 95 * 100 * loss / (100 * loss + LOSS_ROBUSTNESS)
    rating = max(BEST_RATING - for_delay - for_loss, 0.0)
    return round(max(1 + 0.035 * rating + 7e-6 * rating * (rating - 60) * (100 - rating), 1.0), 3)
