"""A simulated twin: measured data as a recipe whose modes, noise and length can be changed."""

from __future__ import annotations

import math

import numpy as np

from prony_core.data import Data
from prony_core.modal.ranking import ranking
from prony_core.mode import Mode, residues_of
from prony_core.result import Result
from prony_core.settings import Settings
from prony_core.simulate.examples import Recipe
from prony_core.whatif.model import OVERSAMPLING, mean_power, model_of

# Few enough modes and samples for the twin to be analysed while a slider moves.
MAX_MODES = 8
MAX_SAMPLES = 20_000
# The twin's band ends this many times above its highest mode.
HEADROOM = 1.25


def twin_of(data: Data, result: Result, channel: tuple[int, int]) -> tuple[Recipe, Settings]:
    """The most prominent modes as `channel` (reference, channel) sees them, in white noise as
    dense as the noise around them, and the limits to search.

    Raises:
        InputError: No mode was found.
    """
    model = model_of(data, result)
    found = result.modes if model.identified and result.settings.method == "auto" else model.modes
    clear = sum(mode.grade == "clear" for mode in found) or len(found)
    chosen = sorted(ranking(found)[: min(clear, MAX_MODES)])
    modes = tuple(_in_channel(found[index], channel) for index in chosen)
    f_max = _rounded(HEADROOM * max(mode.frequency for mode in modes), 2)
    fs = _rounded(OVERSAMPLING * f_max, 2)
    duration = _rounded(min(model.duration, MAX_SAMPLES / fs), 3)
    # Noise of the same density has a variance in proportion to the sample rate.
    variance = mean_power(model.modes, model.fs, model.duration) * 10 ** (-model.snr_db / 10)
    power = max(mean_power(modes, fs, duration), np.finfo(float).tiny)
    snr_db = 10 * math.log10(power / (variance * fs / model.fs))
    return Recipe(modes, fs, duration, float(round(snr_db))), Settings(f_max=f_max)


def _in_channel(mode: Mode, channel: tuple[int, int]) -> Mode:
    """With few digits, which keeps the link short. A growing mode is held steady."""
    phasor = 2j * residues_of(mode)[channel]
    return Mode(
        _rounded(abs(mode.frequency), 6),
        _rounded(max(mode.damping, 0.0), 3),
        _rounded(abs(phasor), 3),
        round(float(np.angle(phasor)), 2),
    )


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
