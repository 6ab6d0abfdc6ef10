"""From a request for data to its analysis. This runs on the worker's thread: no Streamlit here."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from prony_core.errors import InputError
from prony_core.estimate.findings import Progress
from prony_core.export.project import reproduces
from prony_core.files.load import COLUMNS_A_CHANNEL
from prony_core.files.table import check_size, quoted
from prony_core.plots.curves import clearest_channel
from prony_core.settings import Settings
from prony_core.ui.analysis import Analysis, DataRequest, Outline
from prony_core.ui.memory import NoRoomError
from prony_core.ui.sources import Upload, data_of, solve
from prony_core.ui.tracking import Tracks

# A file read again keeps its limits unless its frequencies have moved by more than this share.
SAME_AXIS = 0.01
NO_PICKS: dict[str, Any] = {"exclude": (), "include": ()}
NO_STRETCH: dict[str, Any] = {"start": None, "stop": None, "hit": None}


def parse_files(files: Sequence[Upload]) -> None:
    """Parse those that have not been. Some may be no record, but not all."""
    for file in files:
        try:
            if not file.parsed:
                file.contents()
            check_size(sum(each.values for each in files) // COLUMNS_A_CHANNEL)
        except NoRoomError:
            raise
        except Exception as error:
            raise InputError(f"{quoted(file.name)}: {explain(error)}") from None
    if not any(file.values for file in files):
        raise InputError(f"{quoted(files[0].name)}: {files[0].contents().refusal}")


def analyse(
    request: DataRequest,
    current: Analysis | None,
    requested: Mapping[str, Any],
    progress: Progress,
) -> tuple[Analysis, str]:
    """The analysis of a request whose files are parsed, and anything to tell the user about it.

    A request without settings takes over those of `requested` that still make sense.
    """
    files, notice = request.files, request.notice
    data = data_of(request.source, files)
    if request.settings or not current:
        settings = asdict(request.settings or Settings())
    else:
        settings = _carried_over(requested, current.outline, Outline.of(data), bool(files))
    try:
        result = solve(data, settings, progress)
    except InputError as error:
        if not files or settings == asdict(Settings()) or isinstance(error, NoRoomError):
            raise
        result = solve(data, asdict(Settings()), progress)
        notice = f"The settings did not suit this file and were reset. {error}"
    tracks = (current.tracks if current and not request.fresh else Tracks()).follow(result)
    analysis = Analysis(request.source, files, data, result, clearest_channel(result), tracks)
    expected = request.expected
    if expected and request.settings == expected.settings and not reproduces(result, expected):
        analysis.differs_from = expected
    return analysis, notice


def explain(error: Exception) -> str:
    """A refusal's own words. Any other error is a bug: it is logged, and the session goes on."""
    if isinstance(error, InputError):
        return str(error)
    logging.getLogger(__name__).error("Unexpected error", exc_info=error)
    return (
        f"Prony Lab failed here, by a fault of its own ({type(error).__name__}). Try other "
        "limits or another method."
    )


def _carried_over(
    settings: Mapping[str, Any], old: Outline, new: Outline, from_files: bool
) -> dict[str, Any]:
    """`settings`, less those that spoke of the old data alone."""
    if from_files and abs(new.highest_frequency / old.highest_frequency - 1) > SAME_AXIS:
        return asdict(Settings())
    kept = {**settings, **NO_PICKS}
    if (new.kind, new.names) != (old.kind, old.names):
        kept |= {"driving_point": None, "excitation": None}
    if (new.kind, new.length) != (old.kind, old.length):
        kept |= NO_STRETCH
    return kept
