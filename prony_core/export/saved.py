"""Results as versioned JSON, and those files read back."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any, get_args

import numpy as np

from prony_core.data import Note, Signal
from prony_core.errors import InputError, finite_number, positive_number
from prony_core.estimate.findings import Rejected
from prony_core.export.spreadsheet import MODE_FIELDS, mode_values
from prony_core.mode import Grade, Mode
from prony_core.result import Result
from prony_core.settings import Settings

FORMAT = "prony-lab-result"
# Raised when a key changes its meaning or goes. Readers pass over keys that they do not know.
VERSION = 1
VECTORS = ("shape", "participation", "unit_mass_shape")
FLAGS = ("varies", "from_residual")
# Hundreds of modes at the most channels fit; checked before anything is parsed.
MAX_BYTES = 20_000_000
MAX_MODES = 1_000


@dataclass(frozen=True)
class Saved:
    """What a JSON file keeps of a result: the answer, without the data or the surface."""

    source: str
    modes: tuple[Mode, ...]
    rejected: tuple[Rejected, ...]
    notes: tuple[Note, ...]
    settings: Settings
    channels: tuple[str, ...]


def result_json(result: Result, source: str = "", *, indent: int | None = 1) -> str:
    """Strict JSON, with null for what is unknown or infinite. `source` is stored as "file"."""
    data = result.analysed
    content = {
        "file": source,
        "format": FORMAT,
        "version": VERSION,
        "modes": [_entry(mode) for mode in result.modes],
        "notes": [{"code": note.code, "message": note.message} for note in result.notes],
        "rejected": [asdict(rejected) for rejected in result.rejected],
        "settings": asdict(result.settings),
        "limits": asdict(result.box),
        "order": result.order,
        "stretch": asdict(result.stretch) if result.stretch else None,
        "kind": "time" if isinstance(data, Signal) else data.kind,
        "fs": data.fs if isinstance(data, Signal) else None,
        "channels": data.names,
        "units": data.units,
    }
    return json.dumps(_plain(content), indent=indent, allow_nan=False)


def read_json(text: str | bytes) -> Saved:
    """The inverse of `result_json`; it also takes one line of `prony identify --json`."""
    foreign = (
        "This is no result saved by Prony Lab. Choose a JSON file that it wrote, with one result."
    )
    if len(text) > MAX_BYTES:
        raise InputError(foreign)
    try:
        content = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except (ValueError, RecursionError):
        raise InputError(foreign) from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(foreign)
    if content.get("version") != VERSION:
        raise InputError(
            f"This result is of version {content.get('version')!r:.20} and this Prony Lab reads "
            f"version {VERSION}. Open it with a later Prony Lab."
        )
    try:
        return _saved(content)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        cause = f" {error}" if isinstance(error, InputError) else ""
        raise InputError(f"This saved result is damaged.{cause} Save it again.") from None


def _entry(mode: Mode) -> dict[str, Any]:
    """The shapes stand where they stood in the first release, before the keys added since."""
    values = mode_values(mode)
    added = {name: values.pop(name) for name in MODE_FIELDS[MODE_FIELDS.index("grade") :]}
    return values | {name: getattr(mode, name) for name in VECTORS} | added


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return _plain({"real": value.real.tolist(), "imaginary": value.imag.tolist()})
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _saved(content: Mapping[str, Any]) -> Saved:
    if len(content["modes"]) > MAX_MODES:
        raise InputError(f"It has more than {MAX_MODES:,} modes.")
    known = {each.name for each in fields(Settings)}
    return Saved(
        str(content["file"]),
        tuple(_mode(entry) for entry in content["modes"]),
        tuple(
            Rejected(float(r["frequency"]), float(r["damping"]), str(r["code"]), str(r["reason"]))
            for r in content["rejected"]
        ),
        tuple(Note(str(note["code"]), str(note["message"])) for note in content["notes"]),
        Settings(**{name: v for name, v in content["settings"].items() if name in known}),
        tuple(str(name) for name in content["channels"]),
    )


def _mode(entry: Mapping[str, Any]) -> Mode:
    rest: dict[str, Any] = {}
    for name in (each.name for each in fields(Mode) if each.kw_only):
        value = entry.get(name)
        if value is None:
            continue
        if name in VECTORS:
            parts = zip(value["real"], value["imaginary"], strict=True)
            rest[name] = np.array([complex(*(finite_number(x, name) for x in p)) for p in parts])
        elif name == "grade":
            if value not in get_args(Grade):
                raise InputError(f"{value!r:.20} is no grade.")
            rest[name] = value
        else:
            rest[name] = bool(value) if name in FLAGS else finite_number(value, name)
    return Mode(
        positive_number(entry["frequency"], "A mode's frequency"),
        *(finite_number(entry[n], f"A mode's {n}") for n in ("damping", "amplitude", "phase")),
        **rest,
    )
