"""The fit of a spectral density."""

import numpy as np

from prony_core.estimate.ambient import _density
from prony_core.estimate.varpro import Model
from prony_core.spectral.lines import Lines


def test_the_quick_density_is_the_general_models():
    positions = np.arange(40.0, 200.0)
    lines = Lines(
        positions, np.zeros((1, len(positions)), complex), None, 1.0, 1.0, 1, density=True
    )
    poles, residues = np.array([-9 + 500j, -30 + 900j]), np.array([[2 - 1j], [5 + 3j]])
    model = Model(poles, residues, np.array([[0.2], [-0.05]]))
    np.testing.assert_allclose(_density(model, lines), model.at(lines)[0].real, rtol=1e-12)
