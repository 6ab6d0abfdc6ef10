"""The stretch of a record that is analysed: the user's, or else the best free decay."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from prony_core.data import Note, Remedy, Signal, cube
from prony_core.errors import InputError
from prony_core.estimate.findings import Stretch
from prony_core.prepare.clipping import clipped_samples
from prony_core.prepare.decays import decays_in
from prony_core.prepare.glitches import without_glitches
from prony_core.prepare.long import longest_stretch, shortened_note
from prony_core.prepare.runs import QUIET, Decay
from prony_core.settings import Settings

# One mode has four parameters, and an offset and the noise need samples too.
FEWEST_SAMPLES = 8
# A note offers a button for so many of the other hits.
OFFERED_HITS = 4


@dataclass(frozen=True, eq=False)
class Cut:
    """The part of a record to analyse, and the quiet (channels, n) before the first hit."""

    signal: Signal
    stretch: Stretch
    lead_in: np.ndarray
    notes: tuple[Note, ...]


def cut(signal: Signal, settings: Settings, find: bool) -> Cut:
    """The stretch that the user set; where that is open, the best decay, or without `find` all."""
    rows = cube(signal).reshape(-1, signal.samples.shape[-1])
    count, fs = rows.shape[1], signal.fs
    rows, glitches = without_glitches(rows) if find else (rows, 0)
    clipped = clipped_samples(rows)
    decays, best = [Decay(0, 0, count)], 0
    if find or settings.hit:
        decays, best = decays_in(rows, clipped)
    if settings.hit:
        if settings.hit > len(decays):
            raise InputError(
                f"There is no hit {settings.hit}: the record holds {len(decays)}. Choose one of "
                "those, or set the stretch yourself."
            )
        best = settings.hit - 1
    start, stop = _limits(decays, best, settings, signal)
    end = stop
    if settings.stop is None:
        stop = min(stop, start + longest_stretch(len(rows)))
    by_hand = settings.start is not None or settings.stop is not None
    hits = tuple((decay.start / fs, decay.stop / fs) for decay in decays)
    stretch = Stretch(start / fs, stop / fs, hits, None if by_hand else best + 1)
    lead_in = _lead_in(rows, decays[0], start)
    samples = rows.reshape(signal.samples.shape)[..., start:stop]
    if glitches:  # Views would keep the whole of the mended copy.
        samples, lead_in = samples.copy(), lead_in.copy()
    notes = _notes(stretch, glitches, clipped, start, stop)
    if stop < end:
        notes += (shortened_note(start / fs, stop / fs, end / fs),)
    return Cut(replace(signal, samples=samples), stretch, lead_in, notes)


def _lead_in(rows: np.ndarray, first: Decay, start: int) -> np.ndarray:
    """Empty unless it is quiet. One too short to show its end ends a little before `start`."""
    before = rows[:, : min(first.onset or first.start * 3 // 4, start)][
        :, -longest_stretch(len(rows)) :
    ]
    after = rows[:, first.start :][:, : max((first.stop - first.start) // 10, 2)]
    quiet = before.size and before.var(axis=1).sum() < QUIET * after.var(axis=1).sum()
    return before if quiet else rows[:, :0]


def _limits(decays: list[Decay], best: int, settings: Settings, signal: Signal) -> tuple[int, int]:
    count = signal.samples.shape[-1]
    start, stop = decays[best].start, decays[best].stop
    if settings.start is not None:
        start = round(min(settings.start * signal.fs, count))
        stop = next((d.stop for d in decays if d.stop - start >= FEWEST_SAMPLES), count)
    if settings.stop is not None:
        stop = round(min(settings.stop * signal.fs, count))
        if settings.start is None:
            start = max((d.start for d in decays if stop - d.start >= FEWEST_SAMPLES), default=0)
    if stop - start < FEWEST_SAMPLES:
        raise InputError(
            f"The stretch to analyse holds {max(stop - start, 0)} samples of a record that is "
            f"{signal.duration:g} s long. Give a longer stretch or record: at least "
            f"{FEWEST_SAMPLES} samples."
        )
    return start, stop


def _notes(
    stretch: Stretch, glitches: int, clipped: np.ndarray, start: int, stop: int
) -> tuple[Note, ...]:
    notes = []
    if glitches:
        which = "One wild sample was" if glitches == 1 else f"{glitches} lone wild samples were"
        notes.append(Note("glitches", f"{which} replaced by a value between the neighbours."))
    if np.any((clipped >= start) & (clipped < stop)):
        message = (
            "The analysed stretch is clipped, which lowers the damping and can add false modes. "
            "Start it later, or record again with less gain."
        )
        notes.append(Note("clipping", message))
    elif len(clipped):
        message = "The record is clipped where it is largest. Those samples were left out."
        notes.append(Note("clipping", message))
    if len(stretch.hits) > 1:
        used = f"Hit {stretch.hit}" if stretch.hit else "Only the stretch"
        message = (
            f"The record holds {len(stretch.hits)} hits. {used} was analysed, from "
            f"{stretch.start:.4g} to {stretch.stop:.4g} s."
        )
        others = [number for number in range(1, len(stretch.hits) + 1) if number != stretch.hit]
        remedies = tuple(Remedy(f"Use hit {n}", "hit", n) for n in others[:OFFERED_HITS])
        notes.append(Note("several_hits", message, remedies=remedies))
    return tuple(notes)
