"""Keeps what was worked out for some data, so that a change of the limits does not repeat it."""

from __future__ import annotations

import threading
import zlib
from collections.abc import Callable, Hashable
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from prony_core.data import Data, cube

T = TypeVar("T")

# Enough for a stretch and its analysis, twice over.
MOST_KEPT = 6
_kept: WeakKeyDictionary[Data, dict[Hashable, Any]] = WeakKeyDictionary()
_lock = threading.Lock()


class Reuse:
    """What was worked out for one data object, for as long as that lives and keeps its values."""

    def __init__(self, data: Data) -> None:
        self.checksum = 0
        for reference in cube(data):
            for row in reference:
                self.checksum = zlib.crc32(np.ascontiguousarray(row).data, self.checksum)
        with _lock:
            self.kept = _kept.setdefault(data, {})

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        """`make()`, unless it was made under this `key` lately. It must not refer to the data."""
        with _lock:
            value = self.kept.pop((self.checksum, key), None)
        value = make() if value is None else value
        with _lock:
            self.kept[self.checksum, key] = value
            for oldest in list(self.kept)[:-MOST_KEPT]:
                del self.kept[oldest]
        return value
