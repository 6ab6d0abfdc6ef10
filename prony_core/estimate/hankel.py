"""Prony's polynomial for one sub-band. Its minima are the candidates.

An analytic function's magnitude has no local minimum but at its zeros, so the minima of |P|,
polished off the grid, are exactly P's roots. They are computed as such, which also separates
those that a grid would merge.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from prony_core.estimate.polynomial import Polynomial, check_order
from prony_core.spectral.bands import Band
from prony_core.spectral.lines import half_bandwidth

# The share of the lines that fades out at a cut.
FADE = 0.15
# The cut rings for up to so many samples. They are skipped, as far as that costs only this share
# of the briefest peak's time constant.
SETTLING, SETTLING_SHARE = (3, 16), 0.2
# Columns of the Hankel matrix: a base and so many for each peak, but no more than this share of
# the samples, which leaves rows to spare.
BASE_COLUMNS, COLUMNS_PER_PEAK, COLUMN_SHARE = 24, 4, 0.4
# Rows after this many time constants of the slowest peak hold only noise; more are slow.
TIME_CONSTANTS, MOST_ROWS = 4.0, 4000
# Singular values are signal above this multiple of their median, or, where most are signal, this
# multiple of the smallest. Below this share of the largest they are the ringing of the cut.
ABOVE_MEDIAN, ABOVE_SMALLEST, RINGING = 2.0, 30.0, 1e-3
# The leading mixtures of channels that the polynomial is fitted to.
MOST_CHANNELS = 6


def band_polynomial(band: Band, order: int | None, most: int | None = None) -> Polynomial:
    """The polynomial of one sub-band, whose Hankel matrix is cut to the rank above the noise.

    Unless `order` is given it is that rank, so that no root is spare. A higher order has the
    solution of least norm, whose further roots lie well inside the unit circle. `most` bounds the
    rank, for data whose errors ring too.
    """
    lines, peaks = band.lines, band.peaks
    columns = BASE_COLUMNS + COLUMNS_PER_PEAK * len(peaks)
    values = leading_mixtures(band.noise.weighted(lines)[0], MOST_CHANNELS)
    series, count, first, edges = band_series(band, values, columns)
    columns = max(min(columns, int(COLUMN_SHARE * series.shape[1])), 2)
    if order is not None:
        if lines.complete:
            check_order(order, count)
        order = max(min(order, series.shape[1] // 2), 2)
        columns = max(columns, order)
    slowest = np.min(half_bandwidth(peaks), initial=np.inf)
    used = max(min(int(TIME_CONSTANTS * count / slowest), MOST_ROWS), 4 * columns)
    rows = sliding_window_view(series[:, :used], columns + 1, axis=1)
    # Without each column's mean, a constant level takes no root of its own.
    rows = (rows - rows.mean(axis=1, keepdims=True)).reshape(-1, columns + 1)
    gram = rows.T @ rows
    energies, vectors = np.linalg.eigh(gram)
    singular, vectors = np.sqrt(np.abs(energies[::-1])), vectors[:, ::-1]
    level = min(ABOVE_MEDIAN * singular[columns // 2], ABOVE_SMALLEST * singular[-1])
    rank = min(int(np.sum(singular > max(level, RINGING * singular[0]))), most or columns, columns)

    if order is None and rank:
        # The shift between the rows of the leading singular vectors has the roots as eigenvalues.
        before, after = vectors[:-1, :rank], vectors[1:, :rank]
        coefficients = np.poly(np.linalg.lstsq(before, after)[0]).real[::-1]
    else:
        order = order or 2
        energies, vectors = np.linalg.eigh(gram[:order, :order])
        kept = np.arange(order)[::-1][:rank]
        kept = kept[energies[kept] > 0]
        solution = vectors[:, kept] @ (-gram[order, :order] @ vectors[:, kept] / energies[kept])
        coefficients, rank = np.append(solution, 1.0), len(kept)
    return Polynomial(coefficients, lines.period / count, singular, rank, edges, first)


def band_series(
    band: Band, values: np.ndarray, columns: int
) -> tuple[np.ndarray, int, float, tuple[float, float]]:
    """`values` on a band's lines as short real time series, along the last axis.

    Moving lines down to 0 Hz and inverting them band-limits and resamples in one step. Fading
    their edges keeps the cut from ringing, except just after the start and, wrapped around from
    before it, at the end; those samples are left out as far as twice `columns` remain.

    Returns the series, the samples in T, the frequency in Hz that was moved to 0, and the
    frequencies that the series speak for.
    """
    lines, peaks = band.lines, band.peaks
    first, last = round(lines.positions[0]) - 1, round(lines.positions[-1])
    flat = lines.on_whole_lines(values.reshape(-1, values.shape[-1]), first, last - first + 1)
    spectrum = flat.reshape(*values.shape[:-1], -1)
    low, high = float(first), last + 0.5
    if lines.complete and lines.samples:
        count = lines.samples
        series = np.fft.irfft(spectrum, count)
    else:
        fade = np.sin(np.linspace(0, np.pi / 2, int(FADE * (last - first)) + 2)) ** 2
        spectrum[..., -len(fade) :] *= fade[::-1]
        high -= len(fade) * (not band.last)
        if first or lines.origin:
            spectrum[..., : len(fade)] *= fade
            low += len(fade) * (not band.first)
        series, count = np.fft.irfft(spectrum), 2 * (last - first)
        settling = int(np.clip(SETTLING_SHARE * count / -peaks.real.min(initial=-1), *SETTLING))
        spare = max(count - 2 * columns, 0) // 2
        series = series[..., min(settling, spare) : count - min(count // 20 + settling, spare)]
    shift, low, high = (
        (position - lines.origin) / lines.period
        for position in (first + lines.line_offset, low, high)
    )
    return series, count, shift, (max(low, band.low), min(high, band.high))


def leading_mixtures(values: np.ndarray, count: int) -> np.ndarray:
    """The `count` orthonormal real mixtures along the first axis that hold most of `values`."""
    if len(values) <= count:
        return values
    parts = np.ascontiguousarray(values).reshape(len(values), -1).view(float)
    mixtures = np.linalg.eigh(parts @ parts.T)[1][:, : -count - 1 : -1].T
    return np.asarray((mixtures @ parts).view(complex).reshape(count, *values.shape[1:]))
