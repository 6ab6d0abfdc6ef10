"""The whole `grid` method against summing powers over the same grid."""

from __future__ import annotations

import numpy as np

import prony_core as pc
from benchmarks.measure import race, show
from prony_core.estimate.surface import grid_poles

FS = 10_000


def reference_example() -> pc.Signal:
    times = np.arange(FS) / FS
    low, high = 2 * np.pi * 10 * times, 2 * np.pi * 50 * times
    samples = np.exp(-0.05 * low) * np.sin(low) + 2 * np.exp(-0.01 * high) * np.sin(high)
    return pc.Signal(samples, FS)


def main() -> None:
    print("The grid method on the reference example: order 100, 1000 × 201 points")
    signal = reference_example()

    def whole_method() -> np.ndarray:
        surface = pc.identify(signal, 0, 100, method="grid").surface
        assert surface is not None
        return surface.magnitude

    coefficients = pc.identify(signal, 0, 100, method="grid").polynomials[0].coefficients
    x = np.exp(grid_poles(np.linspace(0, 100, 201), np.linspace(1e-5, 0.1, 1000)[:, None]) / FS)

    def summing_powers() -> np.ndarray:
        return np.abs(sum(b * x**k for k, b in enumerate(coefficients)))

    np.testing.assert_allclose(whole_method(), summing_powers(), atol=1e-9)
    ours, plain = race(whole_method, summing_powers)
    show("identify, with the surface", 1000 * ours, "ms")
    show("summing powers, the surface alone", 1000 * plain, "ms")
    show("times faster", plain / ours, "×", at_least=30)


if __name__ == "__main__":
    main()
