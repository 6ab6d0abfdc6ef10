"""One line that says what the surface shows, worked out from the same result."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from prony_core.estimate.findings import hertz_of
from prony_core.modal.pairing import tolerances
from prony_core.mode import Mode
from prony_core.plots import framing, markers
from prony_core.plots.relief import falls_at_zero, roots_inside
from prony_core.result import Result
from prony_core.settings import CLASSIC, Box

# A root is a mode's dip if it lies within this many of the mode's half-bandwidths.
DIP_HALF_BANDWIDTHS = 3.0
MAX_NAMED = 4


@dataclass(frozen=True)
class Caption:
    """`caution` is set when the surface and the table do not simply match."""

    text: str
    caution: bool = False


def surface_caption(result: Result, frame: Box) -> Caption:
    """What is amiss between the dips, the table and any truth; else how to read the dips."""
    missed, false = markers.against_truth(result)
    remarks = [_order_too_low(result) or _shared_dip(result, frame), _false(result, false)]
    if text := " ".join(filter(None, [*remarks, _missed(result, missed)])):
        return Caption(text, caution=True)
    inside = sum(framing.is_inside(mode, frame) for mode in result.modes)
    roots = sum(len(roots_inside(each, frame)) for each in result.polynomials)
    text = (
        "P is a polynomial fitted to the data. It falls to zero at a mode, so each mode is a dip."
    )
    if not result.modes:
        text = "P is a polynomial fitted to the data. No dip in these limits is a mode."
    elif inside < len(result.modes):
        text += f" This frame holds {inside} of the {len(result.modes)} modes."
    elif roots > inside:
        text += " Dips with no dot are not in the table."
    if frame.f_min == result.box.f_min and falls_at_zero(result):
        text += " The edge at 0 Hz is a constant level."
    return Caption(text)


def _order_too_low(result: Result) -> str:
    without = [index for index, mode in enumerate(result.modes) if mode.from_residual]
    order = result.settings.order
    if order is None or result.settings.method != "auto":
        return ""
    room = sum(polynomial.order // 2 for polynomial in result.polynomials)
    if room < len(result.modes):
        return (
            f"Order {order} is too low for this table: it has room for {room} dip{'s' * (room > 1)}"
            f", and there are {len(result.modes)} modes. The rest were found in the residual."
        )
    if without:
        return f"Order {order} is too low to give {_named(without)} a dip. Raise it."
    return ""


def _shared_dip(result: Result, frame: Box) -> str:
    """Modes in the frame whose nearest root is the same one."""
    band = replace(result.box, f_min=frame.f_min, f_max=frame.f_max)
    roots = np.concatenate([roots_inside(each, band) for each in result.polynomials])
    owners = defaultdict(list)
    for index, mode in enumerate(result.modes if len(roots) else ()):
        if not frame.f_min <= mode.frequency <= frame.f_max:
            continue
        distances = np.abs(roots - mode.pole)
        root = int(distances.argmin())
        if distances[root] <= DIP_HALF_BANDWIDTHS * max(abs(mode.pole.real), abs(roots[root].real)):
            owners[root].append(index)
    sharing = next((indices for indices in owners.values() if len(indices) > 1), None)
    if not sharing:
        return ""
    return f"{_named(sharing).capitalize()} share one dip: only the fit tells them apart."


def _false(result: Result, false: list[int]) -> str:
    if not false:
        return ""
    many = len(false) > 1
    cause = "spare roots of the polynomial" if many else "a spare root of the polynomial"
    text = f"{_named(false).capitalize()} {'are' if many else 'is'} false"
    if result.settings.method not in CLASSIC:
        return f"{text}."
    return f"{text}: {cause}. Narrower limits or a lower order shut {'them' if many else 'it'} out."


def _missed(result: Result, missed: list[Mode]) -> str:
    """A true mode has merged if one that was found, and another true one, lie on its peak."""
    truth = result.analysed.true_modes
    for mode, share in zip(missed, tolerances(missed), strict=True):

        def near(other: Mode, mode: Mode = mode, share: float = share) -> bool:
            return abs(other.frequency / mode.frequency - 1) <= max(share, 2 * other.damping)

        together = [other for other in truth if near(other)]
        if len(together) > 1 and any(map(near, result.modes)):
            return f"The true modes at {hertz_of(together)} have merged, and are found as one."
    if not missed:
        return ""
    many = len(missed) > 1
    return f"The true mode{'s' * many} at {hertz_of(missed)} {'were' if many else 'was'} missed."


def _named(indices: list[int]) -> str:
    if len(indices) > MAX_NAMED:
        return f"{len(indices)} modes"
    numbers = " and ".join(", ".join(str(index + 1) for index in indices).rsplit(", ", 1))
    return f"mode{'s' * (len(indices) > 1)} {numbers}"
