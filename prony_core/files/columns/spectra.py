"""From a table to an `Frf`: complex columns, real and imaginary parts, or magnitude and phase."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from prony_core.data import FRF_KINDS, Frf, FrfKind, Note
from prony_core.files.columns import vocabulary
from prony_core.files.columns.axis import Axis, keeps_time_with
from prony_core.files.columns.record import left_out
from prony_core.files.columns.references import by_reference
from prony_core.files.options import FrfForm, LoadOptions, Question
from prony_core.files.table import Column, Table, check_size, distinct, listed, quoted

# A phase in radians stays within a turn, or if unwrapped moves by under half a turn a line.
TURN = 2 * np.pi * 1.001
# An FRF that lacks more than this share of its lines is not what its columns were taken for.
MAX_MISSING_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class _Function:
    """One FRF, and the one or two columns that it was made from."""

    column: Column
    sources: tuple[Column, ...]
    note: Note | None = None


def build_frf(table: Table, axis: Axis, options: LoadOptions) -> Frf:
    """The table's FRFs, or those that the options name."""
    if axis.column is None or np.iscomplexobj(axis.column.values):
        raise Question(
            "No column of frequencies was found for the FRF. Name it (time_column), or if this is "
            "a time record say so (kind).",
            "time_column",
        )
    for other in filter(vocabulary.is_frequency, axis.others):
        same_unit = vocabulary.hertz_of(other) == vocabulary.hertz_of(axis.column)
        if same_unit and not options.time_column and not keeps_time_with(other, axis.column):
            raise Question(
                f"The frequency columns {listed([axis.column.name, other.name])} differ. Name one "
                "(time_column) and the FRFs that belong to it (channels).",
                "time_column",
            )
    columns = axis.channels(table)
    coherences = [c for c in columns if vocabulary.is_coherence(c)]
    functions = _chosen(table, axis, options)
    if not functions:
        raise Question(
            f"The file holds {listed([c.name for c in columns]) or 'nothing'} against frequency, "
            "but no FRF with its phase. Export real and imaginary parts, or magnitude and phase; "
            "if these columns are such pairs, say which (frf_form).",
            "frf_form",
        )
    used = [source for function in functions for source in function.sources]
    unused = [] if options.channels else [c for c in columns if c not in used + coherences]
    notes = [*dict.fromkeys(f.note for f in functions if f.note), *left_out(unused, "no FRF")]
    found = [function.column for function in functions]
    check_size(table.length * len(found))
    frequencies, lines = _lines(table, axis.column, found, notes)
    values = np.array([column.values[lines] for column in found], complex)
    values, names, units = by_reference(values, found, notes)
    coherence = None
    if len(coherences) == len(found) and not options.channels:
        stacked = np.array([c.values[lines].real for c in coherences], float)
        coherence = by_reference(np.clip(np.nan_to_num(stacked), 0, 1), found, [])[0]
    kind = choose_kind(options.kind or table.kind, [(c.name, c.unit) for c in used + found], notes)
    return Frf(
        values,
        frequencies,
        kind,
        coherence=coherence,
        window_decay=table.window_decay,
        names=names,
        units=units,
        notes=tuple(notes),
    )


def frf_names(table: Table, axis: Axis, options: LoadOptions) -> tuple[str, ...]:
    """The names of the FRFs that `build_frf` would return."""
    return tuple(function.column.name for function in _chosen(table, axis, options))


def choose_kind(given: str | None, labels: Iterable[tuple[str, str]], notes: list[Note]) -> FrfKind:
    """The kind given, or the one that the channels' names and units tell, or else a noted guess."""
    stated = {vocabulary.kind_of(name, unit) for name, unit in labels} - {None}
    for kind in FRF_KINDS:
        if given == kind or (given not in FRF_KINDS and stated == {kind}):
            return kind
    message = (
        "The file does not tell what kind of FRF this is, so accelerance was assumed. If it is a "
        "mobility or a receptance, say so (kind)."
    )
    notes.append(Note("kind_assumed", message))
    return "accelerance"


def _functions(columns: list[Column], form: FrfForm | None) -> list[_Function]:
    whole = [_Function(c, (c,)) for c in columns if np.iscomplexobj(c.values)]
    real = [c for c in columns if not np.iscomplexobj(c.values)]
    parts: dict[str, list[Column]] = {}
    for column in real:
        parts.setdefault(vocabulary.part_of(column)[0], []).append(column)
    for first, second in (("real", "imaginary"), ("magnitude", "phase")):
        seconds = parts.get(second, [])
        # A magnitude often goes by the function's own name, just before its phase.
        firsts = parts.get(first) or [real[real.index(c) - 1] for c in seconds if c is not real[0]]
        if seconds and len(firsts) == len(seconds):
            told = form or ("real_imaginary" if first == "real" else None)
            return whole + [_pair(a, b, told, polar=True) for a, b in _matched(firsts, seconds)]
    anonymous = all(c.bare or c.name.endswith("]") for c in real)
    if whole or len(real) % 2 or not (form or anonymous or set(parts) == {""}):
        return whole
    if not form and any(map(vocabulary.is_spectrum, real)):
        return []
    # Named columns that are never negative are the magnitudes of several functions.
    if not form and not anonymous and all(np.nanmin(c.values) >= 0 for c in real):
        return []
    return [_pair(a, b, form, polar=False) for a, b in zip(real[::2], real[1::2], strict=True)]


def _matched(firsts: list[Column], seconds: list[Column]) -> list[tuple[Column, Column]]:
    """Parts paired by the rest of their names where that tells them apart, else in order."""
    by_name = {vocabulary.part_of(c)[1]: c for c in seconds}
    stems = [vocabulary.part_of(c)[1] for c in firsts]
    if len(by_name) == len(seconds) and set(stems) == set(by_name):
        seconds = [by_name[stem] for stem in stems]
    return list(zip(firsts, seconds, strict=True))


def _pair(first: Column, second: Column, form: FrfForm | None, polar: bool) -> _Function:
    a, b = first.values.astype(float), second.values.astype(float)
    note = None
    if form is None:
        decibels, degrees, note = _polar_form(first, second, polar)
    else:
        decibels, degrees = form == "db_degrees", {"real_imaginary": None}.get(form, "deg" in form)
    if degrees is None:
        values = a + 1j * b
    else:
        values = (10 ** (a / 20) if decibels else a) * np.exp(
            1j * (np.radians(b) if degrees else b)
        )
    name = "" if first.bare else vocabulary.part_of(first)[1]
    name = re.sub(rf"(?<=.) ({'|'.join(FRF_KINDS)})$", "", name)
    unit = "" if decibels else first.unit
    return _Function(Column(name, values, unit), (first, second), note)


def _polar_form(
    first: Column, second: Column, polar: bool
) -> tuple[bool, bool | None, Note | None]:
    """Whether the first is in decibels and the second in degrees (None: it is no phase at all)."""
    size, angle = (c.values[np.isfinite(c.values)] for c in (first, second))
    reach = float(np.abs(angle).max())
    if not polar:
        # A phase sweeps through a good part of a half turn and stops at a whole one. An imaginary
        # part has peaks that tower over its usual size.
        bounded = 2 < reach <= TURN or 120 < reach <= 360.1
        spread = np.percentile(np.abs(angle), 85) > reach / 3
        polar = bounded and bool(spread) and (size.min() >= 0 or reach > TURN)
    if not polar:
        message = (
            f"Columns {listed([first.name, second.name])} were taken as real and imaginary parts. "
            "If they are magnitude and phase, say so (frf_form)."
        )
        return False, None, Note("form_assumed", message)
    labels = [vocabulary.words(f"{c.name} {c.unit}".replace("°", " deg")) for c in (first, second)]
    in_decibels = "db" in labels[0].replace("d b", "db").split()
    stated = [unit for unit in ("deg", "grad", "rad") if f" {unit}" in f" {labels[1]}"]
    decibels = in_decibels or size.min() < 0
    unwrapped_radians = np.abs(np.diff(angle)).max(initial=0) <= np.pi and reach < 90
    degrees = stated[0] != "rad" if stated else reach > TURN and not unwrapped_radians
    message = (
        f"Columns {listed([first.name, second.name])} were taken as magnitude"
        f"{' in dB' if decibels else ''} and phase in {'degrees' if degrees else 'radians'}. "
        "If they are not, say what they are (frf_form)."
    )
    sure = stated and decibels == in_decibels
    return decibels, degrees, None if sure else Note("form_assumed", message)


def _chosen(table: Table, axis: Axis, options: LoadOptions) -> list[_Function]:
    columns = [c for c in axis.channels(table) if np.isfinite(c.values).any()]
    functions = _functions([c for c in columns if not vocabulary.is_coherence(c)], options.frf_form)
    names = distinct(f.column.name or str(i + 1) for i, f in enumerate(functions))
    functions = [
        replace(f, column=replace(f.column, name=name))
        for f, name in zip(functions, names, strict=True)
    ]
    if not options.channels:
        return [f for f in functions if not vocabulary.is_spectrum(f.column)]
    chosen: list[_Function] = []
    for name in options.channels:
        found = [
            f for f in functions if name in (f.column.name, f.column.reference and f.column.title)
        ]
        found = found or [f for f in functions if table.find(name) in f.sources]
        if not found and functions:
            raise Question(
                f"There is no FRF {quoted(name)}. Choose from {listed(names)}.", "channels"
            )
        chosen += found
    return list(dict.fromkeys(chosen))


def _lines(
    table: Table, axis: Column, functions: Sequence[Column], notes: list[Note]
) -> tuple[np.ndarray, np.ndarray]:
    """The frequencies in Hz, rising, and the row of each. Lines need not be evenly spaced, so
    one without a value is simply left out."""
    hertz = vocabulary.hertz_of(axis)
    if hertz is None:
        notes.append(Note("unit_assumed", f"Column {quoted(axis.name)} was assumed to be in Hz."))
    frequencies = axis.values.astype(float) * (hertz or 1.0)
    known = [np.isfinite(column.values) for column in (axis, *functions)]
    present = np.logical_or.reduce(known) & ~(frequencies < 0)
    whole = present & np.logical_and.reduce(known)
    lines = np.flatnonzero(whole)
    if (missing := present & ~whole).any():
        what = f"{missing.sum():,}, the first in row {table.row(missing.argmax())}"
        if missing.sum() > MAX_MISSING_SHARE * present.sum():
            raise Question(f"Most lines lack a value: {what}. Choose other channels.", "channels")
        notes.append(Note("missing_values", f"Lines that lack a value were left out: {what}."))
    if len(lines) < 2:
        raise Question(
            "An FRF needs at least 2 lines at 0 Hz or above. Check the axis.", "time_column"
        )
    if frequencies[lines[0]] > frequencies[lines[-1]]:
        lines = lines[::-1]
    if np.any(back := np.diff(frequencies[lines]) <= 0):
        row = table.row(lines[back.argmax() + 1])
        raise Question(
            f"The frequency repeats or turns back at row {row}. Use the rows on one side of it "
            "(first_row, last_row), or another column (time_column).",
            "last_row",
        )
    return frequencies[lines], lines
