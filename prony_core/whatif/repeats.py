"""One mode, identified again from another window, another hit and at another order."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

from prony_core.data import Data
from prony_core.errors import InputError
from prony_core.estimate.findings import Progress
from prony_core.modal.pairing import pair, tolerances
from prony_core.mode import Mode
from prony_core.pipeline import identify
from prony_core.result import Result
from prony_core.settings import MAX_ORDER

# The later start gives up this many of the mode's time constants, and at most this share of the
# window. The earlier end keeps so many, and at most this share.
SKIPPED_TIME_CONSTANTS, SKIPPED_SHARE = 0.4, 0.2
KEPT_TIME_CONSTANTS, KEPT_SHARE = 3.0, 0.6
MAX_HITS = 4
ORDER_FACTORS = (1.5, 2.0)


@dataclass(frozen=True)
class Repeat:
    """One further analysis.

    Attributes:
        kind: "window", "hit" or "order".
        label: What was changed, such as "Later start".
        mode: The mode as it was found there; None if it was not.
    """

    kind: str
    label: str
    mode: Mode | None


def repeats_of(
    data: Data, result: Result, index: int, progress: Progress | None = None
) -> list[Repeat]:
    """`result.modes[index]` under each change that `data` allows. The user's picks are left out,
    so a mode that was added by hand has to come back by itself."""
    index = range(len(result.modes))[index]
    mode, box = result.modes[index], result.box
    settings: dict[str, Any] = asdict(result.settings) | {"exclude": (), "include": ()}
    settings |= {"f_min": box.f_min, "f_max": box.f_max}
    changes, repeats = list(_changes(result, mode)), []
    # `identify` keeps its last analysis of an object, and that of `data` should stay.
    copy = replace(data)
    for done, (kind, label, change) in enumerate(changes):
        try:
            report = partial(_report, progress, done, len(changes)) if progress else None
            found = identify(copy, **settings | change, progress=report).modes
        except InputError:
            continue  # The record is too short for this change, which says nothing of the mode.
        partner = pair(result.modes, found, tolerances(result.modes)).get(index)
        repeats.append(Repeat(kind, label, None if partner is None else found[partner]))
    return repeats


def _report(progress: Progress, done: int, count: int, share: float) -> None:
    progress((done + share) / count)


def _changes(result: Result, mode: Mode) -> Iterator[tuple[str, str, dict[str, Any]]]:
    window: dict[str, Any] = {}
    if (stretch := result.stretch) and result.ambient:
        middle, ambient = (stretch.start + stretch.stop) / 2, {"excitation": "ambient"}
        yield "window", "First half", ambient | {"start": stretch.start, "stop": middle}
        yield "window", "Second half", ambient | {"start": middle, "stop": stretch.stop}
        return  # Its modes do not come from the polynomial, whose order so changes nothing.
    if stretch:
        start, length = stretch.start, stretch.stop - stretch.start
        window = {"start": start, "stop": stretch.stop, "hit": None, "excitation": "free"}
        skipped = min(SKIPPED_TIME_CONSTANTS * mode.decay_time, SKIPPED_SHARE * length)
        kept = min(KEPT_TIME_CONSTANTS * mode.decay_time, KEPT_SHARE * length)
        yield "window", "Later start", window | {"start": start + skipped}
        yield "window", "Earlier end", window | {"stop": start + kept}
        others = [
            n for n, (_, end) in enumerate(stretch.hits, 1) if not start < end <= stretch.stop
        ]
        for number in [n for n in others if n != stretch.hit and len(stretch.hits) > 1][:MAX_HITS]:
            yield "hit", f"Hit {number}", {"start": None, "stop": None, "hit": number}
    covering = [p for p in result.polynomials if p.band[0] <= mode.frequency <= p.band[1]]
    if order := max((polynomial.order for polynomial in covering), default=result.order):
        orders = {min(round(factor * order), MAX_ORDER) for factor in ORDER_FACTORS} - {order}
        for other in sorted(orders or {round(order / ORDER_FACTORS[0])}):
            yield "order", f"Order {other}", {"order": other}
