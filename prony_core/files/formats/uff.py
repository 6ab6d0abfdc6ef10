"""Universal File Format: the time records and FRFs of datasets 58 and 58b."""

from __future__ import annotations

import re
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from prony_core.data import MAX_CHANNELS, FrfKind
from prony_core.errors import InputError
from prony_core.files.columns import vocabulary
from prony_core.files.table import Column, Table, check_size, quoted
from prony_core.files.text.decoding import decoded

Header = dict[str, Any]

# The format's codes for the type of function, and for what an axis measures.
GENERAL, TIME_RESPONSE, FRF, COHERENCE = 0, 1, 4, 6
TIME, FREQUENCY, FORCE = 17, 18, 13
KINDS: dict[int, FrfKind] = {8: "receptance", 11: "mobility", 12: "accelerance"}
DIRECTIONS = ("", "X", "Y", "Z", "RX", "RY", "RZ")
# The format has no field for this, so it is written into a line of free text.
WINDOW_DECAY = "Exponential window, decay rate in 1/s: "

# The most channels, for several references, each with its coherence and spectra.
MAX_DATASETS = 10 * MAX_CHANNELS

_HEADER_LINES = 11
_START = re.compile(rb"^ *-1 *\r?\n *(\d+)(b?)([^\n]*)\n", re.MULTILINE | re.IGNORECASE)
_END = re.compile(rb"    -1 *(?:\r?\n|\Z)")
_HEADER = re.compile(rb"(?:[^\n]*\n){%d}" % _HEADER_LINES)
_FUNCTIONS = {
    **dict.fromkeys((2, 3, 12), "spectra"),
    **dict.fromkeys((7, 8), "correlations"),
    **dict.fromkeys((9, 10), "power spectral densities (PSD)"),
    5: "transmissibilities",
    COHERENCE: "coherences",
}
_DATASETS = {
    **dict.fromkeys((15, 18, 82, 2411, 2412, 2420), "geometry"),
    **dict.fromkeys((55, 2414), "mode shapes or other results at nodes"),
    **dict.fromkeys((151, 164), "a header"),
}


def read_uff(raw: bytes) -> list[Table]:
    """One table for the time records, or the FRFs, that share an axis."""
    sets = list(islice(_datasets(raw), MAX_DATASETS + 1))
    if len(sets) > MAX_DATASETS:
        raise InputError(
            f"The file has more datasets than the limit of {MAX_DATASETS:,}. Save fewer."
        )
    functions = [(head, body) for number, head, body in sets if number == 58]
    headers = _headers([head for head, _ in functions])
    check_size(sum(max(header["num_pts"], 0) for header in headers))
    groups: dict[tuple[bool, bytes], list[tuple[Header, np.ndarray]]] = defaultdict(list)
    for header, (_, body) in zip(headers, functions, strict=True):
        if _type(header) in (TIME_RESPONSE, FRF, COHERENCE):
            axis, values = _numbers(header, body)
            groups[_type(header) == TIME_RESPONSE, axis.tobytes()].append((header, values))
    tables = [
        _table(members, np.frombuffer(axis), timed)
        for (timed, axis), members in groups.items()
        if any(_type(header) != COHERENCE for header, _ in members)
    ]
    if not tables:
        held = [_DATASETS.get(number, f"dataset {number}") for number, _, _ in sets if number != 58]
        held += [_FUNCTIONS.get(h["func_type"], "functions of another type") for h in headers]
        raise InputError(
            f"The file holds {', '.join(list(dict.fromkeys(held))[:8]) or 'no dataset'}, but no "
            "time record or FRF. Export those, as dataset 58."
        )
    return tables


def _datasets(raw: bytes) -> Iterator[tuple[int, bytes, memoryview]]:
    """Each dataset's number, and for a function its header and its data."""
    offset = 0
    while start := _START.search(raw, offset):
        head = _HEADER.match(raw, start.end()) if int(start[1]) == 58 else start
        if head is None:
            raise ValueError("a function's header is incomplete")
        end = _END.search(raw, head.end())
        offset = end.end() if end else len(raw)
        body = memoryview(raw)[head.end() : end.start() if end else None]
        yield int(start[1]), raw[start.start() : head.end()], body


def _headers(heads: list[bytes]) -> list[Header]:
    """pyuff takes only a path, and only UTF-8. It gets no data: it would hold every value as a
    Python object, in several times the memory."""
    import pyuff

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "headers.uff")
        lines = (decoded(head).split("\n", 1)[1] for head in heads)
        path.write_bytes("".join(f"    -1\n{text}    -1\n" for text in lines).encode())
        file = pyuff.UFF(str(path))
        return [file.read_sets(i, header_only=True) for i in range(len(heads))]


def _type(header: Header) -> int:
    """Many programs leave the function's type "general", and only its axis tells."""
    if header["func_type"] != GENERAL:
        return int(header["func_type"])
    if header["abscissa_spec_data_type"] == TIME or vocabulary.time_unit(_unit(header, "abscissa")):
        return TIME_RESPONSE
    over_force = header["orddenom_spec_data_type"] == FORCE
    return FRF if over_force and header["ord_data_type"] in (5, 6) else GENERAL


def _numbers(header: Header, body: memoryview) -> tuple[np.ndarray, np.ndarray]:
    count, uneven = header["num_pts"], not header["abscissa_spacing"]
    is_complex, double = header["ord_data_type"] in (5, 6), header["ord_data_type"] in (4, 6)
    width = 1 + is_complex + uneven
    if header["binary"]:
        order = "<" if header["byte_ordering"] == 1 else ">"
        types = [f"{order}f{8 if double else 4}"] * width
        # The standard keeps an uneven axis in single precision, which not every program does.
        if uneven and len(body) < count * width * np.dtype(types[0]).itemsize:
            types[0] = f"{order}f4"
        row = np.dtype([("", kind) for kind in types])
        rows = np.frombuffer(body, row, len(body) // row.itemsize)
        parts = [rows[name] for name in row.names or ()]
    else:
        # A minus sign may touch the number before it.
        text = bytes(body).upper().replace(b"D", b"E").replace(b"-", b" -").replace(b"E -", b"E-")
        flat = np.fromstring(text, sep=" ") if text.strip() else np.empty(0)
        parts = list(flat[: len(flat) // width * width].reshape(-1, width).T)
    if len(parts[0]) < count:
        raise InputError(
            f"The file is cut short: {quoted(header['id1'])} declares {count:,} samples and holds "
            f"{len(parts[0]):,}. Export or copy it again."
        )
    parts = [part[:count] for part in parts]
    axis = header["abscissa_min"] + header["abscissa_inc"] * np.arange(float(count))
    axis = parts.pop(0).astype(float) if uneven else axis
    return axis, parts[0] + 1j * parts[1] if is_complex else parts[0]


def _table(members: list[tuple[Header, np.ndarray]], axis: np.ndarray, timed: bool) -> Table:
    headers = [header for header, _ in members if _type(header) != COHERENCE]
    first = headers[0]
    # The free text names a channel where it goes with the point, and tells it from the others.
    pairs = {(_point(header, "rsp"), _text(header["id1"])) for header in headers}
    titles = Counter(title for _, title in pairs)
    by_text = "" not in titles and len(titles) == len(pairs)
    by_text &= len(dict(pairs)) in (len(pairs), 1 if timed else 0)
    several = len({_point(header, "ref") for header in headers}) > 1
    columns = []
    for header, values in members:
        point = _text(header["id1"]) if by_text else _point(header, "rsp")
        reference = "" if timed else _point(header, "ref")
        name = f"{point} / {reference}" if several and not timed else point
        unit = "/".join(filter(None, (_unit(header, "ordinate"), _unit(header, "orddenom"))))
        if _type(header) == COHERENCE:
            name, point, unit = f"Coherence {name}", "", ""
        columns.append(Column(name, values, unit, point, reference))
    unit = _unit(first, "abscissa")
    if timed and first["abscissa_spacing"]:
        rate = vocabulary.rate_from("dt", first["abscissa_inc"], vocabulary.time_unit(unit) or "s")
        return Table(tuple(columns), "Time records", rate, channels_only=True)
    if timed:
        return Table((Column("Time", axis, unit or "s"), *columns), "Time records")
    kinds = {KINDS.get(header["ordinate_spec_data_type"]) for header in headers}
    decay = first["id4"].partition(WINDOW_DECAY)[2]
    return Table(
        (Column("Frequency", axis, unit or "Hz"), *columns),
        "FRFs",
        kind=kinds.pop() if len(kinds) == 1 else None,
        window_decay=float(decay or 0),
    )


def _text(field: str) -> str:
    return "" if field.upper() == "NONE" else field


def _unit(header: Header, axis: str) -> str:
    return _text(header.get(f"{axis}_axis_units_lab", ""))


def _point(header: Header, end: str) -> str:
    """The response or reference point, as in "wing 12+Z"."""
    node, code = header.get(f"{end}_node") or "", header.get(f"{end}_dir", 0)
    direction = "+-"[code < 0] + DIRECTIONS[abs(code)] if 0 < abs(code) < len(DIRECTIONS) else ""
    return f"{_text(header.get(f'{end}_ent_name', ''))} {node}{direction}".strip()
