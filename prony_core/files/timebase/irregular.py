"""A few dozen points at irregular times, too far apart for a spline to follow the motion.

Damped sinusoids are fitted to the points where they lie, and each point is moved along that fit
to an even time, keeping its residual. The even record has the same least-squares poles as the
points, and no more information about them, so any estimator's error bars hold for it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prony_core.data import Note
from prony_core.files.timebase.grid import Grid

FEWEST_POINTS, MOST_POINTS, MOST_CHANNELS = 12, 2_000, 16
# Times are irregular when this share of the steps are off the median by this share. Fewer are gaps.
ODD_STEPS, ODD = 0.1, 0.25
# Each mode has four parameters, and needs this many points to tell it from noise.
POINTS_A_MODE, MOST_MODES = 8, 6
# Twice the log of the odds against a peak of noise passing for a mode, or an alias for the truth.
CRITICAL_VALUE = 14.0
# A fit that leaves more than this share of the variance has not found the motion.
MAX_UNEXPLAINED = 0.25
# Less than this share is the arithmetic's.
EXACT = 1e-16
# The search tries envelopes that fall by these many nepers, and refines this many peaks.
TRIAL_DECAYS, PEAKS = (0, 3, 10, 30), 3
# It puts the points on a grid of this many places a mean step, and goes up to this many cycles.
FINENESS, MOST_CYCLES_A_STEP = 32, 2
# The even record has at least this many samples in its fastest cycle.
SAMPLES_A_CYCLE = 4


@dataclass(frozen=True, eq=False)
class Fit:
    """Poles per mean step, and the (points, channels) residual of values scaled to variance 1."""

    poles: np.ndarray
    residual: np.ndarray

    @property
    def unexplained(self) -> float:
        """The share of the variance that is left."""
        return max(float(np.mean(self.residual**2)), EXACT)


def is_irregular(stamps: np.ndarray) -> bool:
    """Whether these are few enough times to fit, in order, and without a usual step."""
    steps = np.diff(stamps.astype(float)) if FEWEST_POINTS <= len(stamps) <= MOST_POINTS else None
    if steps is None or steps.min() < 0 or not np.median(steps):
        return False
    return bool(np.mean(np.abs(steps / np.median(steps) - 1) > ODD) >= ODD_STEPS)


def unexplained(stamps: np.ndarray, channels: Sequence[np.ndarray]) -> float:
    """The share of the variance that damped sinusoids leave, if the values have these times."""
    points = _points(stamps, channels)
    return _fit(points[0], _scaled(points[1])).unexplained if points else 1.0


def moved(stamps: np.ndarray, channels: Sequence[np.ndarray]) -> tuple[Grid, np.ndarray] | None:
    """An even grid and the channels on it; None unless damped sinusoids explain the points."""
    if not (points := _points(stamps, channels)):
        return None
    times, values, span = points
    fit = _fit(times, _scaled(values))
    if fit.unexplained > MAX_UNEXPLAINED:
        return None
    cycles = times[-1] * fit.poles.imag.max() / (2 * np.pi)
    even = np.linspace(0, times[-1], max(len(times), int(SAMPLES_A_CYCLE * cycles) + 2))
    basis = _basis(times, fit.poles)
    weights = np.linalg.lstsq(basis, values)[0]
    residual = _carried_over(values - basis @ weights, times, even, fit.poles, weights)
    message = (
        f"The {len(times):,} points lie at irregular times. Each was moved to an even time along "
        "damped sinusoids fitted to them all, so the record shown is not as measured. The error "
        "bars are those of the points themselves."
    )
    grid = Grid(span / (len(even) - 1), slice(None), notes=(Note("time_irregular", message),))
    return grid, (_basis(even, fit.poles) @ weights + residual).T


def _points(
    stamps: np.ndarray, channels: Sequence[np.ndarray]
) -> tuple[np.ndarray, np.ndarray, float] | None:
    """The complete rows: their times in mean steps, their values, and the stamps' span."""
    values = np.column_stack(channels).astype(float)
    known = np.isfinite(values).all(axis=1)
    times = stamps[known].astype(float)
    if known.sum() < FEWEST_POINTS or len(channels) > MOST_CHANNELS or not np.ptp(times):
        return None
    span = float(np.ptp(times))
    return (times - times[0]) * (len(times) - 1) / span, values[known], span


def _scaled(values: np.ndarray) -> np.ndarray:
    return (values - values.mean(axis=0)) / np.where(np.ptp(values, axis=0), values.std(axis=0), 1)


def _basis(times: np.ndarray, poles: np.ndarray) -> np.ndarray:
    """An offset, then each pole's cosine, then each one's sine."""
    waves = np.exp(np.outer(times, poles))
    return np.column_stack([np.ones(len(times)), waves.real, waves.imag])


def _fit(times: np.ndarray, values: np.ndarray) -> Fit:
    """Modes are added one by one, and as many kept as pass a likelihood-ratio test together."""
    count = len(times)
    # Irregular times tell frequencies apart beyond the Nyquist frequency of their mean step.
    steps = np.diff(times)
    highest = min(np.pi / np.percentile(steps[steps > 0], 10), 2 * np.pi * MOST_CYCLES_A_STEP)
    critical = CRITICAL_VALUE + 2 * np.log(count * highest / np.pi)

    def cost(fit: Fit) -> float:
        aliases = np.count_nonzero(fit.poles.imag > np.pi)
        degrees_of_freedom = count - 1 - 4 * len(fit.poles)
        likelihood = degrees_of_freedom * np.log(fit.unexplained)
        return float(likelihood + critical * len(fit.poles) + CRITICAL_VALUE * aliases)

    best = fit = Fit(np.empty(0, complex), values)
    # One mode of two equal ones may fail the test that both pass.
    while len(fit.poles) < min(count // POINTS_A_MODE, MOST_MODES, len(best.poles) + 2):
        starts = _peaks(times, fit.residual, highest)
        trials = [_refined(times, values, np.append(fit.poles, s), highest) for s in starts]
        if not trials:
            break
        fit = min(trials, key=cost)
        if best.unexplained > EXACT and _gain(best, fit, count) > critical * (
            len(fit.poles) - len(best.poles)
        ):
            best = fit
    return best


def _gain(before: Fit, after: Fit, count: int) -> float:
    """The likelihood-ratio statistic, with the degrees of freedom that the larger fit leaves."""
    return float(
        (count - 1 - 4 * len(after.poles)) * np.log(before.unexplained / after.unexplained)
    )


def _peaks(times: np.ndarray, residual: np.ndarray, highest: float) -> list[complex]:
    """The poles whose damped sinusoids best match the residual."""
    places = np.round(times * FINENESS).astype(int)
    size = 1 << int(4 * places[-1]).bit_length()
    omega = 2 * np.pi * FINENESS * np.fft.rfftfreq(size)
    omega = omega[omega <= highest]
    power = []
    for nepers in TRIAL_DECAYS:
        envelope = np.exp(-nepers * times / times[-1])
        spectra = (np.fft.rfft(np.bincount(places, envelope * r), size) for r in residual.T)
        power.append(sum(np.abs(s[: len(omega)]) ** 2 for s in spectra) / (envelope @ envelope))
    height, decay = np.max(power, axis=0), np.take(TRIAL_DECAYS, np.argmax(power, axis=0))
    tops = 1 + np.flatnonzero((height[1:-1] > height[:-2]) & (height[1:-1] >= height[2:]))
    tops = tops[np.argsort(-height[tops])]
    # Nearly even times repeat each peak above the Nyquist frequency, so the best below it is tried.
    chosen = dict.fromkeys([*tops[:PEAKS], *tops[omega[tops] < np.pi][:1]])
    return [complex(-decay[i] / times[-1], omega[i]) for i in chosen]


def _refined(times: np.ndarray, values: np.ndarray, poles: np.ndarray, highest: float) -> Fit:
    from scipy.optimize import least_squares

    def residual(parts: np.ndarray) -> np.ndarray:
        basis = _basis(times, parts.view(complex))
        return (values - basis @ np.linalg.lstsq(basis, values)[0]).ravel()

    # A mode lasts for a few points, and grows by no more than the search lets one decay.
    low, high = np.tile([[-1.0, 0], [TRIAL_DECAYS[1] / times[-1], highest]], len(poles))
    start = np.clip(poles.view(float), low + 1e-9, high - 1e-9)
    parts = least_squares(residual, start, bounds=(low, high), x_scale="jac", max_nfev=40).x
    return Fit(parts.view(complex), residual(parts).reshape(values.shape))


def _carried_over(
    residual: np.ndarray,
    times: np.ndarray,
    even: np.ndarray,
    poles: np.ndarray,
    weights: np.ndarray,
) -> np.ndarray:
    """The points' residual at the even times: it moves no pole there, and is large enough that
    none seems better known than it is."""
    count, parameters = len(times), 1 + 4 * len(poles)
    variance = np.sum(residual**2, axis=0) / (count - parameters)
    worst = np.max(_pole_variances(times, poles, weights) / _pole_variances(even, poles, weights))
    variance *= max(worst, len(even) / count)
    if len(even) > count:
        # In order, repeated residuals would make a pattern that could pass for a mode.
        residual = residual[np.random.default_rng(0).permutation(len(even)) % count]
    basis = _basis(even, poles)
    tangent = np.column_stack([basis, basis[:, 1:] * even[:, None] / even[-1]])
    residual = residual - tangent @ np.linalg.lstsq(tangent, residual)[0]
    own = np.sum(residual**2, axis=0) / (len(even) - parameters)
    return residual * np.sqrt(np.divide(variance, own, out=np.zeros_like(own), where=own > 0))


def _pole_variances(times: np.ndarray, poles: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The Cramér–Rao bound on each pole's two parts, for noise of variance 1 at these times."""
    basis = _basis(times, poles)
    information = np.zeros((2 * len(poles),) * 2)
    for cosines, sines in zip(*(w.T for w in np.split(weights[1:], 2)), strict=True):
        slopes = times[:, None] * np.exp(np.outer(times, poles)) * (cosines - 1j * sines)
        jacobian = np.column_stack([slopes.real, -slopes.imag])
        jacobian -= basis @ np.linalg.lstsq(basis, jacobian)[0]
        information += jacobian.T @ jacobian
    return np.maximum(np.diag(np.linalg.pinv(information, hermitian=True)), np.finfo(float).tiny)
