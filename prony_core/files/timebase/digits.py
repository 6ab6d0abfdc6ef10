"""How finely time stamps were written down."""

from __future__ import annotations

import numpy as np

# Rounding is judged from this many stamps.
SAMPLE = 2_000


def resolution_of(stamps: np.ndarray, single: bool = False) -> np.ndarray:
    """The last digit written of each stamp, with fixed decimals or fixed significant digits.

    `single` says that they were stored in single precision.
    """
    size = np.abs(stamps)
    sample = np.unique(size[:: max(1, len(size) // SAMPLE) | 1])
    sample = np.union1d(sample, size[:SAMPLE])
    sample = sample[sample > 0]
    decade = 10.0 ** np.floor(np.log10(sample))
    fixed, leading = _last_digit(sample), _last_digit(sample / decade)
    # Single precision also shows through text, as stamps that it holds exactly.
    single = single or bool(np.all(sample.astype(np.float32) == sample) and not fixed)
    binary = np.finfo(np.float32).eps if single else 2 * np.finfo(float).eps
    if fixed >= max(0.99 * leading * decade.max(), binary * size.max()):
        return np.array([fixed])
    significant = leading * 10.0 ** np.floor(np.log10(size + sample[0] / 1e9))
    return np.maximum(np.maximum(significant, binary * size), fixed)


def _last_digit(values: np.ndarray) -> float:
    top = int(np.floor(np.log10(values.max())))
    for power in range(top, top - 15, -1):
        units = values / 10.0**power
        whole = np.round(units)
        # Stamps just after a round number all lie near it, without being rounded to it.
        told_apart = np.ptp(whole) > 0 or np.ptp(values) == 0
        if told_apart and np.all(np.abs(units - whole) <= 1e-6 + 4e-16 * units):
            return 10.0**power
    return 0.0
