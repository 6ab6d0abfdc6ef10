"""Every method on the same data."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace

from prony_core.data import Data
from prony_core.errors import InputError
from prony_core.export.table import Table, damping_text, frequency_text, table_of
from prony_core.formatting import signed
from prony_core.modal.pairing import side_by_side
from prony_core.mode import Mode
from prony_core.pipeline import identify
from prony_core.result import Result
from prony_core.settings import METHODS, Method, Settings

TRUE_FREQUENCY = "True frequency (Hz)"
TRUE_DAMPING = "True damping (%)"
FREQUENCY_ERROR = "Frequency error (%)"
DAMPING_ERROR = "Damping error (% of true)"
FALSE_MODE = "false mode"


@dataclass(frozen=True)
class Trial:
    """One method's result, or its reason for refusing the data."""

    method: Method
    result: Result | None
    error: str = ""


def compare_methods(
    data: Data, settings: Settings, methods: Sequence[Method] = METHODS
) -> Iterator[Trial]:
    """Each method's answer as it becomes ready, within the same limits."""
    for method in methods:
        yield try_method(data, settings, method)


def try_method(data: Data, settings: Settings, method: Method) -> Trial:
    """An order and hand-picked poles suit only the method that they were chosen for."""
    if method != settings.method:
        settings = replace(settings, method=method, order=None, exclude=(), include=())
    try:
        return Trial(method, identify(data, **asdict(settings)))
    except InputError as error:
        return Trial(method, None, str(error))


def methods_table(trials: Iterable[Trial], true_modes: Sequence[Mode] = ()) -> Table:
    """One row for each method and mode, with the errors where the truth is known."""
    headings = ["Method", "Frequency (Hz)", "Damping (%)"]
    if true_modes:
        headings += [TRUE_FREQUENCY, TRUE_DAMPING, FREQUENCY_ERROR, DAMPING_ERROR]
    rows = [{"Method": t.method} | row for t in trials for row in _rows(t, true_modes)]
    return table_of(rows, headings + ["Remark"] * any(row.get("Remark") for row in rows))


def _rows(trial: Trial, true_modes: Sequence[Mode]) -> list[dict[str, str]]:
    if trial.result is None:
        return [{"Remark": trial.error}]
    box = trial.result.box
    rows = []
    for true, found in side_by_side(true_modes, trial.result.modes):
        row: dict[str, str] = {}
        if found:
            row |= {"Frequency (Hz)": frequency_text(found), "Damping (%)": damping_text(found)}
        if true:
            row |= {TRUE_FREQUENCY: frequency_text(true), TRUE_DAMPING: damping_text(true)}
        if true and found:
            row[FREQUENCY_ERROR] = _error(found.frequency, true.frequency)
            row[DAMPING_ERROR] = _error(found.damping, true.damping)
        elif true:
            row["Remark"] = "missed" if box.holds(true.pole) else "outside the limits"
        elif true_modes:
            row["Remark"] = FALSE_MODE
        rows.append(row)
    return rows or [{"Remark": "no mode found"}]


def _error(found: float, true: float) -> str:
    # Beyond a part in ten million there is only rounding.
    return signed(round(100 * (found / true - 1), 5), 2) if true else ""
