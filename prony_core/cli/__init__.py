"""The `prony` command: `identify` for files in a terminal, or else the dashboard."""

from __future__ import annotations

import codecs
import io
import os
import sys
from collections.abc import Sequence

from prony_core.cli import identify, launcher

INTERRUPTED = 130
# For a console whose code page lacks these signs. Any other character becomes a question mark.
PLAIN_SIGNS = {"±": "+/-", "−": "-", "²": "^2", "“": '"', "”": '"', "µ": "u", "μ": "u"}


def main(arguments: Sequence[str] | None = None) -> int:
    """The exit status: 0, or 1 when a file failed. Wrong usage exits with 2."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    codecs.register_error("prony_ascii", _in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="prony_ascii")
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


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(PLAIN_SIGNS.get(each, "?") for each in lacking), error.end
