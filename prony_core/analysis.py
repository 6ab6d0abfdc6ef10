"""`auto` and `lsce` from top to bottom, as far as they depend on the data alone.

The user's limits and picks are applied afterwards. So no row depends on them, and moving a limit or
striking a row costs next to nothing.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from prony_core import criteria
from prony_core.data import Data, Note, Signal, cube
from prony_core.estimate import lsce
from prony_core.estimate.ambient import DensityPole, density_poles
from prony_core.estimate.auto import BandFit, fit_bands
from prony_core.estimate.exact import exact_poles
from prony_core.estimate.exponentials import exponentials
from prony_core.estimate.findings import Findings, Progress, Stretch
from prony_core.estimate.hankel import band_polynomial
from prony_core.estimate.varpro import Model
from prony_core.judge import ambient
from prony_core.judge.comparison import resonances
from prony_core.judge.prominence import with_floors, with_wider_floors
from prony_core.judge.resonance import Resonance, of_exact
from prony_core.judge.verdicts import judged, with_exponentials
from prony_core.modal.reconstruct import impulse_response
from prony_core.prepare.correlation import Ambient, correlations, may_be_stationary
from prony_core.prepare.stretch import Cut, cut
from prony_core.prepare.window import as_real, window
from prony_core.settings import CLASSIC, Method, Settings
from prony_core.spectral.bands import Survey
from prony_core.spectral.lines import Lines, lines_of
from prony_core.spectral.peaks import MOST_PEAKS

# A noise-free record of more modes than this, or of fewer lines, may hide some from the spectrum.
FEW_MODES, MANY_LINES = 5, 256
# Correlation functions are kept for so many time constants of the slowest mode, and so many lags.
TIME_CONSTANTS, FEWEST_LAGS = 3, 64

PHASE_REVERSED = Note.asking(
    "phase_reversed",
    "The resonances grow instead of decaying. The FRF's phase probably has the other sign.",
    "Take its complex conjugate.",
)
CROWDED = Note(
    "crowded", f"The spectrum holds more than {MOST_PEAKS} peaks, and weaker ones may be missing."
)


@dataclass(frozen=True, eq=False)
class Prepared:
    """What stands for a record's free decay: a `part` of it, or for ambient vibration its
    correlation functions, with the `poles` of its density on its `lines`."""

    part: Cut
    ambient: Ambient | None = None
    poles: tuple[DensityPole, ...] = ()
    lines: Lines | None = None


def prepare(signal: Signal, settings: Settings) -> Prepared:
    """Finds the free decay, or else recognises ambient vibration."""
    find = settings.method not in CLASSIC
    part = window(signal, settings, find) if settings.excitation != "ambient" else None
    if part:
        one_run = len(part.stretch.hits) < 2 and not part.lead_in.size and not settings.hit
        guess = find and one_run and not settings.excitation and not np.iscomplexobj(signal.samples)
        long_enough = signal.samples.shape[-1] >= 4 * FEWEST_LAGS  # For correlation functions.
        if not (guess and long_enough and may_be_stationary(signal)):
            return Prepared(part)
    whole = cut(signal, replace(settings, hit=None), find=False)
    lines = lines_of(whole.signal)
    poles = density_poles(lines)
    if part and not ambient.is_ambient(poles, lines):
        return Prepared(part)
    count, reference = whole.signal.samples.shape[-1], ambient.reference_channel(poles)
    slowest = min((-one.pole.real for one in poles if not one.is_tone), default=np.inf)
    lags = min(max(int(TIME_CONSTANTS * count / slowest), FEWEST_LAGS), max(count // 4, 8))
    stretch = Stretch(whole.stretch.start, whole.stretch.stop)
    capped = tuple(note for note in whole.notes if note.code == "long_decay")
    return Prepared(
        Cut(correlations(whole.signal, reference, lags), stretch, whole.lead_in[:, :0], capped),
        Ambient(whole.signal, reference),
        tuple(poles),
        replace(lines, values=lines.values[:, :0].copy()),
    )


def analyse(
    data: Data, lead_in: np.ndarray, method: Method, order: int | None, progress: Progress
) -> Findings:
    """Every mode and rejected candidate of a free decay or of FRFs, over the whole band."""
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

    # Refine and select the poles, and make resonances of them.
    found = _resonances(fit_bands(survey, roots, progress), survey)
    real = np.empty(0, dtype=complex)
    plain = 0 < len(found) <= FEW_MODES and not any(r.misfit or r.parts or r.spread for r in found)
    suspect = method == "auto" and not order and not (plain and len(lines.positions) > MANY_LINES)
    if suspect and isinstance(data, Signal) and (exact := exact_poles(data)):
        found, polynomials = of_exact(exact, lines), [exact.polynomial]
        roots = [exact.polynomial.own_poles]
        real = lines.in_lines(
            exact.poles[(exact.poles.imag == 0) & (abs(exact.poles) > exact.stds)]
        )

    # Judge: tones and products, grades.
    if method == "lsce":
        findings = lsce.from_diagram(judged(found, np.empty(0), lines, lead_in), sweeps, order)
    else:
        candidates = lines.in_lines(np.concatenate([np.empty(0), *roots]))
        findings = replace(
            judged(found, candidates, lines, lead_in), polynomials=tuple(polynomials)
        )
    if isinstance(data, Signal) and all(
        abs(m.pole.real) * data.duration < 1 for m in findings.modes
    ):
        findings = _with_exponentials(findings, data, real)
    return replace(findings, notes=findings.notes + (CROWDED,) * (len(survey.peaks) >= MOST_PEAKS))


def analyse_ambient(prepared: Prepared, settings: Settings) -> Findings:
    """The same for ambient vibration. The polynomials are those of its correlation functions."""
    assert prepared.ambient and prepared.lines
    lines, poles = prepared.lines, prepared.poles
    decaying = [lines.in_seconds(one.pole) for one in poles if not one.is_tone]
    survey = Survey(prepared.part.signal, np.array(decaying, dtype=complex))
    polynomials = [band_polynomial(b, settings.order, 2 * len(b.peaks) + 2) for b in survey.bands]
    roots = lines.in_lines(np.concatenate([np.empty(0), *(each.own_poles for each in polynomials)]))
    findings = ambient.judged_ambient(
        poles, roots, lines, prepared.ambient.reference, guessed=not settings.excitation
    )
    return replace(findings, polynomials=tuple(polynomials))


def _resonances(fits: list[BandFit], survey: Survey) -> list[Resonance]:
    """One resonance for the poles that describe one peak, each with its prominence."""
    merged = [resonances(band.fit, band.own) for band in fits]
    ringing = [(one, fit.lines) for fit, some in merged for one in some if one.rings(fit.lines)]
    decaying = [pair for pair in ringing if not pair[0].steady] or ringing
    highest = max((one.height * own.period for one, own in decaying), default=0.0)
    merged = [(fit, with_floors(fit, some, highest)) for fit, some in merged]
    prominent = [
        (fit.lines.in_seconds(one.pole), one.residues)
        for fit, some in merged
        for one in some
        if one.prominence >= criteria.WEAK
    ]
    accepted = Model(np.array([p for p, _ in prominent]), np.array([r for _, r in prominent]))
    return [
        one.moved(fit.lines, survey.lines)
        for fit, some in merged
        for one in with_wider_floors(fit, some, survey, accepted, highest)
    ]


def _with_exponentials(findings: Findings, signal: Signal, roots: np.ndarray) -> Findings:
    """Where nothing rings and dies away, the record may be a decay without oscillation."""
    tones = impulse_response(
        findings.modes, signal.fs, cube(signal).shape, np.iscomplexobj(signal.samples)
    )
    rest = as_real(replace(signal, samples=cube(signal) - tones))
    rows = cube(rest).reshape(-1, rest.samples.shape[-1])
    # One that holds under a tenth of the motion is drift, under the tones or in the noise.
    blocks = np.array(
        [part.mean(axis=1) for part in np.array_split(rows, min(rows.shape[1], 256), 1)]
    )
    if blocks.var(axis=0).sum() < 0.1 * cube(signal).var(axis=-1).sum():
        return findings
    lines = lines_of(rest)
    return with_exponentials(findings, exponentials(lines, rows.mean(axis=1) / lines.scale, roots))
