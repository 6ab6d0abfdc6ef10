"""The part of `auto` and `lsce` that depends on the data alone, and its reuse.

The user's limits and picks are applied afterwards. So no row depends on them, and moving a limit or
striking a row costs next to nothing.
"""

from __future__ import annotations

import threading
import zlib
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from prony_core.data import Data, Note, Signal, cube
from prony_core.estimate import lsce
from prony_core.estimate.auto import fit_bands
from prony_core.estimate.exact import exact_poles
from prony_core.estimate.findings import Findings, Progress
from prony_core.estimate.hankel import band_polynomial
from prony_core.judge.comparison import resonances
from prony_core.judge.prominence import with_floors
from prony_core.judge.resonance import of_exact
from prony_core.judge.verdicts import judged
from prony_core.settings import Method
from prony_core.spectral.bands import Survey
from prony_core.spectral.peaks import MOST_PEAKS

T = TypeVar("T")

# Enough for a stretch and its analysis, twice over.
MOST_KEPT = 6
_kept: WeakKeyDictionary[Data, dict[Hashable, Any]] = WeakKeyDictionary()
_lock = threading.Lock()

PHASE_REVERSED = Note.asking(
    "phase_reversed",
    "The resonances grow instead of decaying. The FRF's phase probably has the other sign.",
    "Take its complex conjugate.",
)
CROWDED = Note(
    "crowded", f"The spectrum holds more than {MOST_PEAKS} peaks, and weaker ones may be missing."
)


def analyse(
    data: Data, lead_in: np.ndarray, method: Method, order: int | None, progress: Progress
) -> Findings:
    """Every mode and rejected candidate of the whole band."""
    # Spectrum: its lines, noise level, peaks and sub-bands.
    survey = Survey(data)
    lines = survey.lines

    if not isinstance(data, Signal) and survey.runs_backwards:
        return Findings(notes=(PHASE_REVERSED,))

    # Polynomial and search: one polynomial a sub-band, whose roots are the candidates.
    if method == "lsce":
        sweeps = [lsce.order_sweep(band, order) for band in survey.bands]
        roots = [sweep.stable_poles for sweep in sweeps]
    else:
        polynomials = [band_polynomial(band, order) for band in survey.bands]
        roots = [polynomial.own_poles for polynomial in polynomials]

    # Refine and select poles, then make one resonance of those that describe one peak.
    fits = fit_bands(survey, roots, progress)
    merged = [resonances(band.fit, band.own) for band in fits]
    ringing = [(one, fit.lines) for fit, some in merged for one in some if one.rings(fit.lines)]
    decaying = [pair for pair in ringing if not pair[0].steady] or ringing
    highest = max((one.height * own.period for one, own in decaying), default=0.0)
    found = [
        one.moved(fit.lines, lines)
        for fit, some in merged
        for one in with_floors(fit, some, highest)
    ]
    if method == "auto" and order is None and isinstance(data, Signal):
        resolved = 0 < len(found) < 6 and not any(
            one.misfit or one.parts or one.spread for one in found
        )
        if not (resolved and len(lines.positions) > 256) and (exact := exact_poles(data)):
            found, polynomials = of_exact(exact, lines), [exact.polynomial]
            roots = [exact.polynomial.own_poles]

    # Judge: prominence, tones and products, grades.
    if method == "lsce":
        findings = lsce.from_diagram(judged(found, np.empty(0), lines, lead_in), sweeps, order)
    else:
        findings = judged(
            found, lines.in_lines(np.concatenate([np.empty(0), *roots])), lines, lead_in
        )
        findings = replace(findings, polynomials=tuple(polynomials))
    progress(1.0)
    return replace(findings, notes=findings.notes + (CROWDED,) * (len(survey.peaks) >= MOST_PEAKS))


class Reuse:
    """What was worked out for one data object, for as long as that lives and keeps its values."""

    def __init__(self, data: Data) -> None:
        self.checksum = 0
        for reference in cube(data):
            for row in reference:
                self.checksum = zlib.crc32(np.ascontiguousarray(row).data, self.checksum)
        with _lock:
            self.kept = _kept.setdefault(data, {})

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        """`make()`, unless it was made under this `key` lately. It must not refer to the data."""
        with _lock:
            value = self.kept.pop((self.checksum, key), None)
        value = make() if value is None else value
        with _lock:
            self.kept[self.checksum, key] = value
            for oldest in list(self.kept)[:-MOST_KEPT]:
                del self.kept[oldest]
        return value
