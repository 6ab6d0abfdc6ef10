"""How often `auto` is right, with no limits, on simulated records with the faults of real ones."""

from __future__ import annotations

from collections.abc import Callable

from numpy.random import Generator

import prony_core as pc
from benchmarks import handled, impure
from benchmarks.accuracy import draws, options_of
from benchmarks.handled import Draw
from benchmarks.measure import show

KINDS: tuple[Callable[[Generator], Draw], ...] = (
    handled.pendulum, handled.phone, handled.bar, handled.bar_in_a_room, handled.glass,
    handled.string, handled.cantilever, handled.overload, handled.bounce, handled.glitches,
    handled.stopped, handled.shaker, handled.fast_mode, handled.beat,
    impure.wide_swing, impure.mains_comb, impure.carriers, impure.wobbling_level,
    impure.uneven_frames, impure.under_louder_modes, impure.close_pairs, impure.roving_hammer,
    impure.crowded_frfs, impure.shaky_start, impure.held_and_beating,
)  # fmt: skip


def usable(draw: Draw) -> bool:
    """One row a mode and no other, within 2 % in frequency and inside the range of damping."""
    data, expected = draw
    modes = pc.identify(data).modes
    return len(modes) == len(expected) and all(
        abs(mode.frequency / frequency - 1) < 0.02 and lowest <= mode.damping <= highest
        for mode, (frequency, lowest, highest) in zip(modes, expected, strict=True)
    )


def main() -> None:
    count, seed = options_of(__doc__, 50)
    print(f"`auto` on {count} simulated records of each hard kind")
    for kind in KINDS:
        right = sum(map(usable, draws(kind, count, seed)))
        show(kind.__name__.replace("_", " "), right, "", at_least=0.9 * count)


if __name__ == "__main__":
    main()
