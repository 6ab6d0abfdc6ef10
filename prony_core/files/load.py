"""Files as the dashboard and the command line take them: the responses alone, several files as
one test, and an account of what was understood."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from prony_core.data import FRF_KINDS, Data, Frf, Note, Signal
from prony_core.errors import InputError
from prony_core.files import combining
from prony_core.files.columns.record import build_signal, left_out, record_channels
from prony_core.files.columns.roles import find_roles
from prony_core.files.columns.spectra import build_frf, frf_names
from prony_core.files.options import LoadOptions, Question, TimeUnit
from prony_core.files.parsing import MAX_MEGABYTES, Source, parse
from prony_core.files.project import unpacked
from prony_core.files.reading import choose_table, with_notes
from prony_core.files.table import Contents, Table, check_size, distinct, quoted

__all__ = ["LoadOptions", "Understanding", "load", "understand"]

PREVIEW_ROWS = 8


@dataclass(frozen=True, eq=False)
class Understanding:
    """What was made of one file, as far as that got. Names are as `LoadOptions` takes them.

    Attributes:
        tables: The sheets or groups to choose from, and `table` the one chosen.
        preview: Its first rows, with every column. `preview.rows` numbers them as in the file.
        rows: The numbers of its first and last row.
        spectral: It holds FRFs, and `time_column` is their frequency.
        offered: The channels to choose from, and `channels` those that are analysed.
        force: The force channel, named or found, whether or not it is used.
    """

    tables: tuple[str, ...]
    table: str
    preview: Table
    rows: tuple[int, int]
    spectral: bool = False
    time_column: str | None = None
    time_unit: TimeUnit | None = None
    fs: float | None = None
    offered: tuple[str, ...] = ()
    channels: tuple[str, ...] = ()
    force: str | None = None


def load(
    sources: Sequence[Source | Contents],
    options: LoadOptions | None = None,
    *,
    max_megabytes: float = MAX_MEGABYTES,
) -> Data:
    """The data to analyse, from one file or from several that make one test.

    A hammer's force is left out of a single record unless the options ask for FRFs. Several
    records, or one with a shaker's force, become FRFs wherever a force is found. A project file
    stands for the files in it, and for its reading options where `options` leaves them open.

    Raises:
        InputError: As a `Question` where one of the options would settle it.
    """
    sources, options = unpacked(sources, options or LoadOptions(), max_megabytes)
    if not sources:
        raise InputError("There is no file to read. Choose at least one.")
    several = len(sources) > 1
    names = distinct(_name(source) or f"file {i + 1}" for i, source in enumerate(sources))
    parts: list[Frf | combining.Recording] = []
    values = 0
    for source, name in zip(sources, names, strict=True):
        with _naming(name if several else ""), np.errstate(all="ignore"):
            contents = source if isinstance(source, Contents) else parse(source, max_megabytes)
            parts.append(part := _part(contents, options, several))
        values += part.values.size if isinstance(part, Frf) else part.response.samples.size
        check_size(values)
    with np.errstate(all="ignore"):
        return combining.combine(parts, names, options)


def understand(contents: Contents, options: LoadOptions) -> Understanding:
    """What `load` makes of a parsed file. It never refuses, so that it can be shown beside the
    refusal: an option that does not fit the file is passed over."""
    attempts = (options, LoadOptions(table=options.table, kind=options.kind), LoadOptions())
    with np.errstate(all="ignore"):
        for options in attempts:
            with suppress(InputError):
                table, axis = choose_table(contents, options)
                break
        head = tuple(replace(c, values=c.values[:PREVIEW_ROWS].copy()) for c in table.columns)
        rows = np.array([table.row(i) for i in range(len(head[0].values))])
        found = Understanding(
            tuple(each.name for each in contents.tables),
            table.name,
            Table(head, rows=rows),
            (table.row(0), table.row(table.length - 1)),
            axis.spectral,
            axis.column.name if axis.column else None,
            offered=tuple(column.name for column in axis.channels(table)),
        )
        with suppress(InputError):
            if axis.spectral:
                found = replace(
                    found, offered=frf_names(table, axis, replace(options, channels=()))
                )
                return replace(found, channels=frf_names(table, axis, options))
            roles = find_roles(table, record_channels(table, axis, options)[0], options)
            force = roles.force.name if roles.force else None
            found = replace(found, channels=tuple(c.name for c in roles.responses), force=force)
            signal, unit = build_signal(table, axis, roles.responses[:1], options)
            found = replace(found, fs=signal.fs, time_unit=unit)
    return found


def _part(contents: Contents, options: LoadOptions, several: bool) -> Frf | combining.Recording:
    table, axis = choose_table(contents, options)
    if axis.spectral:
        return with_notes(build_frf(table, axis, options), table.notes)
    columns, notes = record_channels(table, axis, options)
    roles = find_roles(table, columns, options)
    notes = [*table.notes, *notes, *roles.notes]
    force = roles.force
    asked = options.force or options.kind in FRF_KINDS or options.exponential_window
    wanted = options.kind != "time" and (asked or several or options.combine or roles.steady)
    if force is None or not wanted:
        if options.kind in FRF_KINDS:
            raise Question(
                f"This is a time record, and no force was found to make it a {options.kind}. Name "
                'the force channel (force), or set the kind of data to "time" (kind).',
                "force",
            )
        notes += left_out([force] if force else [], "the force (name it as such to get FRFs)")
        signal = build_signal(table, axis, roles.responses, options)[0]
        return combining.Recording(with_notes(signal, notes))
    if not options.force:
        message = f"Channel {quoted(force.name)} was taken as the force, to make FRFs."
        notes.append(Note("force_found", message))
    both = with_notes(build_signal(table, axis, [*roles.responses, force], options)[0], notes)
    if both.samples.ndim == 3:
        raise Question("Impulse responses by reference take no force. Name none (force).", "force")
    responses = both.samples[0] if len(roles.responses) == 1 else both.samples[:-1]
    return combining.Recording(
        replace(both, samples=responses, names=both.names[:-1], units=both.units[:-1]),
        Signal(both.samples[-1], both.fs, names=both.names[-1:], units=both.units[-1:]),
    )


def _name(source: Source | Contents) -> str:
    return Path(source if isinstance(source, str) else str(getattr(source, "name", ""))).name


@contextmanager
def _naming(name: str) -> Iterator[None]:
    """Among several files, a refusal must say which one it is about."""
    try:
        yield
    except InputError as error:
        error.args = (f"{quoted(name)}: {error}",) if name else error.args
        raise
