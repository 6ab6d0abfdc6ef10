"""Data Physics SignalCalc's MATLAB export, whose arrays are named by what they hold.

Each has its axis as first column. "X2" is the record of channel 2, and "H1_2" the FRF from
channel 1 to it.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from prony_core.files.table import Column, Role
from prony_core.modal.units import ratio_unit

_SIGNAL = re.compile(r"([XWSGHCZR])(\d+)(?:_(\d+))?")
# Windowed copies, correlations and impulse responses are worked out from the records.
_ROLES: dict[str, Role] = {
    "X": "", "W": "derived", "R": "derived", "Z": "derived",
    "S": "spectrum", "G": "spectrum", "H": "frf", "C": "coherence",
}  # fmt: skip


def is_export(variables: Mapping[str, object]) -> bool:
    """Whether the file has the program's list of signals, or an FRF with its coherence."""
    paired = (re.fullmatch(r"H(\d+_\d+)", path) for path in variables)
    return "DP_Info" in variables or any(m and f"C{m[1]}" in variables for m in paired)


def described(columns: list[Column], path: str, units: Sequence[str]) -> list[Column]:
    """An array's axis and values, with their roles and units. `units` has each channel's."""
    if not (match := _SIGNAL.fullmatch(path)) or len(columns) != 2:
        return columns
    axis, values = columns[0], replace(columns[1], name=path, title=columns[1].name)
    role = _ROLES[match[1]]
    by_channel = {str(number): unit for number, unit in enumerate(units, 1)}
    first, second = (by_channel.get(number, "") for number in match.group(2, 3))
    unit = {"X": first, "W": first, "H": ratio_unit(second, first)}.get(match[1], "")
    if role in ("", "derived"):
        return [replace(axis, role="time", unit="s"), replace(values, role=role, unit=unit)]
    return [replace(axis, role="frequency", unit="Hz"), replace(values, role=role, unit=unit)]
