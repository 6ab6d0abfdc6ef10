"""Which Fourier transforms to use."""

from __future__ import annotations

from types import ModuleType

import numpy as np
import scipy.fft

# SciPy's are quicker but keep their plans for good, and a long one takes tens of megabytes.
LONG = 1 << 16


def fft_for(length: int) -> ModuleType:
    return np.fft if length > LONG else scipy.fft


def fast_length(count: int) -> int:
    """The next length from `count` that transforms quickly."""
    return int(scipy.fft.next_fast_len(count))
