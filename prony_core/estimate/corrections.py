"""What is done to every method's findings before they are reported."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from prony_core.data import Data, Frf, Note
from prony_core.estimate.findings import STRUCK_OUT, Findings, Rejected, hertz_of, picked, reject
from prony_core.modal.shapes import with_unit_mass
from prony_core.mode import Mode, damping_of, frequency_of
from prony_core.prepare.stretch import Cut

# Damping counts as measured from this many standard deviations, and its bound lies as far above
# the estimate. Below minus twice as many, the motion really grows.
MEASURED = 2.0
# Hum decays by less than this many nepers over the stretch, and has at least this share of its
# amplitude in a lead-in of at least this many cycles.
STEADY, PRESENT, FEWEST_CYCLES = 0.1, 0.5, 0.7
# It must also stand this many standard deviations above the lead-in's noise.
CERTAIN = 3.0
# No more of a long lead-in than this is needed, nor more tones fitted to it.
LEAD_IN_SAMPLES, MOST_TONES = 1 << 14, 12
# The mains frequencies in Hz, and the share by which they wander.
MAINS, MAINS_DRIFT = (50, 60), 0.004

Pole = TypeVar("Pole", Mode, Rejected)


def as_reported(found: Findings, data: Data, driving_point: int | None) -> Findings:
    """By rising frequency, without a window's damping, with bounds and unit-mass shapes."""
    modes, rejected = list(found.modes), list(found.rejected)
    if isinstance(data, Frf) and data.window_decay:
        modes = [_moved(mode, data.window_decay) for mode in modes]
        rejected = [_moved(one, data.window_decay) for one in rejected]
    modes = sorted((_with_bound(mode, data.duration) for mode in modes), key=lambda m: m.frequency)
    if isinstance(data, Frf) and driving_point is not None:
        modes = [with_unit_mass(mode, data, driving_point) for mode in modes]
    return replace(found, modes=tuple(modes), rejected=tuple(rejected))


def _moved(item: Pole, decay: float) -> Pole:
    pole = Mode(item.frequency, item.damping).pole + decay
    return replace(item, frequency=float(frequency_of(pole)), damping=float(damping_of(pole)))


def struck_out(found: Findings, exclude: Sequence[float]) -> Findings:
    struck = picked([mode.frequency for mode in found.modes], exclude)
    return _rejecting(found, struck, *STRUCK_OUT)


def without_hum(found: Findings, cut: Cut, include: Sequence[float]) -> Findings:
    """Rejects the steady tones that were there before the first impact."""
    kept = picked([mode.frequency for mode in found.modes], include)
    duration = cut.signal.duration
    steady = {i: m for i, m in enumerate(found.modes) if i not in kept and _is_steady(m, duration)}
    hum = [
        i
        for i, mode in steady.items()
        if _was_there(mode, [one for one in steady.values() if one is not mode][:MOST_TONES], cut)
    ]
    notes = found.notes
    if hum:
        tones = hertz_of(steady[i] for i in hum)
        notes += (Note("hum", f"The steady tone at {tones} was there before the impact: hum."),)
    suspects = [m for i, m in steady.items() if i not in hum and m.damping_bound and _at_mains(m)]
    if suspects and len(steady) < len(found.modes):
        message = (
            f"The steady tone at {hertz_of(suspects)} may be mains hum. With no quiet lead-in to "
            "tell, it stays in the table: strike it out if it is."
        )
        notes += (Note("hum", message),)
    found = _rejecting(found, hum, "hum", "It is a steady tone that was there before the impact.")
    return replace(found, notes=notes)


def _with_bound(mode: Mode, duration: float) -> Mode:
    """Marks a mode whose decay could not be measured in `duration` seconds."""
    if mode.damping_std is None or mode.damping >= MEASURED * mode.damping_std:
        return mode
    if mode.varies and mode.decay_time < duration / 2:  # Its error bars are change, not doubt.
        return mode
    grows = mode.damping < -2 * MEASURED * mode.damping_std
    least = max(mode.damping, 0.0)
    bound = least + MEASURED * mode.damping_std
    return replace(mode, damping=mode.damping if grows else least, damping_bound=bound)


def _rejecting(found: Findings, indices: Iterable[int], code: str, reason: str) -> Findings:
    gone = set(indices)
    return replace(
        found,
        modes=tuple(mode for i, mode in enumerate(found.modes) if i not in gone),
        constructions=tuple(one for i, one in enumerate(found.constructions) if i not in gone),
        rejected=found.rejected + tuple(reject(found.modes[i].pole, code, reason) for i in gone),
    )


def _is_steady(mode: Mode, duration: float) -> bool:
    least = mode.damping - (0 if mode.varies else CERTAIN * (mode.damping_std or 0))
    return 2 * math.pi * mode.frequency * least * duration < STEADY


def _at_mains(mode: Mode) -> bool:
    multiples = mode.frequency / np.array(MAINS)
    return bool(np.any(np.abs(np.round(multiples) / multiples - 1) < MAINS_DRIFT))


def _was_there(mode: Mode, others: Sequence[Mode], cut: Cut) -> bool:
    if mode.shape is None or mode.participation is None:
        return False
    lead_in = cut.lead_in[np.argmax(np.abs(np.outer(mode.participation, mode.shape)))]
    lead_in, fs = lead_in[-LEAD_IN_SAMPLES:], cut.signal.fs
    if len(lead_in) * mode.frequency / fs < FEWEST_CYCLES:
        return False
    # The steady tones are fitted together, or each would count as the others' noise.
    angles = np.outer(np.arange(len(lead_in)) / fs, [one.pole.imag for one in (mode, *others)])
    basis = np.hstack([np.cos(angles), np.sin(angles), np.ones((len(angles), 1))])
    parts = np.linalg.lstsq(basis, lead_in)[0]
    noise = np.std(lead_in - basis @ parts) * math.sqrt(2 / len(lead_in))
    amplitude = math.hypot(parts[0], parts[angles.shape[1]])
    if mode.amplitude < 2 * CERTAIN * noise:  # Too faint for the lead-in to show: could be there.
        return mode.amplitude < PRESENT * np.std(cut.signal.samples, axis=-1).max()
    return amplitude > max(PRESENT * mode.amplitude, CERTAIN * noise)
