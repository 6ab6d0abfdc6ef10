"""What an uncertain sample rate does to the error bars."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

from prony_core.mode import Exponential, Mode


def with_axis_std(modes: Iterable[Mode], axis_std: float) -> tuple[Mode, ...]:
    """The modes, with the axis's relative standard deviation added to each frequency's.

    An error in the rate scales a pole's real and imaginary parts alike, so damping ratios keep
    their error bars.
    """
    return tuple(
        replace(mode, frequency_std=math.hypot(mode.frequency_std, axis_std * mode.frequency))
        if axis_std and mode.frequency_std is not None
        else mode
        for mode in modes
    )


def with_rate_std(found: tuple[Exponential, ...], axis_std: float) -> tuple[Exponential, ...]:
    """The same for the rates of decays without oscillation."""
    return tuple(replace(e, rate_std=math.hypot(e.rate_std, axis_std * e.rate)) for e in found)
