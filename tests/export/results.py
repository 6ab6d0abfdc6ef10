"""Results for the tests of tables and files, with values that no estimator's change can move."""

from dataclasses import replace

import numpy as np

import prony_core as pc
from prony_core.estimate.findings import Rejected

AWKWARD = "![x](y) <b>=1+1 </script><img src=x> $title"

MODES = (
    pc.Mode(
        10.012345, 0.0498765, 1.23456, -0.001, shape=np.array([1, -0.5 + 0.25j]),
        participation=np.array([1 + 0j]), frequency_std=0.00342, damping_std=0.000351,
        strength_db=41.6, varies=True, unit_mass_shape=np.array([0.5, -0.25 + 0.125j]),
    ),
    pc.Mode(
        50.0, -1e-6, 0.02, 1.5, shape=np.array([0.1j, 1]), participation=np.array([1 + 0j]),
        frequency_std=0.0996, damping_std=1e-5, strength_db=12.0, damping_bound=2e-5,
        from_residual=True,
    ),
)  # fmt: skip
GRADED = (
    replace(MODES[0], prominence_db=33.4),
    replace(MODES[1], grade="weak", prominence_db=5.6),
)
REJECTED = (Rejected(60.0, 0.0, "hum", "It was there before the impact."),)
NOTES = (pc.Note("clipping", "The first swings are clipped."),)


def result_with(names=("top", "base"), units=("g", "g"), **changes):
    samples = pc.synthesize([pc.Mode(10, 0.05, shape=np.array([1, -0.5]))], 400, 1).samples
    result = pc.identify(
        pc.Signal(samples, 400, names=names, units=units), f_max=100, method="roots"
    )
    return replace(result, **{"modes": MODES, "rejected": REJECTED, "notes": NOTES} | changes)
