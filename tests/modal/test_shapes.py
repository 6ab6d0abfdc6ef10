import numpy as np
import pytest

import prony_core as pc
from prony_core.data import FRF_KINDS
from prony_core.modal.impulse import impulse_responses
from prony_core.modal.reconstruct import frequency_response
from prony_core.modal.shapes import cmif, complexity, mac, scale_to_unit_mass
from prony_core.simulate.structures import chain, ring


def shaped(*shape):
    return pc.Mode(10, 0.01, shape=np.array(shape))


def test_mac_is_the_squared_cosine_at_any_complex_scale():
    modes = [shaped(1, 0), shaped(1, 1), shaped(0, 3j)]
    assert mac(modes) == pytest.approx(np.array([[1, 0.5, 0], [0.5, 1, 0.5], [0, 0.5, 1]]))
    assert mac([shaped(1, 1j)], [shaped(2j, -2), shaped(1, -1j)])[0] == pytest.approx([1, 0])
    assert mac([], modes).shape == (0, 3)
    with pytest.raises(pc.InputError, match="differ in length"):
        mac([shaped(1, 0), shaped(1, 0, 0)])


def test_complexity_runs_from_a_standing_to_a_travelling_wave():
    angles = np.arange(8) * np.pi / 4
    assert complexity(shaped(*np.cos(angles) * (1 + 2j))) == pytest.approx(0, abs=1e-12)
    assert complexity(shaped(*np.exp(1j * angles))) == pytest.approx(1)
    assert complexity(shaped(1, np.exp(0.3j))) == pytest.approx(np.sin(0.3) ** 2)


def test_the_second_cmif_curve_peaks_at_repeated_roots_only():
    lines = np.array([mode.frequency for mode in ring().modes([0])])
    frf = pc.Frf(
        [ring().frf(point, lines, "mobility") for point in (0, 1)], lines + np.arange(8) * 1e-9
    )
    first, second = cmif(frf)
    assert list(second > 0.3 * first) == [False, *[True] * 6, False]
    assert first**2 + second**2 == pytest.approx(np.sum(np.abs(frf.values) ** 2, axis=(0, 1)))


@pytest.mark.parametrize("kind", FRF_KINDS)
def test_scaled_shapes_diagonalize_mass_and_stiffness(kind):
    structure = chain()
    modes = [scale_to_unit_mass(mode, kind, 1) for mode in structure.modes([1], kind)]
    shapes = np.array([mode.unit_mass_shape for mode in modes])
    squares = np.diag([(2 * np.pi * mode.frequency) ** 2 for mode in modes])
    assert (shapes * structure.masses) @ shapes.T == pytest.approx(np.eye(5), abs=1e-9)
    assert shapes @ structure.stiffness @ shapes.T == pytest.approx(squares, abs=1e-4)


def test_a_driving_point_must_be_a_channel():
    with pytest.raises(pc.InputError, match="count from 0 to 1"):
        scale_to_unit_mass(shaped(1, 2), "mobility", 2)


def test_an_frfs_impulse_response_is_its_modes():
    modes, lines = [pc.Mode(20, 0.03, 2)], np.arange(0, 1000.1, 0.25)
    samples, fs = impulse_responses(pc.Frf(frequency_response(modes, lines)[0, 0], lines))
    assert fs == 2000
    assert samples[0, 0] == pytest.approx(pc.synthesize(modes, fs, 4).samples, abs=0.02)
