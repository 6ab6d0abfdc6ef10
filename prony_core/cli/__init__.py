"""The `prony` command: `identify` for files in a terminal, or else the dashboard."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Sequence

from prony_core.cli import identify, launcher

INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """The exit status: 0, or 1 when a file failed. Wrong usage exits with 2."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        if arguments[:1] == ["identify"]:
            return identify.main(arguments[1:])
        return launcher.main(arguments)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has had enough, as `head` does. Python would complain again when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return identify.FAILED
