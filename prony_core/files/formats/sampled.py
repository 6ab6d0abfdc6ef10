"""Channels that each state their own axis, sorted into tables that share one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from prony_core.files.columns import vocabulary
from prony_core.files.table import Column, Sampling, Table


def tables_by_sampling(columns: Iterable[Column], name: str, **fields: Any) -> list[Table]:
    """One table for the columns of each length and step. `fields` are those of every table."""
    groups: dict[tuple[Any, ...], list[Column]] = defaultdict(list)
    for column in columns:
        groups[len(column.values), *axis_key(column.sampling)].append(column)
    return [table_of(members, name, **fields) for members in groups.values()]


def axis_key(sampling: Sampling) -> tuple[Any, ...]:
    """What channels on one axis have in common. Records that start apart are lined up later."""
    step = sampling.step and float(f"{sampling.step:.9g}")
    return sampling.spectral, step, sampling.start if sampling.spectral else None


def table_of(columns: list[Column], name: str, **fields: Any) -> Table:
    """The table of columns on one axis, with its rate or its frequencies."""
    sampling = columns[0].sampling
    if not sampling.spectral:
        # Fifteen digits undo the rounding of a rate that has been turned into a step.
        rate = sampling.step and float(f"{1 / sampling.step:.15g}")
        return Table(tuple(columns), name, rate, sampling.std, **fields)
    if not sampling.step or any(map(vocabulary.is_frequency_axis, columns)):
        return Table(tuple(columns), name, **fields)
    lines = sampling.start + sampling.step * np.arange(len(columns[0].values))
    axis = Column("Frequency", lines, "Hz", role="frequency")
    return Table((axis, *columns), name, None, sampling.std, **fields)


def scale_of_axis(unit: str, spectral: bool) -> tuple[bool, float | None]:
    """Whether an axis is frequency, and its unit in Hz or s; None for a unit of neither kind.

    `spectral` is what the file says apart from the unit, and holds if there is none.
    """
    if time := vocabulary.time_unit(unit):
        return False, vocabulary.SECONDS[time]
    if hertz := vocabulary.hertz(unit):
        return True, hertz
    return spectral, None if unit.strip() else 1.0
