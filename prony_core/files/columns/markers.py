"""Numbers that instruments write in place of a reading, such as -9999 or 9.9E37."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from prony_core.data import Note
from prony_core.files.table import NAMES_LISTED, Table, quoted

# Nothing that vibrates is measured in numbers this large.
HUGE = 1e20
# A row of nines is seldom a reading, so it need lie only this share of the readings' range away.
NINES_APART = 0.25
# The ends of the integer types are also where a converter clips, so they must lie further away.
INTEGER_ENDS = {
    end for bits in (16, 32) for end in (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1, 2**bits - 1)
} | {-32_767}
OTHERS_APART = 1.0
# A column has at most this many different markers: missing and overload, of either sign.
MAX_MARKERS = 4
# Fewer readings than this do not show their range.
MIN_READINGS = 16
# This many values of a long column mostly show that none lies far out, which saves time.
GLANCE = 2_000

_NINES = re.compile(r"-?(99+(\.9+)?|999\.25)")


def without_markers(table: Table) -> Table:
    """The table with NaN for each number that looks like a marker and lies far from the rest."""
    columns, found = list(table.columns), []
    for place, column in enumerate(columns):
        if column.values.dtype.kind in "fiu" and (markers := _markers(column.values)):
            marked = np.isin(column.values, markers)
            columns[place] = replace(column, values=np.where(marked, np.nan, column.values))
            spelled = " and ".join(f"{marker:.10g}" for marker in map(float, map(str, markers)))
            found.append(f"{spelled} in {quoted(column.name)}")
    if not found:
        return table
    message = (
        "Taken as marks for a missing or overloaded value, not as readings: "
        f"{'; '.join(found[:NAMES_LISTED])}."
    )
    notes = (*table.notes, Note("missing_values", message))
    return replace(table, columns=tuple(columns), notes=notes)


def _markers(values: np.ndarray) -> list[np.generic]:
    if len(values) > GLANCE:
        _, low, high = _peeled(values[:: len(values) // GLANCE])
        reach = NINES_APART * (high - low)
        if low - reach <= np.fmin.reduce(values) and np.fmax.reduce(values) <= high + reach:
            return []
    suspects, low, high = _peeled(values)
    return [s for s in np.sort(np.array(suspects)) if _stands_apart(s, values, low, high)]


def _peeled(values: np.ndarray) -> tuple[list[np.generic], float, float]:
    """The outermost values that look like markers, and the range of the rest."""
    suspects: list[np.generic] = []
    while len(values) >= MIN_READINGS:
        low, high = np.fmin.reduce(values), np.fmax.reduce(values)
        ends = [end for end in {low, high} if _is_nines(end) or _is_limit(end)]
        if not ends or len(suspects) >= MAX_MARKERS:
            return suspects, float(low), float(high)
        suspects += ends
        values = values[~np.isin(values, ends) & np.isfinite(values)]
    return [], np.nan, np.nan


def _is_nines(value: np.generic) -> bool:
    return bool(_NINES.fullmatch(str(value).removesuffix(".0")))


def _is_limit(value: np.generic) -> bool:
    return abs(value.item()) >= HUGE or value.item() in INTEGER_ENDS


def _stands_apart(suspect: np.generic, values: np.ndarray, low: float, high: float) -> bool:
    value = suspect.item()
    nearest = low if value < low else high
    if value in INTEGER_ENDS:
        # A clipped pulse has its flanks, the largest of the other readings, right beside it.
        at, flank = values == suspect, values == nearest
        if np.any(at[1:] & flank[:-1] | at[:-1] & flank[1:]):
            return False
    apart = NINES_APART if _is_nines(suspect) else OTHERS_APART
    # A switch has two levels, and neither is a marker.
    return bool(0 < apart * (high - low) < abs(value - nearest))
