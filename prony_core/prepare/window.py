"""`cut` for complex records too, which it sees as their real and imaginary parts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from prony_core.data import Signal, cube
from prony_core.prepare.stretch import Cut, cut
from prony_core.settings import Settings


def as_real(signal: Signal) -> Signal:
    """All channels' real parts followed by their imaginary parts; a real record as it is."""
    if not np.iscomplexobj(signal.samples):
        return signal
    rows = cube(signal).reshape(-1, signal.samples.shape[-1])
    return Signal(np.concatenate([rows.real, rows.imag]), signal.fs)


def window(signal: Signal, settings: Settings, find: bool) -> Cut:
    """The part of a record to analyse."""
    part = cut(as_real(signal), settings, find)
    if not np.iscomplexobj(signal.samples):
        return part

    def joined(rows: np.ndarray) -> np.ndarray:
        return np.asarray(rows[: len(rows) // 2] + 1j * rows[len(rows) // 2 :])

    samples = joined(part.signal.samples).reshape(*signal.samples.shape[:-1], -1)
    analysed = replace(signal, samples=samples, fs=part.signal.fs)
    return replace(part, signal=analysed, lead_in=joined(part.lead_in))
