"""A result beside an earlier one: what moved, and whether by more than the error bars."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from prony_core.export.table import Table, damping_text, frequency_text, table_of
from prony_core.formatting import MOST_DIGITS, signed, with_error
from prony_core.modal.pairing import side_by_side
from prony_core.mode import Mode

# Chance alone moves a value by more than two standard deviations once in twenty times.
SIGNIFICANT = 2.0
# Noise-free error bars, and differences as small, are only rounding.
ROUNDING = 10.0**-MOST_DIGITS


@dataclass(frozen=True)
class Difference:
    """After minus before. `std` takes the two measurements as independent."""

    value: float
    std: float | None
    significant: bool | None


@dataclass(frozen=True)
class Change:
    """One mode before and after. The differences are None for a mode that came or went."""

    before: Mode | None
    after: Mode | None
    frequency: Difference | None = None
    damping: Difference | None = None

    @property
    def verdict(self) -> str:
        if not self.frequency or not self.damping:
            return "new" if self.after else "gone"
        moved = {"frequency": self.frequency.significant, "damping": self.damping.significant}
        if any(moved.values()):
            return " and ".join(name for name in moved if moved[name]) + " changed"
        return "no error bars to judge by" if None in moved.values() else "within the error bars"


def changes(before: Sequence[Mode], after: Sequence[Mode]) -> list[Change]:
    """Each mode's change, by rising frequency. Modes are paired by frequency and shape."""
    return [
        Change(
            old,
            new,
            _difference(old.frequency, new.frequency, old.frequency_std, new.frequency_std),
            _difference(old.damping, new.damping, old.damping_std, new.damping_std, scale=1.0),
        )
        if old and new
        else Change(old, new)
        for old, new in side_by_side(before, after)
    ]


def changes_table(before: Sequence[Mode], after: Sequence[Mode]) -> Table:
    """`changes` as text."""
    headings = (
        "Pinned frequency (Hz)",
        "Frequency (Hz)",
        "Change (Hz)",
        "Change (%)",
        "Pinned damping (%)",
        "Damping (%)",
        "Change (points)",
        "Verdict",
    )
    rows = [dict(zip(headings, _cells(c), strict=True)) for c in changes(before, after)]
    return table_of(rows, headings)


def _difference(
    old: float, new: float, old_std: float | None, new_std: float | None, scale: float | None = None
) -> Difference:
    value = new - old if abs(new - old) > ROUNDING * (scale or old) else 0.0
    if old_std is None or new_std is None:
        return Difference(value, None, None)
    std = math.hypot(old_std, new_std)
    std = std if std > ROUNDING * (scale or old) else 0.0
    return Difference(value, std, abs(value) > SIGNIFICANT * std)


def _cells(change: Change) -> list[str]:
    old, new, shift = change.before, change.after, change.frequency
    return [
        frequency_text(old) if old else "",
        frequency_text(new) if new else "",
        difference_text(shift, 1),
        signed(100 * shift.value / old.frequency, 3) if shift and old else "",
        damping_text(old) if old else "",
        damping_text(new) if new else "",
        difference_text(change.damping, 100),
        change.verdict,
    ]


def difference_text(difference: Difference | None, factor: float) -> str:
    """With its sign and error bar, times `factor`."""
    if difference is None:
        return ""
    std = factor * difference.std if difference.std else None
    return "+" * (difference.value > 0) + with_error(factor * difference.value, std, 4)
