"""Everything that a user can say about a file, checked in one place."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, get_args

from prony_core.data import MAX_CHANNELS, MAX_VALUES
from prony_core.errors import InputError, positive_number, whole_number
from prony_core.prepare.frf import Estimator

Kind = Literal["time", "receptance", "mobility", "accelerance"]
TimeUnit = Literal["s", "ms", "us", "ns", "min", "day"]
FrfForm = Literal["real_imaginary", "magnitude_degrees", "magnitude_radians", "db_degrees"]
Combine = Literal["hits", "points", "references"]
Switch = Literal["on", "off"]

# The options that take one of a few words, for menus and command-line flags.
CHOICES: dict[str, tuple[str, ...]] = {
    "kind": get_args(Kind),
    "time_unit": get_args(TimeUnit),
    "frf_form": get_args(FrfForm),
    "combine": get_args(Combine),
    "estimator": get_args(Estimator),
    "force_window": get_args(Switch),
}

# As `time_column` or `force`: the file has no such column, whatever it looks like.
NONE = "none"


class Question(InputError):
    """A refusal that the user can lift by setting `option`, a field of `LoadOptions`."""

    def __init__(self, message: str, option: str = "") -> None:
        super().__init__(message)
        self.option = option


@dataclass(frozen=True)
class LoadOptions:
    """How files are to be read and combined. None means "work it out".

    A column is given by its name or by its number, counted from 1.

    Attributes:
        channels: The columns to analyse.
        fs: The sample rate in Hz. It overrides the file's.
        time_column: The column of times (or of frequencies, for FRFs), or "none".
        time_unit: That column's unit. It overrides the file's.
        kind: "time" for a time record, or the kind of FRF.
        frf_form: What the pair of columns behind each FRF holds.
        table: The sheet or group to read, where the file has several.
        first_row, last_row: The rows to use, numbered as in the file.
        force: The force channel, which turns time records into FRFs; or "none".
        combine: Whether several files are more hits, more points or more references.
        estimator, force_window, exponential_window, frame_duration: How FRFs are made from force
            and response; see `estimate_frf`.
    """

    channels: tuple[str, ...] = ()
    fs: float | None = None
    time_column: str | None = None
    time_unit: TimeUnit | None = None
    kind: Kind | None = None
    frf_form: FrfForm | None = None
    table: str | None = None
    first_row: int | None = None
    last_row: int | None = None
    force: str | None = None
    combine: Combine | None = None
    estimator: Estimator = "H1"
    force_window: Switch = "on"
    exponential_window: float | None = None
    frame_duration: float | None = None

    def __post_init__(self) -> None:
        given = () if self.channels is None else self.channels
        names = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        self._set("channels", tuple(dict.fromkeys(str(name) for name in names)))
        if len(self.channels) > MAX_CHANNELS:
            raise InputError(f"Name at most {MAX_CHANNELS:,} channels, not {len(self.channels):,}.")
        if self.time_unit in ("µs", "μs"):
            self._set("time_unit", "us")
        for name, value in vars(self).items():
            if value is None:
                continue
            if name in CHOICES and value not in CHOICES[name]:
                raise InputError(f"{name} cannot be {value!r}. Use {', '.join(CHOICES[name])}.")
            if name in ("time_column", "table", "force"):
                self._set(name, str(value))
            what = "The sample rate" if name == "fs" else f"The {name.replace('_', ' ')}"
            if name in ("fs", "exponential_window", "frame_duration"):
                self._set(name, positive_number(value, what))
            if name in ("first_row", "last_row"):
                self._set(name, whole_number(value, what, 1, 2 * MAX_VALUES))

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)
