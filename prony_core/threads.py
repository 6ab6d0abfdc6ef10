"""Keeps the linear algebra on one thread while a file is read or a result is worked out.

The matrices are small, and NumPy and SciPy each bring a pool of threads that wait for work by
spinning. Together they are several times slower than one thread, most of all on a busy computer.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

# The limit is the whole process's: the first caller sets it and the last one lifts it.
_lock, _limit, _callers = threading.Lock(), ExitStack(), 0


@cache
def _controller() -> Any:
    try:
        from threadpoolctl import ThreadpoolController
    except ImportError:  # The results are the same without it.
        return None
    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    global _callers
    with _lock:
        if _callers == 0 and _controller():
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _callers += 1
    try:
        yield
    finally:
        with _lock:
            _callers -= 1
            if _callers == 0:
                _limit.close()
