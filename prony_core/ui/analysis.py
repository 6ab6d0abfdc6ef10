"""The values that a session holds: requested data, the analysis on screen, a pinned result."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import IO, Any, TypeVar

from prony_core.data import Data
from prony_core.files.options import LoadOptions
from prony_core.files.table import Contents
from prony_core.link import Picked
from prony_core.mode import Mode
from prony_core.plots.curves import Channel
from prony_core.result import Result
from prony_core.settings import Settings
from prony_core.simulate.examples import EXAMPLES, Recipe
from prony_core.ui import memory
from prony_core.ui.tracking import Tracks

T = TypeVar("T")
Source = Picked | Recipe | LoadOptions

# Enough for every figure of every screen, at about 100 kB each.
MAX_CACHED = 24
# More names than this would push the settings out of the sidebar.
MAX_NAMED = 3


@dataclass(frozen=True, eq=False)
class DataRequest:
    """Data that is to replace the current data.

    Attributes:
        settings: None keeps the current ones.
        files: Uploads, which become `Contents` once they are parsed.
        fresh: The data has nothing to do with the current data, so the screen options and the
            modes' colours start anew.
    """

    source: Source
    settings: Settings | None
    files: tuple[Contents | IO[bytes], ...] = ()
    fresh: bool = False

    @property
    def parsed(self) -> bool:
        return all(isinstance(file, Contents) for file in self.files)


@dataclass(frozen=True, eq=False)
class Analysis:
    """What the screens show.

    Attributes:
        channel: The one that is plotted at first. It stays put as the settings change.
        tracks: Which mode is which from one result to the next, and so its colour.
    """

    source: Source
    files: tuple[Contents, ...]
    data: Data
    result: Result
    channel: Channel
    tracks: Tracks
    _cache: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def name(self) -> str:
        """As the user wrote it, if it is a file's."""
        if isinstance(self.source, Picked):
            return f"{EXAMPLES[self.source.key].title} (simulated)"
        return joined_names(self.files) or "Simulated signal"

    def with_result(self, result: Result) -> Analysis:
        """The same data under other settings."""
        return replace(self, result=result, tracks=self.tracks.follow(result))

    def cached(self, key: Hashable, make: Callable[[], T]) -> T:
        """Something that follows from this result, made only once."""
        if key not in self._cache:
            with memory.working_on(self.data):
                value = make()
            for oldest in list(self._cache)[: 1 - MAX_CACHED]:
                self._cache.pop(oldest, None)
            self._cache[key] = value
        return self._cache[key]


@dataclass(frozen=True)
class Pin:
    """Earlier modes to compare with. It keeps none of their data."""

    name: str
    modes: tuple[Mode, ...]


def joined_names(files: Sequence[Contents | IO[bytes]]) -> str:
    names = [file.name for file in files]
    if len(names) > MAX_NAMED:
        names = [names[0], f"{len(names) - 1} more files"]
    return " + ".join(names)


def recipe_of(source: Source) -> Recipe | None:
    """The generator's form of a source, if it has one."""
    if isinstance(source, Picked) and (recipe := EXAMPLES[source.key].recipe):
        return replace(recipe, seed=source.seed)
    return source if isinstance(source, Recipe) else None
