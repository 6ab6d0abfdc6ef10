"""National Instruments TDMS."""

from __future__ import annotations

import io
import logging
from collections import defaultdict

from prony_core.data import Note
from prony_core.files.columns import vocabulary
from prony_core.files.formats.arrays import column_of
from prony_core.files.table import MAX_COLUMNS, Column, Table, check_size


def read_tdms(raw: bytes) -> list[Table]:
    """One table for the channels of a group that share a length and a rate."""
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    # It would print what is returned as a note here.
    log_manager.set_level(logging.ERROR)
    groups: dict[tuple[str, int, float | None], list[Column]] = defaultdict(list)
    with TdmsFile.open(io.BytesIO(raw)) as file:
        channels = [(g, c) for g in file.groups() for c in g.channels() if len(c) > 1]
        check_size(sum(len(channel) for _, channel in channels), len(channels), MAX_COLUMNS)
        for group, channel in channels:
            if channel.dtype.kind in "fiucM":
                about = {**file.properties, **group.properties, **channel.properties}
                unit = about.get("unit_string") or about.get("NI_UnitDescription") or ""
                column = column_of(channel.name, channel[:], str(unit))
                groups[group.name, len(column.values), _rate(about)].append(column)
        cut = file.file_status.incomplete_final_segment
    note = Note("cut_short", "The file is cut short. What it holds was read.")
    return [
        Table(tuple(columns), name, rate, notes=(note,) if cut else ())
        for (name, _, rate), columns in groups.items()
    ]


def _rate(properties: dict[str, object]) -> float | None:
    numbers = {key: value for key, value in properties.items() if isinstance(value, int | float)}
    unit = str(properties.get("wf_xunit_string") or "s")
    # LabVIEW writes an increment of 1 for data that has no timing.
    if (step := numbers.get("wf_increment", 1)) != 1 and vocabulary.time_unit(unit):
        return vocabulary.rate_from("dt", step, unit)
    return next(filter(None, (vocabulary.rate_from(*pair) for pair in numbers.items())), None)
