"""Bounds on the memory that a long record takes, such as minutes of sound.

Searching a stretch takes some twenty times its own size. So a long record is gone through in
blocks, and of a very long decay only the beginning is analysed unless the user sets its end.
"""

from __future__ import annotations

from prony_core.data import Note, Remedy

# The most samples of a channel that are worked on at a time: 25 s of sound at 48 kHz.
BLOCK = 1_200_000
# Many channels share this many values, down to this many samples each.
MOST_VALUES, FEWEST_EACH = 3_000_000, 1 << 15


def blocks(count: int) -> list[slice]:
    """Parts of nearly equal length that cover `count` samples, none longer than `BLOCK`."""
    parts = -(-count // BLOCK)
    return [slice(i * count // parts, (i + 1) * count // parts) for i in range(parts)]


def longest_stretch(channels: int) -> int:
    """In samples, where its end is left open."""
    return min(BLOCK, max(MOST_VALUES // channels, FEWEST_EACH))


def shortened_note(start: float, stop: float, end: float) -> Note:
    """For a decay that lasts until `end` and was analysed until `stop`, in seconds."""
    return Note.asking(
        "long_decay",
        f"The motion lasts {end - start:.4g} s. To bound the memory, its first {stop - start:.4g} "
        "s were analysed.",
        "Set the end of the stretch to use more.",
        Remedy("Use all of it", "stop", end),
    )
