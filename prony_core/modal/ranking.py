"""Which modes matter most, for a screen that cannot give all of them equal room."""

from __future__ import annotations

import math
from collections.abc import Sequence

from prony_core.mode import Mode

# Keeps the peak of an undamped mode finite, in 1/s.
LEAST_DECAY_RATE = 1e-9
# Beyond this prominence a mode is unmistakable, and only the height of its peak ranks it.
UNMISTAKABLE_DB = 40.0


def ranking(modes: Sequence[Mode]) -> list[int]:
    """Indices into `modes`, the main ones first: the clear before the weak, and of those the ones
    whose peaks are both high and prominent."""
    merits = [peak_db(mode) + min(mode.prominence_db or 0.0, UNMISTAKABLE_DB) for mode in modes]
    return sorted(range(len(modes)), key=lambda i: (modes[i].grade == "weak", -merits[i]))


def levels_db(modes: Sequence[Mode]) -> list[float]:
    """Each mode's prominence or, where the method has none, the height of its spectral peak."""
    if any(mode.prominence_db is not None for mode in modes):
        return [mode.prominence_db or 0.0 for mode in modes]
    return [peak_db(mode) for mode in modes]


def peak_db(mode: Mode) -> float:
    """The height of its spectral peak, amplitude over decay rate, from an arbitrary zero."""
    rate = 2 * math.pi * abs(mode.frequency * (mode.damping_bound or mode.damping))
    return 20 * math.log10(max(abs(mode.amplitude) / max(rate, LEAST_DECAY_RATE), 1e-300))
