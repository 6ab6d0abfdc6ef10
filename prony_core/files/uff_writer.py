"""Modes and FRFs in the Universal File Format, for other modal software."""

from __future__ import annotations

import re
import tempfile
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from prony_core.data import Frf, cube
from prony_core.errors import InputError
from prony_core.files.formats import uff
from prony_core.result import Result

# The format's codes for a complex eigenvalue, a translation in three directions and a displacement.
COMPLEX_MODE, TRANSLATION, DISPLACEMENT = 3, 2, 8
Z = uff.DIRECTIONS.index("Z")


def modes_uff(result: Result) -> bytes:
    """One dataset 55 a mode: its pole in rad/s and its complex shape.

    A shape scaled to unit modal mass comes with its modal A and B; any other with zeros.
    """
    if not result.modes:
        raise InputError("There is no mode to export. Widen the limits, or try another method.")
    points = _points(result.analysed.names)
    nodes = list(dict.fromkeys(node for node, _ in points))
    sets = []
    for number, mode in enumerate(result.modes, 1):
        scaled = mode.unit_mass_shape is not None
        shape = mode.unit_mass_shape if scaled else mode.shape
        motion = np.zeros((3, len(nodes)), complex)
        for (node, direction), value in zip(points, [1] if shape is None else shape, strict=True):
            motion[abs(direction) - 1, nodes.index(node)] = np.sign(direction) * value
        modal_a = 2j * mode.pole.imag * scaled
        sets.append({
            "type": 55, "analysis_type": COMPLEX_MODE, "load_case": 1, "mode_n": number,
            "id1": f"Mode {number}: {mode.frequency:.9g} Hz, damping ratio {mode.damping:.9g}",
            "id2": "Scaled to unit modal mass" if scaled else "Scaled to a largest value of 1",
            "data_ch": TRANSLATION, "spec_data_type": DISPLACEMENT,
            "eig": mode.pole, "modal_a": modal_a, "modal_b": -mode.pole * modal_a,
            "node_nums": nodes, "r1": motion[0], "r2": motion[1], "r3": motion[2],
        })  # fmt: skip
    return _written(sets)


def frf_uff(frf: Frf) -> bytes:
    """One dataset 58 for each reference and channel, in double precision.

    Where the force acted is not known, so the references get the nodes after the channels'.
    """
    if len(frf.frequencies) < 2:
        raise InputError("An FRF of one line cannot be exported. Give at least two.")
    points, steps = _points(frf.names), np.diff(frf.frequencies)
    shared = {
        "type": 58, "func_type": uff.FRF, "x": frf.frequencies,
        "id4": f"{uff.WINDOW_DECAY}{frf.window_decay!r}" if frf.window_decay else "NONE",
        "abscissa_spacing": int(np.allclose(steps, steps[0], rtol=1e-6, atol=0)),
        "abscissa_spec_data_type": uff.FREQUENCY, "abscissa_axis_units_lab": "Hz",
        "ordinate_spec_data_type": next(k for k, kind in uff.KINDS.items() if kind == frf.kind),
        "orddenom_spec_data_type": uff.FORCE, "ref_dir": Z,
    }  # fmt: skip
    return _written(
        {
            **shared, "data": values, "ref_node": reference,
            "id1": _field(name, 80), "ordinate_axis_units_lab": _field(unit, 20),
            "rsp_node": node, "rsp_dir": direction,
        }
        for reference, rows in enumerate(cube(frf), max(points)[0] + 1)
        for values, name, unit, (node, direction) in zip(
            rows, frf.names, frf.units, points, strict=True
        )
    )  # fmt: skip


def _points(names: Sequence[str]) -> list[tuple[int, int]]:
    """Each channel's node and direction: from names such as "12+Z", or else 1, 2, ... along Z."""
    found = [re.search(r"(?<!\d)(\d{1,9}):?([-+])([XYZ])", name) for name in names]
    points = [(int(m[1]), int(f"{m[2]}{uff.DIRECTIONS.index(m[3])}")) for m in found if m]
    named = len({(node, abs(direction)) for node, direction in points}) == len(names)
    return points if named else [(i + 1, Z) for i in range(len(names))]


def _field(text: str, width: int) -> str:
    """Text for a field of fixed width, which other programs read as ASCII."""
    plain = unicodedata.normalize("NFKD", text.replace("µ", "u")).encode("ascii", "ignore").decode()
    return " ".join(re.sub(r"[^!-~]", " ", plain).split())[:width] or "NONE"


def _written(sets: Iterable[dict[str, Any]]) -> bytes:
    """pyuff writes only to a path, and reads the whole file again after each dataset."""
    import pyuff

    parts = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "dataset.uff")
        for dataset in sets:
            pyuff.UFF(str(path)).write_sets(dataset, mode="overwrite")
            parts.append(path.read_bytes())
    return b"".join(parts)
