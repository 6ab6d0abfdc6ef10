"""Records with their forces as FRFs, and several files as more hits, points or references."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from pathlib import PurePath

import numpy as np

from prony_core.data import Data, Frf, Note, Signal, cube
from prony_core.files.columns.spectra import choose_kind
from prony_core.files.options import Combine, LoadOptions, Question
from prony_core.files.reading import with_notes
from prony_core.files.table import distinct, quoted
from prony_core.prepare.frf import RATE_TOLERANCE, estimate_frf, frame_duration

# Repeated hits give FRFs that differ by less than this share of their size, on all but this share
# of the lines at the resonances. A hit at another point changes at least one mode by more.
ALIKE, UNLIKE_LINES = 0.35, 0.2
# The resonances are the lines where the response is within this factor of its largest.
RESONANCE_RANGE = 10
_MEANINGS: dict[Combine, str] = {
    "hits": "repeats of one measurement",
    "points": "measurements at different places on the structure",
    "references": "the same sensors, excited at different points",
}


@dataclass(frozen=True)
class Recording:
    """One file's responses, and its force if FRFs are to be made."""

    response: Signal
    force: Signal | None = None


def combine(parts: Sequence[Frf | Recording], files: Sequence[str], options: LoadOptions) -> Data:
    """One set of data from the parts, each of which came from one of the `files`."""
    sorts = [_sort(part) for part in parts]
    for file, sort in zip(files, sorts, strict=True):
        if sort != sorts[0]:
            raise Question(
                f"{quoted(files[0])} holds {sorts[0]} but {quoted(file)} holds {sort}. Name the "
                "force channel (force) if each has one, or load them one at a time.",
                "force",
            )
    how = options.combine
    records = [part for part in parts if isinstance(part, Recording)]
    data: list[Data] = [part if isinstance(part, Frf) else part.response for part in parts]
    _check_match(data, files, same_channels=how in ("hits", "references"))
    if records and records[0].force:
        if len(records) == 1 or how == "hits":
            return _frf(records, options)
        shortest = min(frame_duration(r.force, r.response) for r in records if r.force)
        options = replace(options, frame_duration=options.frame_duration or shortest)
        frfs = [_frf([record], options) for record in records]
        if how is None and _alike(frfs, records[0]):
            return with_notes(_frf(records, options), [_guessed("hits")])
        data = list(frfs)
    if len(data) == 1:
        return data[0]
    notes = []
    if how is None:
        shapes = {cube(each).shape[:2] for each in data}
        same = len(shapes) == 1 and shapes != {(1, 1)} and len({d.names for d in data}) == 1
        how = "references" if same and cube(data[0]).shape[0] == 1 else "points"
        notes.append(_guessed(how))
    return with_notes(_joined(data, files, how), notes)


def _sort(part: Frf | Recording) -> str:
    if isinstance(part, Frf):
        return "FRFs"
    return f"a time record {'with' if part.force else 'without'} a force"


def _guessed(how: Combine) -> Note:
    message = f"The files were taken as {_MEANINGS[how]} ({how}). If not, say so (combine)."
    return Note("combined", message)


def _frf(records: Sequence[Recording], options: LoadOptions) -> Frf:
    first, notes = records[0].response, list[Note]()
    frf = estimate_frf(
        [record.force for record in records if record.force],
        [record.response for record in records],
        estimator=options.estimator,
        kind=choose_kind(options.kind, zip(first.names, first.units, strict=True), notes),
        duration=options.frame_duration,
        force_window=options.force_window == "on",
        exponential_window=options.exponential_window,
    )
    return with_notes(frf, notes)


def _alike(frfs: Sequence[Frf], record: Recording) -> bool:
    """Whether the FRFs agree at the resonances, as those of repeated hits do."""
    if len({frf.values.shape for frf in frfs}) > 1:
        return False
    samples = cube(record.response)[0]
    spectrum = np.abs(np.fft.rfft(np.diff(samples))).max(axis=0)
    spectrum = np.interp(
        frfs[0].frequencies, np.linspace(0, record.response.fs / 2, len(spectrum)), spectrum
    )
    peaks = [cube(frf)[0][:, spectrum >= spectrum.max() / RESONANCE_RANGE] for frf in frfs]
    size = partial(np.linalg.norm, axis=0)
    return all(
        np.mean(size(a - b) > ALIKE * np.maximum(size(a), size(b))) <= UNLIKE_LINES
        for a, b in combinations(peaks, 2)
    )


def _check_match(data: Sequence[Data], files: Sequence[str], same_channels: bool) -> None:
    first = data[0]
    for other, file in zip(data[1:], files[1:], strict=True):
        difference, option = "", "combine"
        if isinstance(first, Signal) and isinstance(other, Signal):
            if abs(other.fs / first.fs - 1) > RATE_TOLERANCE:
                difference, option = f"sample rate ({first.fs:.6g} and {other.fs:.6g} Hz)", "fs"
        elif isinstance(first, Frf) and isinstance(other, Frf):
            count = min(len(first.frequencies), len(other.frequencies))
            ours, theirs = first.frequencies[:count], other.frequencies[:count]
            if not np.allclose(ours, theirs, rtol=RATE_TOLERANCE / 10, atol=0):
                difference = "frequency lines"
            elif first.kind != other.kind:
                difference, option = f"kind ({first.kind} and {other.kind})", "kind"
        axis, what = (1, "channels") if same_channels else (0, "references")
        if cube(first).shape[axis] != cube(other).shape[axis]:
            difference, option = f"number of {what}", "combine"
        if difference:
            raise Question(
                f"{quoted(files[0])} and {quoted(file)} differ in their {difference}, so they are "
                "not one test. Load them one at a time.",
                option,
            )


def _joined(data: Sequence[Data], files: Sequence[str], how: Combine) -> Data:
    first = data[0]
    names, units = first.names, first.units
    if how == "points":
        stems = [PurePath(file).stem for file in files]
        names = tuple(name for each in data for name in each.names)
        if len(set(names)) < len(names):
            names = tuple(
                f"{stem}: {name}" if len(each.names) > 1 else stem
                for stem, each in zip(stems, data, strict=True)
                for name in each.names
            )
        names, units = tuple(distinct(names)), tuple(u for each in data for u in each.units)
    notes = _notes(data, files)

    def join(arrays: Sequence[np.ndarray], average: bool = False) -> np.ndarray:
        count = min(array.shape[-1] for array in arrays)
        cut = [array[..., :count] for array in arrays]
        whole = np.mean(cut, axis=0) if average else np.concatenate(cut, int(how == "points"))
        return whole[0] if len(whole) == 1 else whole

    if isinstance(first, Signal):
        message = (
            "With no force to go by, the records were lined up where each starts to ring, and cut "
            "to one length. Their amplitudes and phases cannot be compared."
        )
        samples = join(_aligned([cube(each) for each in data]))
        return Signal(
            samples, first.fs, names=names, units=units, notes=(*notes, Note("aligned", message))
        )
    values = join([cube(each) for each in data], average=how == "hits")
    coherences = [
        each.coherence.reshape(cube(each).shape)
        for each in data
        if isinstance(each, Frf) and each.coherence is not None
    ]
    return replace(
        first,
        values=values,
        frequencies=first.frequencies[: values.shape[-1]],
        coherence=join(coherences, how == "hits") if len(coherences) == len(data) else None,
        names=names,
        units=units,
        notes=notes,
    )


def _notes(data: Sequence[Data], files: Sequence[str]) -> tuple[Note, ...]:
    """Each note once, and with its file's name unless it holds for all."""
    notes = [
        note
        if all(note in other.notes for other in data)
        else Note(note.code, f"{quoted(file)}: {note.message}")
        for each, file in zip(data, files, strict=True)
        for note in each.notes
    ]
    return tuple(dict.fromkeys(notes))


def _aligned(records: Sequence[np.ndarray]) -> list[np.ndarray]:
    """The records, shifted so that each first reaches half its peak at the same sample."""
    onsets = []
    for record in records:
        size = np.abs(record - np.median(record, axis=-1, keepdims=True)).max(axis=(0, 1))
        onsets.append(int(np.argmax(size >= size.max() / 2)))
    return [r[..., onset - min(onsets) :] for r, onset in zip(records, onsets, strict=True)]
