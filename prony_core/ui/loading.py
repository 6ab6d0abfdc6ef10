"""From a request for data to its analysis. This runs on the worker's thread: no Streamlit here."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import IO, Any

from prony_core.data import Data, cube, highest_frequency
from prony_core.errors import InputError
from prony_core.estimate.findings import Progress
from prony_core.files.load import load
from prony_core.files.options import LoadOptions
from prony_core.files.parsing import parse
from prony_core.files.table import Contents, check_size, quoted
from prony_core.link import Picked, View
from prony_core.pipeline import identify
from prony_core.plots.curves import clearest_channel
from prony_core.result import Result
from prony_core.settings import Settings
from prony_core.simulate.examples import EXAMPLES
from prony_core.ui import memory
from prony_core.ui.analysis import Analysis, DataRequest
from prony_core.ui.tracking import Tracks

# A file read again keeps its limits unless its frequencies have moved by more than this share.
SAME_AXIS = 0.01
NO_PICKS: dict[str, Any] = {"exclude": (), "include": ()}
NO_STRETCH: dict[str, Any] = {"start": None, "stop": None, "hit": None}


def parse_files(
    files: Sequence[Contents | IO[bytes]], max_megabytes: float
) -> tuple[Contents, ...]:
    """The numbers in each upload. Its bytes are let go, whether or not they could be read."""
    parsed: list[Contents] = []
    with memory.reading(files):
        for file in files:
            try:
                parsed.append(file if isinstance(file, Contents) else parse(file, max_megabytes))
                check_size(sum(map(memory.values_in, parsed)))
            except Exception as error:
                raise InputError(f"{quoted(file.name)}: {explain(error)}") from None
            finally:
                if not isinstance(file, Contents):
                    file.truncate(0)  # Its widget would hold the bytes until the run ends.
    return tuple(parsed)


def analyse(
    request: DataRequest,
    current: Analysis | None,
    requested: Mapping[str, Any],
    progress: Progress,
) -> tuple[Analysis, str]:
    """The analysis of a request whose files are parsed, and anything to tell the user about it.

    A request without settings takes over those of `requested` that still make sense.
    """
    files = tuple(file for file in request.files if isinstance(file, Contents))
    data, notice = _data(request, files), ""
    if request.settings or not current:
        settings = asdict(request.settings or Settings())
    else:
        settings = _carried_over(requested, current.data, data, bool(files))
    try:
        result = solve(data, settings, progress)
    except InputError as error:
        if not files or settings == asdict(Settings()):
            raise
        result = solve(data, asdict(Settings()), progress)
        notice = f"The settings did not suit this file and were reset. {error}"
    tracks = (current.tracks if current and not request.fresh else Tracks()).follow(result)
    return Analysis(request.source, files, data, result, clearest_channel(result), tracks), notice


def solve(data: Data, settings: Mapping[str, Any], progress: Progress) -> Result:
    with memory.working_on(data):
        return identify(data, **settings, progress=progress)


def explain(error: Exception) -> str:
    """A refusal's own words. Any other error is a bug: it is logged, and the session goes on."""
    if isinstance(error, InputError):
        return str(error)
    logging.getLogger(__name__).error("Unexpected error", exc_info=error)
    return (
        f"Prony Lab failed here, by a fault of its own ({type(error).__name__}). Try other "
        "limits or another method."
    )


def _data(request: DataRequest, files: tuple[Contents, ...]) -> Data:
    source = request.source
    if isinstance(source, LoadOptions):
        with memory.reading(files):
            return load(files, source)
    View(source)  # Refuses what a link could not carry.
    return EXAMPLES[source.key].build(source.seed) if isinstance(source, Picked) else source.build()


def _carried_over(
    settings: Mapping[str, Any], old: Data, new: Data, from_files: bool
) -> dict[str, Any]:
    """`settings`, less those that spoke of the old data alone."""
    if from_files and abs(highest_frequency(new) / highest_frequency(old) - 1) > SAME_AXIS:
        return asdict(Settings())
    kept = {**settings, **NO_PICKS}
    if type(new) is not type(old) or new.names != old.names:
        kept |= {"driving_point": None}
    if type(new) is not type(old) or cube(new).shape[-1] != cube(old).shape[-1]:
        kept |= NO_STRETCH
    return kept
