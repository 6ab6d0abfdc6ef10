"""Logs as a program prints them: stamped by a serial monitor, or with several kinds of line."""

from __future__ import annotations

import re
from collections import Counter
from itertools import groupby

from prony_core.files.text.dialect import MISSING
from prony_core.files.text.layout import is_comment

# A log's lines are judged from this many bytes, at its middle and at its end.
SAMPLE_BYTES = 8_192
# A kind of line recurs at least this often in each of those, and there are no more kinds than this.
MIN_LINES, MAX_KINDS = 3, 8
# Sensors take turns of a line or two. A word that holds for longer is the state of one record.
LONGEST_TURN = 2

_ARROW = re.compile(rb"\d\.\d{3} -> ([^\n]*\d[^\n]*)\n")
_BARE_ARROW = re.compile(rb"(?m)^[\d:.]+ -> *\r?$")
# An "e" alone is an exponent's.
_LETTER = re.compile(rb"(?i)[a-df-z]")
_TOKEN = re.compile(rb"(?<![\w.^])(?:([A-Za-z_]\w*)|\.?\d)")


def without_arrows(text: bytes) -> bytes:
    """A serial monitor writes "12:00:01.250 -> " before each line: make that stamp a column."""
    lines = _ARROW.findall(text[-SAMPLE_BYTES:])
    if not lines:
        return text
    used = (s for s in (b"\t", b";", b",", b"|") if sum(s in x for x in lines) > len(lines) / 2)
    return _BARE_ARROW.sub(b"", text).replace(b" -> ", next(used, b" "))


def by_kind_of_line(text: bytes) -> dict[str, bytes]:
    """Where lines with different labels take turns, as "Accel: 0.5" and "Temp: 21" do, a copy of
    the text for each label, with the other kinds' lines emptied. The commonest comes first."""
    middle = len(text) // 2
    ours, theirs = (
        _recurring(part) for part in (text[middle : middle + SAMPLE_BYTES], text[-SAMPLE_BYTES:])
    )
    shared = ours & theirs
    if not 1 < len(shared) <= MAX_KINDS or "" in shared:
        return {}
    lines = text.split(b"\n")
    labels = [_label(line) for line in lines]
    counts = Counter(label for label in labels if label in shared)
    # Kinds that are about as common keep the file's order.
    kinds = sorted(counts, key=lambda kind: counts[kind] < max(counts.values()) / 2)
    return {
        kind: b"\n".join(
            b"" if label != kind and label in shared else line
            for line, label in zip(lines, labels, strict=True)
        )
        for kind in kinds
        if kind
    }


def _recurring(sample: bytes) -> set[str]:
    """The labels that keep coming back, provided that all but the commonest do so briefly."""
    if not _LETTER.search(sample):
        return set()
    found = (_label(line) for line in sample.split(b"\n")[1:-1])
    labels = [label for label in found if label is not None]
    lines, turns = Counter(labels), Counter(label for label, _ in groupby(labels))
    kinds = [label for label, _ in lines.most_common() if turns[label] >= MIN_LINES]
    brief = all(lines[label] <= LONGEST_TURN * turns[label] for label in kinds[1:])
    return set(kinds) if brief else set()


def _label(line: bytes) -> str | None:
    """The words before the line's last number; None if it has no number, or is a comment."""
    tokens = [token.decode() for token in _TOKEN.findall(line)]
    values = [i for i, token in enumerate(tokens) if not token or MISSING.fullmatch(token)]
    if not values or is_comment(line[:20].decode(errors="replace")):
        return None
    return " ".join(t for t in tokens[: values[-1]] if t and not MISSING.fullmatch(t))
