"""Modes whose amplitude and frequency may be modulated, fitted as slow complex time series."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from prony_core.spectral.lines import TAU, Lines, power_of
from prony_core.spectral.transforms import fast_length

# The decay is followed for this many time constants, in at least and at most so many samples.
TIME_CONSTANTS, SAMPLES, MOST_SAMPLES = 5.0, 32, 512
# Modulation is a polynomial in a time that is warped to stand still after this many time
# constants, so that it cannot run wild in the noise after the decay.
WARP = 3.0
MOST_STEPS = 12
# Iteration ends when a step promises less than this, plus this share of what is left to explain.
CONVERGED, CONVERGED_SHARE = 0.2, 0.01


@dataclass(frozen=True, eq=False)
class Baseband:
    """`count` lines around some poles, moved down to 0 Hz and taken as a time series.

    `times` are shares of T, as far as the slowest pole rings. Series are shaped (times, channels)
    and scaled so that squares add up as they do over the lines.
    """

    lines: Lines
    centre: int
    count: int
    times: np.ndarray

    @classmethod
    def around(cls, lines: Lines, poles: np.ndarray, samples: int = SAMPLES) -> Baseband:
        centre = round(float(poles.imag.max() + poles.imag.min()) / 2 / TAU)
        end = min(TIME_CONSTANTS / max(-poles.real.max(), 1e-9), 1.0)
        needed = (np.ptp(poles.imag) + 6 * np.abs(poles.real).max()) / np.pi
        count = fast_length(int(min(max(samples / end, needed), 8 * len(lines.positions))) + 2)
        used = min(max(round(end * count), 8), MOST_SAMPLES, count)
        return cls(lines, centre, count, np.arange(used) / count)

    @property
    def carrier(self) -> complex:
        """The centre frequency that is removed, jωT."""
        return 1j * TAU * (self.centre + self.lines.line_offset)

    def starts(self, poles: np.ndarray) -> np.ndarray:
        """What a unit residue of each pole is at t = 0."""
        return np.asarray(self.lines.start_value(poles) / np.sqrt(self.count))

    def of_poles(self, poles: np.ndarray, residues: np.ndarray) -> np.ndarray:
        """Taken from their formula, since cutting their skirts would ring."""
        return np.exp(np.outer(self.times, poles - self.carrier)) * self.starts(poles) @ residues

    def of_lines(self, values: np.ndarray) -> np.ndarray:
        around = self.lines.on_whole_lines(values, self.centre - self.count // 2, self.count)
        return np.fft.ifft(np.fft.ifftshift(around, -1), norm="ortho")[:, : len(self.times)].T

    def to_lines(self, series: np.ndarray) -> np.ndarray:
        """The inverse of `of_lines`."""
        values = np.fft.fftshift(np.fft.fft(series.T, self.count, norm="ortho"), -1)
        index = np.rint(self.lines.positions - self.lines.line_offset).astype(int)
        index -= self.centre - self.count // 2
        return values.take(index, axis=1, mode="clip") * ((index >= 0) & (index < self.count))


@dataclass(frozen=True, eq=False)
class Envelopes:
    """Modes a·exp(λt), fitted to `series`. The first is also multiplied by exp(Σ θ_k·P_k(u)), with
    Legendre polynomials P_2, P_3, ... of a warped time u. The amplitudes a are solved for.

    Attributes:
        series: (sets, times, channels). The channels of a set share their exponents.
        functions: t and the P_k at each time, (times, 1 + most terms).
        count: The number of modes.
        exponents: Each mode's λ and then the θ, (sets, modes + terms).
    """

    series: np.ndarray
    functions: np.ndarray
    count: int
    exponents: np.ndarray

    @classmethod
    def of(cls, times: np.ndarray, series: np.ndarray, poles: np.ndarray, most: int) -> Envelopes:
        """Plain exponentials, not yet refined, with room for `most` terms of modulation."""
        power = power_of(series).sum(axis=(0, 2)) + 1e-300
        decay = power.sum() / (2 * power @ times + 1e-300) - 1 / times[-1]
        warped = -np.expm1(-max(decay / WARP, 0.01) * times)
        functions = np.polynomial.legendre.legvander(2 * warped / warped[-1] - 1, most + 1)[:, 1:]
        functions[:, 0] = times
        return cls(series, functions, len(poles), np.tile(poles, (len(series), 1)))

    @property
    def terms(self) -> int:
        return int(self.exponents.shape[1] - self.count)

    def _logs(self, exponents: np.ndarray) -> np.ndarray:
        """(sets, times, modes)."""
        logs = self.functions[:, :1] * exponents[:, None, : self.count]
        if self.terms:
            logs[..., 0] += exponents[:, self.count :] @ self.functions[:, 1 : self.terms + 1].T
        return logs

    def _solve(self, exponents: np.ndarray) -> tuple[np.ndarray, ...]:
        logs = self._logs(exponents)
        waves = np.exp(logs - logs.real.max(axis=1, keepdims=True))
        adjoint = waves.conj().mT
        gram = adjoint @ waves
        inverse = 1 / gram if self.count == 1 else np.linalg.inv(gram + 1e-10 * np.eye(self.count))
        projector = inverse @ adjoint
        amplitudes = projector @ self.series
        residual = self.series - waves @ amplitudes
        return waves, projector, amplitudes, residual, power_of(residual).sum(axis=(1, 2)), inverse

    @cached_property
    def _solution(self) -> tuple[np.ndarray, ...]:
        return self._solve(self.exponents)

    def _slopes(self, waves: np.ndarray) -> np.ndarray:
        modulation = waves[..., :1] * self.functions[:, 1 : self.terms + 1]
        return np.concatenate([waves * self.functions[:, :1], modulation], axis=-1)

    def _gauss_newton(self, state: tuple[np.ndarray, ...]) -> tuple[np.ndarray, np.ndarray]:
        """JᴴJ and Jᴴe for Kaufman's Jacobian J and the residual e."""
        waves, projector, amplitudes, residual = state[:4]
        slopes = self._slopes(waves)
        slopes -= waves @ (projector @ slopes)
        sizes = amplitudes[:, [*range(self.count), *[0] * self.terms]].conj()
        adjoint = slopes.conj().mT
        normal = (adjoint @ slopes) * (sizes @ sizes.conj().mT)
        return normal, np.sum((adjoint @ residual) * sizes, axis=-1, keepdims=True)

    @cached_property
    def cost(self) -> float:
        return float(self._solution[4].sum())

    @property
    def residual(self) -> np.ndarray:
        return self._solution[3]

    @cached_property
    def poles(self) -> np.ndarray:
        """Each mode's equivalent λ."""
        if self.terms == 0 and len(self.series) == 1:
            return np.asarray(self.exponents[0])
        return np.array([self.equivalent(mode)[0] for mode in range(self.count)])

    @property
    def amplitudes(self) -> np.ndarray:
        """(sets, modes, channels), where each mode is largest."""
        return self._solution[2]

    @property
    def energies(self) -> np.ndarray:
        """What each mode alone explains, with the others' exponents held."""
        amplitudes, inverse = self._solution[2], self._solution[5]
        return np.sum(power_of(amplitudes).sum(-1) / inverse.diagonal(0, 1, 2).real, axis=0)

    @property
    def variances(self) -> np.ndarray:
        """Of the real part of each mode's λ, and equally of the imaginary, for unit noise and no
        modulation."""
        normal = self._gauss_newton(self._solution)[0].sum(axis=0)[: self.count, : self.count]
        normal += np.diag(1e-12 * normal.diagonal() + 1e-30)
        return np.abs(np.linalg.inv(normal).diagonal()) / 2

    def weakest(self) -> int:
        """The further mode that explains least with the others free to move, to first order."""
        if self.count == 2:
            return 1
        waves, _, amplitudes = self._solution[:3]
        columns = np.concatenate([waves, self._slopes(waves)], axis=-1)
        gram = columns.conj().mT @ columns
        inverse = np.linalg.inv(gram + 1e-11 * gram * np.eye(gram.shape[-1]))
        own = np.arange(1, self.count)
        slope = own + self.count  # A mode's own slope is held.
        variances = np.abs(
            inverse[:, own, own] - power_of(inverse[:, own, slope]) / inverse[:, slope, slope]
        )
        return 1 + int(
            np.argmin(np.sum(power_of(amplitudes[:, 1:]).sum(-1) / (variances + 1e-150), 0))
        )

    def with_terms(self, terms: int) -> Envelopes:
        exponents = np.zeros((len(self.series), self.count + terms), dtype=complex)
        kept = self.count + min(terms, self.terms)
        exponents[:, :kept] = self.exponents[:, :kept]
        return replace(self, exponents=exponents).refined()

    def without(self, mode: int) -> Envelopes:
        exponents = np.delete(self.exponents, mode, axis=1)
        return replace(self, count=self.count - 1, exponents=exponents).refined()

    def in_sets(self, sets: int) -> Envelopes:
        """With the channels parted into so many sets, each with exponents of its own."""
        series = self.series[0].reshape(self.series.shape[1], sets, -1).swapaxes(0, 1)
        return replace(self, series=series, exponents=np.tile(self.exponents, (sets, 1))).refined()

    def as_one(self, terms: int, of_data: bool = False) -> Envelopes:
        """One modulated mode that starts from the sum of these. Regressing the logarithm of that
        sum from sample to sample follows any glide, with no phase to unwrap."""
        waves, _, amplitudes = self._solution[:3]
        total = self.series if of_data else waves @ amplitudes
        products = np.sum(total[:, 1:] * total[:, :-1].conj(), axis=-1) + 1e-150
        powers = power_of(total).sum(axis=-1) + 1e-150
        steps = np.diff(np.log(powers)) / 2 + 1j * np.angle(products)
        changes = np.diff(self.functions[:, : terms + 1], axis=0)
        weighted = changes.T * np.abs(products)[:, None]
        normal = weighted @ changes
        normal += (1e-9 * normal + 1e-200) * np.eye(terms + 1)
        exponents = np.linalg.solve(normal, weighted @ steps[..., None])[..., 0]
        return replace(self, count=1, exponents=exponents).refined()

    def refined(self) -> Envelopes:
        """Levenberg–Marquardt, for all sets at once."""
        exponents, state = self.exponents, self._solution
        damping = np.full(len(exponents), 1e-5)
        identity = np.eye(exponents.shape[1])
        for _ in range(MOST_STEPS):
            normal, gradient = self._gauss_newton(state)
            normal += (damping[:, None, None] * normal + 1e-100) * identity
            step = np.linalg.solve(normal, gradient)
            if not np.vdot(gradient, step).real > CONVERGED + CONVERGED_SHARE * state[4].sum():
                break
            # No pole moves by more than its own width at a time.
            sizes = np.abs(step[..., 0]) / 3
            sizes[:, : self.count] /= np.abs(exponents[:, : self.count].real) / 3 + 1
            step = step[..., 0] / np.maximum(sizes.max(axis=1, keepdims=True), 1)
            trial = self._solve(exponents + step)
            better = trial[4] < state[4]
            exponents = exponents + better[:, None] * step
            state = trial if better.all() else self._solve(exponents) if better.any() else state
            damping = np.where(better, damping / 10, np.maximum(damping * 20, 1e-3))
        refined = replace(self, exponents=exponents)
        refined.__dict__["_solution"] = state
        return refined

    def track(self, mode: int) -> tuple[np.ndarray, np.ndarray]:
        """A mode's logarithm and its power over the channels, each shaped (sets, times)."""
        waves, _, amplitudes = self._solution[:3]
        power = power_of(waves[..., mode]) * power_of(amplitudes[:, mode]).sum(-1, keepdims=True)
        return self._logs(self.exponents)[..., mode], power + 1e-150

    def equivalent(self, mode: int) -> tuple[complex, complex, np.ndarray]:
        """The one exponential that stands for a mode: its λ, the RMS change of λ's real and
        imaginary part over time and sets, and its value at t = 0 in each set and channel.

        λ is the slope of the mode's logarithm, weighted by its power. The decay is thus that of
        the envelope, whatever the frequency does.
        """
        times = self.functions[:, 0]
        logs, power = self.track(mode)
        shares = power / power.sum(axis=1, keepdims=True)
        middle = shares @ times
        # The regression's slope is a mean of the slopes between samples, with these weights.
        weights = np.abs(np.cumsum(power * (times - middle[:, None]), axis=1)[:, :-1]) + 1e-200
        # Each set counts by how clearly it shows the mode.
        clarity = power.sum(axis=1) / (self._solution[4] + len(times))
        weights *= (clarity / clarity.sum() / weights.sum(axis=1))[:, None]
        local = np.diff(logs) / times[1]
        pole = complex(np.sum(weights * local))
        changes = local - pole
        spread = np.sqrt([np.sum(weights * part**2) for part in (changes.real, changes.imag)])
        own = np.sum(weights * local, axis=1) / (weights.sum(axis=1) + 1e-300)
        offset = np.sum(shares * (logs - logs.real.max(1, keepdims=True)), axis=1) - own * middle
        starts = np.exp(np.minimum(offset.real, 50) + 1j * offset.imag)[:, None]
        return pole, complex(*spread), (starts * self._solution[2][:, mode]).ravel()
