"""The stabilization diagram: as the order rises a physical pole stays and a false one moves."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from prony_core.data import Data, Frf
from prony_core.estimate.lsce import order_sweep
from prony_core.mode import damping_of, frequency_of
from prony_core.settings import Box, Settings
from prony_core.spectral.bands import Survey
from prony_core.spectral.lines import power_of

# What `Diagram.stability` counts; each level includes those before it.
LEVELS = ("New", "Stable frequency", "Stable frequency and damping", "Stable")


@dataclass(frozen=True, eq=False)
class Diagram:
    """The poles inside the limits at every order, and the spectrum to draw them over.

    Attributes:
        frequencies, dampings, orders: One a pole, with any window's decay taken out. A frequency
            passed to `identify` in `include` picks that pole.
        stability: One a pole: an index into `LEVELS`. With one channel there is no shape to
            compare, and a stable frequency and damping count as "Stable".
        lines, magnitude: The frequencies in Hz, and the RMS of the channels' spectra at each.
    """

    frequencies: np.ndarray
    dampings: np.ndarray
    orders: np.ndarray
    stability: np.ndarray
    lines: np.ndarray
    magnitude: np.ndarray


class Analysed(Protocol):
    """What the diagram needs of a `Result`."""

    @property
    def analysed(self) -> Data: ...
    @property
    def box(self) -> Box: ...
    @property
    def settings(self) -> Settings: ...


def stabilization(result: Analysed) -> Diagram:
    """The LSCE diagram of the data that a result of any method analysed, within its limits.

    Raises:
        InputError: The data has too few samples or lines.
    """
    box, settings = result.box, result.settings
    order = settings.order if settings.method == "lsce" else None
    data = result.analysed
    decay = data.window_decay if isinstance(data, Frf) else 0.0
    survey = Survey(data)
    lines = survey.lines
    rows = [(np.empty(0, dtype=complex), np.empty(0, dtype=int), np.empty(0, dtype=int))]
    for band in survey.bands:
        low, high = band.lines.frequencies[[0, -1]]
        if low <= box.f_max and high >= box.f_min:
            sweep = order_sweep(band, order)
            for fit, levels in zip(sweep.orders, sweep.stability, strict=True):
                kept = box.holds(fit.poles + decay)
                orders = np.full(kept.sum(), fit.polynomial.order)
                rows.append((fit.poles[kept] + decay, orders, levels[kept]))
    poles, orders, levels = map(np.concatenate, zip(*rows, strict=True))
    inside = (lines.frequencies >= box.f_min) & (lines.frequencies <= box.f_max)
    magnitude = np.sqrt(power_of(lines.values[:, inside]).mean(axis=0)) * lines.unit * lines.period
    return Diagram(
        frequency_of(poles), damping_of(poles), orders, levels, lines.frequencies[inside], magnitude
    )
