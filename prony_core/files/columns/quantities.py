"""What a column measures: as the file states it, else by its unit, else by its name."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from prony_core.data import FRF_KINDS, Data, FrfKind, Note, Remedy, Signal, cube
from prony_core.files.columns import vocabulary
from prony_core.files.options import Question
from prony_core.files.table import Column, listed, quoted
from prony_core.modal.units import FORCE, Measure, measure_of

AnyData = TypeVar("AnyData", bound=Data)
# The first unit met of each quantity, which the later ones are converted to.
FirstUnits = dict[tuple[str, str], str]

INVERSE_KINDS = ("dynamic stiffness", "mechanical impedance", "apparent mass")
_FRF_NAMES = {
    Measure(FORCE, "acceleration"): (
        r"\b(apparent|dynamic|effective) mass|dynamische masse|masse (apparente|dynamique)|動質量"
    ),
    Measure(FORCE, "velocity"): r"\bimpedan[cz]|インピーダンス",
    Measure(FORCE, "displacement"): r"\bdynamic stiffness|^stiffness|steifigkeit|raideur|動剛性",
    Measure("acceleration", FORCE): r"accelerance|inertance|アクセレランス|イナータンス",
    Measure("velocity", FORCE): r"mobility|モビリティ",
    Measure("displacement", FORCE): r"receptance|compliance|nachgiebigkeit|コンプライアンス",
}
_QUANTITY_NAMES = {
    "angular acceleration": r"\bangular acc",
    "angular velocity": r"\bangular (vel|speed)|\bgyr|^g ?[xyz]$",
    "acceleration": r"\bacc|beschleunigung|加速度|^a ?[xyz]$",
    "velocity": r"\bvel|geschwindigkeit|速度|^v ?[xyz]$",
    "displacement": r"\bdisp|変位",
    "magnetic field": r"\bmagnet(ic|ometer)|^(mag|m) ?[xyz]$",
}
_SIDES = {"f": FORCE, "force": FORCE, "a": "acceleration", "v": "velocity", "x": "displacement"}
_RATIO = re.compile(r"\b(f|force) ?/ ?([avx]\b|acc|vel|disp)")


def measured(column: Column) -> Measure:
    """Its quantity, and for an FRF the denominator's; empty where nothing tells."""
    by_unit = measure_of(column.unit)
    if column.measure.quantity and (column.measure.per or not by_unit.per):
        return column.measure
    return replace(by_unit, to_si=0.0) if by_unit.quantity else named(column.name, column.unit)


def named(name: str, unit: str = "") -> Measure:
    """What a name says. An impedance in ohms is not force over motion."""
    text = vocabulary.words(name)
    if ratio := _RATIO.search(vocabulary.plain(name)):
        return Measure(FORCE, _SIDES[ratio[2][0].replace("d", "x")])
    for measure, pattern in _FRF_NAMES.items():
        if re.search(pattern, text) and not re.search("ohm|ω", vocabulary.plain(unit)):
            if measure.inverse and re.search(r"impedance head", text):
                continue
            return measure
    return Measure(next((q for q, p in _QUANTITY_NAMES.items() if re.search(p, text)), ""))


def remarked(remarks: str) -> Measure:
    """The kind of FRF that free text names, or gives the unit of, if that is only one."""
    lines = remarks.splitlines()
    units = (measure_of(cell) for line in lines for cell in re.split(r"[\t,;:=]", line))
    found = {
        Measure(m.quantity, m.per)
        for m in (*map(named, lines), *units)
        if FORCE in (m.quantity, m.per) and m.per
    }
    return found.pop() if len(found) == 1 else Measure()


def check_consistent(columns: Iterable[Column]) -> None:
    """Ask where a column's stated quantities and its unit cannot both be right."""
    for column in columns:
        stated, by_unit = column.measure, measure_of(column.unit)
        if None not in (stated.derivative, by_unit.derivative) and (
            stated.derivative != by_unit.derivative
        ):
            what = " over ".join(filter(None, (stated.quantity, stated.per)))
            raise Question(
                f"The file says that {quoted(column.name)} is {what}, but gives its unit as "
                f"{quoted(column.unit)}. Say which kind of FRF it gives (kind).",
                "kind",
            )


def choose_kind(given: str | None, measures: Iterable[Measure], notes: list[Note]) -> FrfKind:
    """The kind given, or the one that the responses' quantities tell, or else a noted guess."""
    stated = {FRF_KINDS[m.derivative] for m in measures if m.derivative is not None}
    for kind in FRF_KINDS:
        if given == kind or (given not in FRF_KINDS and stated == {kind}):
            return kind
    note = Note.asking(
        "kind_assumed",
        "The file does not tell what kind of FRF this is, so accelerance was assumed.",
        "If it is a mobility or a receptance, say so (kind).",
        *(Remedy(f"It is a {kind}", "kind", kind) for kind in ("mobility", "receptance")),
    )
    notes.append(note)
    return "accelerance"


def in_first_units(data: AnyData, first: FirstUnits) -> AnyData:
    """The data with one unit for each quantity, without which a shape would mean nothing."""
    measures = [measure_of(unit) for unit in data.units]
    units = tuple(
        first.setdefault((m.quantity, m.per), unit) if m.to_si else unit
        for m, unit in zip(measures, data.units, strict=True)
    )
    factors = np.array(
        [
            m.to_si / measure_of(u).to_si if m.to_si else 1
            for m, u in zip(measures, units, strict=True)
        ]
    )
    if np.all(factors == 1):
        return data
    changed = np.flatnonzero(factors != 1)
    message = (
        f"Converted to {listed(list(dict.fromkeys(units[i] for i in changed)))}, the unit of the "
        f"other channels: {listed([data.names[i] for i in changed])}."
    )
    field = "samples" if isinstance(data, Signal) else "values"
    values = (cube(data) * factors[:, None]).reshape(getattr(data, field).shape)
    changes: dict[str, Any] = {field: values, "units": units}
    return replace(data, notes=(*data.notes, Note("converted", message)), **changes)
