"""Small draws of the accuracy benchmark.

The benchmark holds the targets. A draw this small can only show that one is far off, so each limit
here is what an estimator that just meets its target passes with all but one seed in a thousand.
"""

import numpy as np
import pytest
from scipy.stats import binom, chi2

from benchmarks.accuracy import draws, exact_counts, score, silent_share
from benchmarks.cases import FAMILIES, NOISES, ROUGH, crowd, two_tones

SEED, RISK = 0, 1e-3


def least_share(target, count):
    return binom.ppf(RISK, count, target) / count


@pytest.mark.parametrize("family", FAMILIES)
def test_a_family_is_counted_right_near_the_bound_with_honest_error_bars(family):
    cases = draws(FAMILIES[family], 20, SEED)
    got = score(cases)
    assert got.counted >= least_share(0.98, len(cases))
    # The errors of overlapping modes go together, so only two a record count as independent.
    independent = 2 * len(cases)
    lowest, highest = np.sqrt(chi2.ppf([RISK, 1 - RISK], independent) / independent)
    assert lowest <= got.error <= 1.15 * highest
    assert got.coverage >= least_share(0.92, independent)


@pytest.mark.parametrize("colour", NOISES)
def test_noise_alone_gives_no_mode(colour):
    assert silent_share(NOISES[colour], 50, SEED) >= least_share(0.99, 50)


@pytest.mark.parametrize("fault", ROUGH)
def test_a_rough_record_is_usable_and_gets_its_note(fault):
    assert score(draws(ROUGH[fault], 14, SEED)).usable >= least_share(0.95, 14)


@pytest.mark.parametrize("draw", [crowd, two_tones])
def test_without_noise_whatever_a_matrix_pencil_resolves_is_resolved(draw):
    fair, right = exact_counts(draws(draw, 12, SEED))
    assert right == fair > 0


def test_a_crowd_in_a_hundred_samples_is_too_short_to_pass_for_ambient_vibration():
    """The fourteen modes of this draw beat with each other as random motion would."""
    assert exact_counts(draws(crowd, 242, 3000)[-1:]) == (1, 1)
