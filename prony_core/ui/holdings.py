"""What a session holds in memory, and the order in which it gives that up."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

from prony_core.ui.analysis import Analysis, DataRequest
from prony_core.ui.memory import MEGABYTE, DeadlockError, Tenant
from prony_core.ui.sources import Upload

T = TypeVar("T")

MOST_RETRIES = 10
# Less than this is not worth the time that it takes to work it out again.
WORTH_RELEASING = 2 * MEGABYTE


class Holdings(Tenant):
    """The part of a session that takes memory.

    Attributes:
        analysis: The last thing that worked. A new session has none until `process` has run.
        pending: Data that is waiting to be analysed, or was refused for `data_error`.
        uploaded: The last analysis of the user's files, kept while simulated data is on show.
        original: What the simulated twin on show was made from.
        leave_if_closed: If the tab has been closed, drops what Streamlit holds for it, and says so.
        expired: Its files were given up after that. A tab that comes back starts from its address.
    """

    analysis: Analysis

    def __init__(self) -> None:
        # Held while the state is read or changed, and never during a computation.
        self._lock = threading.RLock()
        self._drawn, self._drawing = threading.Condition(self._lock), set[object]()
        self.pending: DataRequest | None = None
        self.uploaded: Analysis | None = None
        self.original: Analysis | None = None
        self.data_error = ""
        self.leave_if_closed: Callable[[], bool] = lambda: False
        self.expired = False
        super().__init__()

    @property
    def has_analysis(self) -> bool:
        return hasattr(self, "analysis")

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """Hold back the worker's result while a screen is drawn, so that all of it shows one."""
        token = object()
        with self._lock:
            self._drawing.add(token)
        try:
            yield
        finally:
            with self._drawn:
                self._drawing.remove(token)
                self._drawn.notify_all()

    def held(self) -> int:
        in_files = sum(len(file.original.content) + file.parsed_bytes for file in self._files())
        return in_files + sum(analysis.data_bytes for analysis in self._analyses())

    def release_parsed(self) -> bool:
        files = self._files()
        many = sum(file.parsed_bytes for file in files) > WORTH_RELEASING
        for file in files if many else ():
            file.release()
        return many

    def release(self, for_itself: bool) -> bool:
        """First the parsed numbers, then the data, and last the files of a tab that was closed."""
        with self._lock:
            if self.release_parsed():
                return True
            # What is on show stays while it is drawn, or while its next result is worked out.
            needed = self._drawing or (for_itself and not self._data_due())
            for analysis in self._analyses():
                large = analysis.data_bytes > WORTH_RELEASING
                if large and not (needed and analysis is self.analysis):
                    analysis.release()
                    return True
            files = self._files()
            if for_itself or self.expired or not files or not self.leave_if_closed():
                return False
            self.expired = True
            for file in files:
                file.erase()
            return True

    def give_way(self) -> None:
        """Release all data, on show or not, for a session that this one is in deadlock with."""
        for analysis in self._analyses():
            if analysis.data_bytes > WORTH_RELEASING:
                analysis.release()

    def patiently(self, work: Callable[[], T]) -> T:
        """Do `work`, and after a deadlock give way and begin it again."""
        for _ in range(MOST_RETRIES):
            with suppress(DeadlockError):
                return work()
            self.give_way()
        return work()

    def _hold(self, analysis: Analysis) -> None:
        """Make this the analysis on show. Streamlit may hold on to those that it replaces, through
        the buttons of an earlier run, so their data is released."""
        before, self.analysis = self._analyses(), analysis
        if analysis.files:
            self.uploaded, self.original = analysis, None
        for replaced in set(before) - set(self._analyses()):
            if replaced.data_bytes > WORTH_RELEASING:
                replaced.release()

    def _data_due(self) -> bool:
        return self.pending is not None and not self.data_error

    def _analyses(self) -> list[Analysis]:
        shown = self.analysis if self.has_analysis else None
        return list(dict.fromkeys(filter(None, (self.original, self.uploaded, shown))))

    def _files(self) -> set[Upload]:
        holders = (*self._analyses(), self.pending)
        return {file for holder in holders if holder for file in holder.files}
