"""What must not change a row, on simulated records drawn at random."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import prony_core as pc

FS = 1000
seeded = settings(max_examples=25, derandomize=True, deadline=None, database=None)


def record(seed):
    """One to five modes, some of them close or faint, on one to four channels. Half of the records
    have a lead-in, and a third have hum."""
    rng = np.random.default_rng(seed)
    channels, count = rng.integers(1, 5), rng.integers(1, 6)
    frequencies = rng.uniform(8, 25) * np.cumprod(rng.uniform(1.04, 1.8, count))
    t = np.arange(rng.integers(1500, 5000)) / FS - rng.choice([0, 0.3])
    samples = rng.normal(0, 10 ** rng.uniform(-3, -1.5), (channels, len(t)))
    for frequency in frequencies:
        pole = pc.Mode(frequency, rng.uniform(0.004, 0.03)).pole
        shape = 10 ** rng.uniform(-1, 0) * rng.uniform(0.3, 1, channels)
        shape *= rng.choice([-1, 1], channels)
        samples += np.outer(shape, np.exp(pole * np.maximum(t, 0)).imag)
    samples += rng.choice([0, 0, 0.02]) * np.sin(2 * np.pi * 50 * t)
    return pc.Signal(samples, FS)


records = st.integers(0, 10**6).map(record)


def assert_same_rows(first, second):
    assert [mode.grade for mode in first] == [mode.grade for mode in second]
    for a, b in zip(first, second, strict=True):
        assert b.frequency == pytest.approx(a.frequency, abs=a.frequency_std / 20)
        assert b.damping == pytest.approx(a.damping, abs=a.damping_std / 20)
        assert b.damping_std == pytest.approx(a.damping_std, rel=0.01)
        assert b.prominence_db == pytest.approx(a.prominence_db, abs=0.1)


@seeded
@given(records, st.floats(0, 40), st.floats(1, 300), st.floats(0.005, 0.3))
def test_the_limits_only_choose_the_rows(signal, low, width, most):
    whole = pc.identify(signal).modes
    inside = [m for m in whole if low <= m.frequency <= low + width and m.damping <= most]
    # On a copy, so that the analysis is done again.
    narrowed = pc.identify(replace(signal), low, low + width, damping_max=most).modes
    assert whole
    assert_same_rows(inside, narrowed)


@seeded
@given(records, st.floats(-12, 12), st.sampled_from([-1, 1]))
def test_scale_and_sign_change_only_the_amplitudes(signal, exponent, sign):
    before = pc.identify(signal).modes
    after = pc.identify(replace(signal, samples=sign * 10**exponent * signal.samples)).modes
    assert_same_rows(before, after)
    assert [m.amplitude / 10**exponent for m in after] == pytest.approx(
        [m.amplitude for m in before], rel=1e-3
    )


@seeded
@given(records, st.permutations(range(4)))
def test_the_order_of_the_channels_changes_only_the_shapes(signal, order):
    order = [i for i in order if i < len(signal.samples)]
    before = pc.identify(signal).modes
    after = pc.identify(pc.Signal(signal.samples[order], FS)).modes
    assert_same_rows(before, after)
    for a, b in zip(before, after, strict=True):
        np.testing.assert_allclose(np.abs(b.shape), np.abs(a.shape[order]), atol=1e-3)


@seeded
@given(records, st.integers(0, 3), st.integers(1, 8))
def test_a_few_samples_less_move_no_clear_row_beyond_its_error_bar(signal, first, last):
    before = pc.identify(signal).modes
    after = pc.identify(replace(signal, samples=signal.samples[:, first:-last])).modes
    for some, others in ((before, after), (after, before)):
        for mode in (mode for mode in some if mode.grade == "clear"):
            [same] = [m for m in others if abs(m.frequency - mode.frequency) <= mode.frequency_std]
            assert same.damping == pytest.approx(mode.damping, abs=mode.damping_std)
