"""Which modes matter most, for a screen that cannot give all of them equal room."""

from __future__ import annotations

import math
from collections.abc import Sequence

from prony_core.mode import Mode

# Keeps the peak of an undamped mode finite, in 1/s.
LEAST_DECAY_RATE = 1e-9


def ranking(modes: Sequence[Mode]) -> list[int]:
    """Indices into `modes`: the clear ones before the weak, each by falling prominence."""
    levels = levels_db(modes)
    return sorted(range(len(modes)), key=lambda i: (modes[i].grade == "weak", -levels[i]))


def levels_db(modes: Sequence[Mode]) -> list[float]:
    """Each mode's prominence or, where the method has none, the height of its spectral peak."""
    prominences = [mode.prominence_db for mode in modes]
    if any(value is not None for value in prominences):
        return [value or 0.0 for value in prominences]
    peaks = (abs(m.amplitude) / max(abs(m.pole.real), LEAST_DECAY_RATE) for m in modes)
    return [20 * math.log10(max(peak, 1e-300)) for peak in peaks]
