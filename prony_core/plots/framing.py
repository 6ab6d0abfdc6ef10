"""Which part of the searched box a picture shows, and which modes it names."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from prony_core.modal.ranking import ranking
from prony_core.mode import Mode, damping_of, frequency_of
from prony_core.plots.relief import roots_inside
from prony_core.result import Result
from prony_core.settings import Box

# With more modes than this, the whole band is cluttered, so the frame is on the main ones.
MAX_UNFRAMED = 5
# Between its main modes, the frame holds no more than this many in all.
MAX_IN_FRAME = 12
# The most modes that get a tag and a dip drawn to its tip.
MAX_FEATURED = 6
# The room beside the outermost main modes, as a share of the distance between them.
MARGIN = 0.15
# The damping axis ends at the first of these steps that is this many times the heaviest damping.
# Steps keep the axis still while a mode's damping is changed a little.
DAMPING_HEADROOM, DAMPING_STEPS = 1.6, (1, 2, 5, 10)
# A close-up spans this many half-bandwidths each side, and this many times the mode's damping.
CLOSE_HALF_BANDWIDTHS, CLOSE_DAMPINGS = 6.0, 3.0
# A mode's neighbourhood spans at least this share of its frequency each side.
NEIGHBOURHOOD = 0.2
# The axis ends short of a damping ratio of −1, where vibration ends.
MOST_GROWTH = 0.9
# The damping ratio that stands in for none at all, where a width is needed.
LEAST_DAMPING = 1e-5


def is_crowded(result: Result) -> bool:
    return len(result.modes) > MAX_UNFRAMED


def main_frame(result: Result) -> Box:
    """The main modes if there are many, or if they are slivers of a measured record's band; else
    the whole band. A damping limit that the user has set is shown as it is."""
    box = result.box
    main = _main_modes(result.modes)
    wide = len(result.polynomials) > 1 and not result.analysed.true_modes
    if is_crowded(result) or (main and wide):
        ends = [edge for mode in main for edge in _around(mode, CLOSE_HALF_BANDWIDTHS)]
        margin = MARGIN * (max(ends) - min(ends))
        low, high = max(min(ends) - margin, box.f_min), min(max(ends) + margin, box.f_max)
        box = replace(box, f_min=low, f_max=high) if low < high else box
    else:
        main += [mode for mode in result.analysed.true_modes if box.holds(mode.pole)]
    if not main:
        return box
    if result.settings.damping_max is None:
        top = _round_up(DAMPING_HEADROOM * max(_size(mode) for mode in main))
        box = replace(box, damping_max=min(top, box.damping_max)) if top > box.damping_min else box
    if result.settings.damping_min is None and box.damping_min < 0 < box.damping_max:
        growth = max(-mode.damping for mode in main)
        bottom = -_round_up(DAMPING_HEADROOM * growth) if growth > 0 else 0.0
        box = replace(box, damping_min=max(bottom, box.damping_min))
    return box


def close_up(result: Result, index: int) -> Box:
    """Around one mode, and the root of the polynomial that is its dip."""
    box, mode = result.box, result.modes[index]
    size = _size(mode)
    covering = [
        each for each in result.polynomials if each.band[0] <= mode.frequency <= each.band[1]
    ]
    roots = np.concatenate([[], *(roots_inside(each, box) for each in covering)])
    if len(roots) and not mode.from_residual:
        root = roots[np.abs(roots - mode.pole).argmin()]
        offset = abs(float(frequency_of(root)) / mode.frequency - 1)
        size = max(size, abs(float(damping_of(root))) / 2, offset / 3)
    half = CLOSE_HALF_BANDWIDTHS * size * abs(mode.frequency)
    top = min(CLOSE_DAMPINGS * size, max(box.damping_max, size))
    return Box(
        max(mode.frequency - half, min(box.f_min, mode.frequency)),
        min(mode.frequency + half, max(box.f_max, mode.frequency)),
        -min(CLOSE_DAMPINGS * size, MOST_GROWTH) if mode.damping < 0 else 0.0,
        top,
    )


def neighbourhood(result: Result, index: int) -> tuple[float, float]:
    """The frequencies around one mode that a spectrum needs, to show it among its neighbours."""
    frame, centre = close_up(result, index), result.modes[index].frequency
    half = max(NEIGHBOURHOOD * abs(centre), frame.f_max - frame.f_min)
    return centre - half, centre + half


def featured(modes: Sequence[Mode], frame: Box, selected: int | None = None) -> list[int]:
    """The indices of the modes to name in `frame`: the selected one, then the most prominent."""
    order = sorted(ranking(modes), key=lambda index: index != selected)
    return [index for index in order if is_inside(modes[index], frame)][:MAX_FEATURED]


def is_inside(mode: Mode, frame: Box) -> bool:
    """A damping below the frame's counts as inside: it is drawn on the edge."""
    return frame.f_min <= mode.frequency <= frame.f_max and mode.damping <= frame.damping_max


def _main_modes(modes: Sequence[Mode]) -> list[Mode]:
    """The top-ranked modes, as far as they lie within one run of neighbours that is short enough
    to draw. Of all such runs, the one with the best of them is taken."""
    best = ranking(modes)[:MAX_FEATURED]
    runs = ([i for i in best if first <= i < first + MAX_IN_FRAME] for first in sorted(best))
    run = max(runs, key=lambda run: sum(2 * len(best) - best.index(i) for i in run), default=[])
    return [modes[index] for index in run]


def _around(mode: Mode, half_bandwidths: float) -> tuple[float, float]:
    half = half_bandwidths * _size(mode) * abs(mode.frequency)
    return mode.frequency - half, mode.frequency + half


def _size(mode: Mode) -> float:
    return max(mode.damping_bound or abs(mode.damping), LEAST_DAMPING)


def _round_up(value: float) -> float:
    decade = 10.0 ** np.floor(np.log10(value))
    return float(next(step * decade for step in DAMPING_STEPS if step * decade >= value))
