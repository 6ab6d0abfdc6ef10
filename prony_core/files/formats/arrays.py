"""Named arrays, as MATLAB, HDF5 and NumPy files hold them, sorted into tables."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from os.path import commonprefix
from typing import IO, Any

import numpy as np

from prony_core.data import Note
from prony_core.errors import InputError
from prony_core.files.columns import vocabulary
from prony_core.files.columns.axis import runs_one_way
from prony_core.files.table import MAX_COLUMNS, Column, Table, check_size, listed

# By path, as in "test[2].fs": an array, a list of texts, or None for an object that is not read.
Variables = Mapping[str, Any]

_NAMES = re.compile(
    r"((ch|chan|channel|col|column|signal|var) ?)?(names?|labels?)|channels|columns"
)
_UNITS = re.compile(r"((ch|chan|channel|y) ?)?units?")
_LINE_SPACING = re.compile(r"df|delta f|freq(uency)? (resolution|step|increment)")


def read_numpy(files: Mapping[str, IO[bytes]]) -> list[Table]:
    """The arrays of .npy files. One of Python objects is passed over, and never unpickled."""
    plain, values = [], 0
    for name, file in files.items():
        first_version = np.lib.format.read_magic(file) == (1, 0)
        read = getattr(np.lib.format, f"read_array_header_{1 if first_version else 2}_0")
        shape, _, dtype = read(file)
        check_size(values := values + math.prod(shape) * len(dtype.names or "1"))
        plain += [] if dtype.hasobject else [name]
        file.seek(0)
    variables: dict[str, Any] = dict.fromkeys(files)
    for name in plain:
        del variables[name]
        array = np.lib.format.read_array(files[name], allow_pickle=False)
        fields = {f"{name}.{field}".lstrip("."): array[field] for field in array.dtype.names or ()}
        for path, value in (fields or {name: array}).items():
            variables[path] = value.ravel().tolist() if value.dtype.kind == "U" else value
    return tables_of(variables)


def tables_of(variables: Variables) -> list[Table]:
    """One table for the arrays of each length and rate. An array's longest axis is its time."""
    arrays = {
        path: np.squeeze(value)
        for path, value in variables.items()
        if isinstance(value, np.ndarray) and value.dtype.kind in "fiucmM" and value.size
    }
    scalars = {p: float(a) for p, a in arrays.items() if not a.ndim and a.dtype.kind in "fiu"}
    series = {path: array for path, array in arrays.items() if 1 <= array.ndim <= 3}
    check_size(sum(array.size for array in series.values()))
    check_size(0, sum(a.size // max(a.shape) for a in series.values()), MAX_COLUMNS)
    rates = _by_owner((p, vocabulary.rate_from(_leaf(p), v)) for p, v in scalars.items())
    spacings = _by_owner((p, v) for p, v in scalars.items() if _LINE_SPACING.fullmatch(_label(p)))
    texts: dict[str, list[str]] = defaultdict(list)
    for path, value in variables.items():
        if isinstance(value, list):
            texts[re.sub(r"\[\d+\]$", "", path)] += [text.strip() for text in value]
    groups: dict[tuple[int, float | None], list[str]] = defaultdict(list)
    for path, array in series.items():
        groups[max(array.shape), _nearest(rates, path)].append(path)
    notes = _unread([path for path, value in variables.items() if value is None], bool(groups))
    tables = []
    for (length, rate), paths in groups.items():
        # What all the paths start with tells no column from another.
        shared = commonprefix(paths).rfind(".") + 1  # noqa: RUF071
        columns = []
        for path in paths:
            name = "" if len(paths) == 1 < series[path].ndim else path[shared:]
            columns += _labelled(list(_columns(name, series[path])), path, texts, paths)
        spacing = _nearest(spacings, paths[0])
        spectral = any(np.iscomplexobj(column.values) for column in columns)
        if spacing and spectral and not any(map(vocabulary.is_frequency, columns)):
            columns.insert(0, Column("Frequency", np.arange(length) * spacing, "Hz"))
        tables.append(Table(tuple(columns), paths[0], rate, notes=notes))
    return tables


def column_of(name: str, values: np.ndarray, unit: str = "") -> Column:
    """A column of floating-point numbers, with dates and durations as seconds from the first."""
    if values.dtype.kind in "mM":
        values, unit = (values - values[0]) / np.timedelta64(1, "s"), "s"
    if values.dtype.kind == "c" and not values.imag.any() and runs_one_way(values.real):
        # The frequencies, in one matrix with their FRFs.
        values = values.real
    # Single precision is kept: it halves the memory, and explains the rounding of time stamps.
    return Column(name, values.astype(np.result_type(values.dtype, np.float32), copy=False), unit)


def _columns(name: str, array: np.ndarray) -> Iterator[Column]:
    # Of the other two axes the shorter holds the references, which reciprocity allows.
    array = array.transpose(np.argsort(array.shape, kind="stable"))
    for index in np.ndindex(array.shape[:-1]):
        numbers = [str(i + 1) for i in index]
        own = f"{name}[{','.join(numbers)}]" if numbers else name
        column = column_of("" if not name and len(index) == 1 else own, array[index])
        if len(index) == 2:
            column = replace(column, title=f"{name}[{numbers[1]}]", reference=numbers[0])
        yield column


def _labelled(
    columns: list[Column], path: str, texts: Mapping[str, list[str]], paths: list[str]
) -> list[Column]:
    """An array's columns, with the names and units that stand beside it, one for each."""
    if len(columns) == 1 and (
        vocabulary.is_time(columns[0]) or vocabulary.is_frequency(columns[0])
    ):
        beside = {label: text for label, text in texts.items() if _owner(label) == path}
    else:
        alone = len(columns) > 1 or sum(_owner(other) == _owner(path) for other in paths) <= 2
        owners = (path, _owner(path)) if alone else (path,)
        beside = {label: text for label, text in texts.items() if _owner(label) in owners}
    for label, text in beside.items():
        if len(text) == len(columns) and _NAMES.fullmatch(_label(label)):
            split = [vocabulary.split_unit(heading) for heading in text]
            columns = [
                replace(c, name=name, unit=c.unit or unit, title=c.title or c.name)
                for c, (name, unit) in zip(columns, split, strict=True)
            ]
        elif len(text) == len(columns) and _UNITS.fullmatch(_label(label)):
            columns = [replace(c, unit=unit) for c, unit in zip(columns, text, strict=True)]
    return columns


def _owner(path: str) -> str:
    return path.rpartition(".")[0]


def _leaf(path: str) -> str:
    return path.rpartition(".")[2]


def _label(path: str) -> str:
    return vocabulary.words(_leaf(path))


def _by_owner(settings: Iterable[tuple[str, float | None]]) -> dict[str, list[float]]:
    """Each setting under every struct that it lies within, and under its own as "struct."."""
    found: dict[str, list[float]] = defaultdict(list)
    for path, value in settings:
        if value:
            found[f"{_owner(path)}."].append(value)
            while path:
                found[path := _owner(path)].append(value)
    return found


def _nearest(settings: Mapping[str, list[float]], path: str) -> float | None:
    """The setting in the innermost struct around `path` that has any; None if they disagree."""
    while not (values := settings.get(f"{path}.") or settings.get(path)):
        if not path:
            return None
        path = _owner(path)
    return values[0] if math.isclose(min(values), max(values), rel_tol=1e-6) else None


def _unread(paths: list[str], others: bool) -> tuple[Note, ...]:
    message = (
        "The file holds objects that cannot be read safely, such as MATLAB tables, timetables or "
        "pickled Python objects. Save their numbers as plain arrays, or as CSV."
    )
    if paths and not others:
        raise InputError(message)
    return (Note("left_out", f"{message} Left out: {listed(paths)}."),) if paths else ()
