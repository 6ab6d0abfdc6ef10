"""Whole simulated modal tests, by both methods, against the structures' eigenvalue solutions."""

from functools import cache

import numpy as np
import pytest

import prony_core as pc
from prony_core.data import FRF_KINDS
from prony_core.modal.reconstruct import frequency_response
from prony_core.modal.shapes import mac, mac_between
from prony_core.mode import mode_from, residues_of
from prony_core.simulate.structures import chain, hammer_hit, hammer_test, ring

both_methods = pytest.mark.parametrize("method", ["auto", "lsce"])


def column(modes, name):
    return np.array([getattr(mode, name) for mode in modes])


def assert_poles(found, true, damping=0.05):
    assert column(found, "frequency") == pytest.approx(column(true, "frequency"), rel=1e-3)
    assert column(found, "damping") == pytest.approx(column(true, "damping"), rel=damping)


@cache
def chain_frf(kind="accelerance", window=None, seed=0):
    rng = np.random.default_rng(seed)
    forces, responses = zip(
        *(hammer_hit(chain(), 0, rng, kind=kind) for _ in range(4)), strict=True
    )
    return pc.estimate_frf(forces, responses, kind=kind, exponential_window=window)


@both_methods
@pytest.mark.parametrize("window", [None, 0.01])
@pytest.mark.parametrize("kind", FRF_KINDS)
def test_the_chain_matches_its_eigenvalue_solution(method, window, kind):
    result = pc.identify(chain_frf(kind, window), f_max=80, method=method, driving_point=0)
    true = chain().modes([0], kind)
    assert_poles(result.modes, true)
    assert np.diag(mac(result.modes, true)).min() > 0.99
    shapes = column(result.modes, "unit_mass_shape")
    assert (shapes * chain().masses) @ shapes.T == pytest.approx(np.eye(5), abs=0.08)


@pytest.mark.parametrize("window", [None, 0.01])
def test_the_chains_error_bars_cover_the_truth_about_95_percent_of_the_time(window):
    """Of 180 intervals that each hold with 95 %, fewer than 89 % do once in a thousand times."""
    z_scores = []
    for seed in range(1, 19):
        kind = FRF_KINDS[seed % 3]
        found = pc.identify(chain_frf(kind, window, seed), f_max=80).modes
        assert len(found) == 5
        for name in ("frequency", "damping"):
            error = column(found, name) - column(chain().modes([0]), name)
            z_scores += list(np.abs(error) / column(found, f"{name}_std"))
    assert np.mean(np.array(z_scores) < 1.96) >= 0.89
    assert np.sqrt(np.mean(np.square(z_scores))) == pytest.approx(1, abs=0.2)


@both_methods
def test_random_excitation_gives_the_chains_modes(method):
    rng = np.random.default_rng(0)
    force = pc.Signal(rng.normal(size=100_000), 400)
    clean = chain().respond(0, force).samples
    response = pc.Signal(clean + rng.normal(0, 0.05 * clean.std(), clean.shape), 400)
    result = pc.identify(pc.estimate_frf(force, response), f_max=80, method=method)
    assert_poles(result.modes, chain().modes([0]))


@both_methods
@pytest.mark.parametrize("seed", [1, 2])
def test_two_references_separate_repeated_roots(method, seed):
    frf = hammer_test(ring(), [0, 1], seed, hits=3)
    found = pc.identify(frf, f_max=80, method=method).modes
    assert_poles(found, frf.true_modes)
    for first in (1, 3, 5):
        pair, true = found[first : first + 2], frf.true_modes[first : first + 2]
        assert mac(pair)[0, 1] < 0.9
        # The true pair is orthogonal, so a shape's two MACs add up to its share in their plane.
        assert mac(pair, true).sum(axis=1).min() > 0.99
        residues = sum(map(residues_of, true))
        assert sum(map(residues_of, pair)) == pytest.approx(
            residues, abs=0.05 * abs(residues).max()
        )


@both_methods
def test_one_reference_sees_a_repeated_root_once(method):
    frf = hammer_test(ring(), [0], seed=1, hits=3)
    found = pc.identify(frf, f_max=80, method=method).modes
    assert_poles(found, [frf.true_modes[i] for i in (0, 1, 3, 5, 7)])


@both_methods
@pytest.mark.parametrize("snr_db", [None, 30])
def test_impulse_responses_from_two_references_separate_a_repeated_root(method, snr_db):
    signal = pc.synthesize(ring().modes([0, 1], "mobility"), 400, 4, snr_db)
    assert_poles(pc.identify(signal, f_max=80, method=method).modes, signal.true_modes)


@both_methods
def test_two_references_do_not_double_a_single_root(method):
    frf = hammer_test(chain(), [0, 3], seed=1, hits=3)
    found = pc.identify(frf, f_max=80, method=method).modes
    assert_poles(found, frf.true_modes)
    participations = (column(modes, "participation") for modes in (found, frf.true_modes))
    assert np.diag(mac_between(*participations)).min() > 0.99


@both_methods
@pytest.mark.parametrize("f_min", [8, 20, 40, 58])
def test_raising_f_min_moves_no_mode_that_stays_inside(method, f_min):
    before = pc.identify(chain_frf(), f_max=80, method=method).modes
    staying = [mode for mode in before if mode.frequency > f_min]
    after = pc.identify(chain_frf(), f_min=f_min, f_max=80, method=method).modes
    assert column(after, "frequency") == pytest.approx(column(staying, "frequency"), rel=1e-4)
    assert column(after, "damping") == pytest.approx(column(staying, "damping"), rel=0.01)


@both_methods
def test_modes_on_both_sides_of_the_band_go_into_residual_terms(method):
    result = pc.identify(chain_frf(), f_min=20, f_max=55, method=method)
    true = chain().modes([0])[1:3]
    assert_poles(result.modes, true)
    assert column(result.modes, "amplitude") == pytest.approx(column(true, "amplitude"), rel=0.03)


@both_methods
@pytest.mark.parametrize(("damping", "shift"), [(0.01, 0.002), (0.001, 0.0005)])
def test_a_roving_hammers_shifts_leave_one_row_a_mode(method, damping, shift):
    rng = np.random.default_rng(0)
    lines, frequencies = np.linspace(0, 500, 4001), [80, 210, 390]
    shapes = np.sin(np.outer([1, 2, 3], np.linspace(0.3, 2.9, 9)))

    def point(residues):
        moved = frequencies * rng.uniform(1 - shift, 1 + shift, 3)
        modes = [
            mode_from(pc.Mode(frequency, damping).pole, residue / 2j)
            for frequency, residue in zip(moved, residues, strict=True)
        ]
        return frequency_response(modes, lines)[0, 0]

    values = np.array([point(residues) for residues in shapes.T])
    values += rng.normal(0, 0.01 * values.std(), (9, 2 * len(lines))).view(complex)
    found = pc.identify(pc.Frf(values, lines, "receptance"), f_max=480, method=method).modes
    assert column(found, "frequency") == pytest.approx(frequencies, rel=shift)
    assert column(found, "damping") == pytest.approx(damping, rel=0.2)
    assert np.diag(mac_between(column(found, "shape"), shapes)).min() > 0.95
