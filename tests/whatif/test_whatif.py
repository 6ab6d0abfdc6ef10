from dataclasses import asdict, replace
from itertools import islice

import numpy as np
import pytest

import prony_core as pc
from prony_core import whatif
from prony_core.export import table_csv
from prony_core.modal.pairing import pair
from prony_core.modal.reconstruct import frequency_response
from prony_core.settings import METHODS, Settings
from prony_core.whatif import sweeps
from prony_core.whatif.model import mean_power

MODES = (pc.Mode(10, 0.05), pc.Mode(50, 0.01, amplitude=2))
MODEL = whatif.Model(MODES, fs=400, duration=1, snr_db=30, settings=Settings(f_max=100))


def finished(*arguments, **options):
    *_, last = whatif.sweep(*arguments, **options)
    return last


def measured(frequency, damping, **more):
    return pc.Mode(frequency, damping, frequency_std=0.03, damping_std=0.0003, **more)


def test_every_method_is_tried_and_a_refusal_is_kept_as_its_answer():
    signal = pc.synthesize(MODES, 400, 0.4)
    trials = list(whatif.compare_methods(signal, Settings(f_max=100, method="grid", order=200)))
    assert [trial.method for trial in trials] == list(METHODS)
    by_method = {trial.method: trial for trial in trials}
    assert by_method["grid"].result is None
    assert by_method["grid"].error in whatif.methods_table(trials)["Remark"]
    assert [m.frequency for m in by_method["auto"].result.modes] == pytest.approx([10, 50])


def test_table_of_methods_tells_errors_misses_and_false_modes():
    result = pc.identify(pc.synthesize(MODES, 400, 1), f_max=100, method="roots")
    result = replace(result, modes=(pc.Mode(10.1, 0.04), pc.Mode(80, 0.02)))
    table = whatif.methods_table([whatif.Trial("roots", result)], (*MODES, pc.Mode(150, 0.01)))
    assert table["Frequency error (%)"] == ["+1", "", "", ""]
    assert table["Damping error (% of true)"] == ["-20", "", "", ""]
    assert table["Remark"] == ["", "missed", "false mode", "outside the limits"]


def test_mean_power_is_that_of_the_record():
    modes = [pc.Mode(10, 0, 1, 0.3, shape=np.array([1, 0.5j])), replace(MODES[1], shape=np.ones(2))]
    assert mean_power(modes, 400, 1.3) == pytest.approx(
        np.mean(pc.synthesize(modes, 400, 1.3).samples ** 2)
    )


@pytest.mark.parametrize("method", ["auto", "grid"])
def test_simulation_is_its_own_model_whatever_the_method_made_of_it(method):
    signal = pc.synthesize(MODES, 2000, 1, snr_db=20)
    model = whatif.model_of(signal, pc.identify(signal, f_max=100, method=method))
    assert model.modes == MODES
    assert model.snr_db == pytest.approx(20, abs=0.5)


def test_noise_free_simulation_is_given_noise_to_sweep_in():
    signal = pc.synthesize(MODES, 400, 1)
    assert whatif.model_of(signal, pc.identify(signal, f_max=100)).snr_db == 40


def test_measured_record_is_modelled_by_its_modes_and_the_noise_near_them():
    signal = pc.synthesize(MODES, 2000, 2, snr_db=25)
    far_above = pc.synthesize([pc.Mode(800, 0.001, 0.3)], 2000, 2).samples
    record = pc.Signal(signal.samples + far_above, 2000)
    model = whatif.model_of(record, pc.identify(record, f_max=100, start=0, stop=2))
    assert model.identified
    assert [mode.frequency for mode in model.modes] == pytest.approx([10, 50], rel=0.005)
    assert model.snr_db == pytest.approx(25, abs=2)


def test_model_of_an_frf_predicts_its_error_bars():
    frequencies = np.arange(400) * 0.25
    noise = np.random.default_rng(0).normal(0, 1e-3, 800).view(complex)
    values = frequency_response([pc.Mode(40, 0.02)], frequencies)[0, 0] + noise
    frf = pc.Frf(values, frequencies, "receptance")
    result = pc.identify(frf)
    model = whatif.model_of(frf, result)
    swept = finished(model, "noise", [model.snr_db], ["roots"], draws=1)
    assert swept.frequency_bound[0, 0] == pytest.approx(result.modes[0].frequency_std, rel=0.3)


def test_without_a_mode_there_is_no_model():
    noise = pc.Signal(np.random.default_rng(0).normal(size=2000), 400)
    with pytest.raises(pc.InputError, match="No mode"):
        whatif.model_of(noise, pc.identify(noise))


def test_auto_follows_the_bound_down_and_the_grid_does_not():
    swept = finished(replace(MODEL, fs=4000), "noise", [10, 30], ["auto", "grid"], draws=12)
    assert swept.done == 1
    assert swept.frequency_bound[0] == pytest.approx(10 * swept.frequency_bound[1])
    auto = swept.curves["auto"]
    assert auto.found.min() > 0.9
    for ratio in (
        auto.frequency_error / swept.frequency_bound,
        auto.damping_error / swept.damping_bound,
    ):
        # 48 errors give their RMS to about 10 %.
        assert 0.7 < np.sqrt(np.mean(ratio**2)) < 1.4
    assert np.all(swept.curves["grid"].damping_error > 3 * swept.damping_bound)
    assert len(table_csv(whatif.sweep_table(swept)).splitlines()) == 1 + 2 * 2 * 2


def test_grid_gains_nothing_from_modes_at_round_frequencies():
    # Without noise, what is left is the rounding to steps of 0.5 to 0.55 Hz.
    swept = finished(replace(MODEL, fs=10_000), "noise", [300], ["grid"], draws=12)
    errors = swept.curves["grid"].frequency_error
    assert np.all((errors > 0.5 / 10) & (errors < 0.55 / 2))


def test_steady_tone_gains_from_length_as_theory_says_even_at_a_lowered_rate():
    model = replace(MODEL, modes=(pc.Mode(50, 0),), fs=50_000)
    bound = finished(model, "duration", [1, 16], ["grid"], draws=1).frequency_bound[:, 0]
    assert bound[0] / bound[1] == pytest.approx(16**1.5, rel=0.01)


def test_single_mode_gets_a_twin_which_is_harder_to_measure_when_close():
    model = replace(MODEL, modes=MODES[1:], duration=2)
    swept = finished(model, "spacing", [0.2, 20], ["auto"], draws=2)
    assert len(swept.modes) == 2
    assert np.all(swept.frequency_bound[0] > 20 * swept.frequency_bound[1])
    assert swept.curves["auto"].found[1] == 1


def test_two_modes_need_order_four():
    swept = finished(replace(MODEL, snr_db=140), "order", [2, 4], ["roots"], draws=1)
    assert swept.curves["roots"].found.tolist() == [0, 1]


@pytest.mark.parametrize("quantity", whatif.QUANTITIES)
def test_default_values_can_be_swept_and_the_first_round_covers_them_all(quantity):
    values = whatif.default_values(MODEL, quantity)
    *_, swept = islice(whatif.sweep(MODEL, quantity, values, ["roots"], draws=100), len(values))
    assert swept.done == pytest.approx(0.01)
    assert np.isfinite(swept.curves["roots"].found).all()


def test_sweep_ends_when_its_time_is_up(monkeypatch):
    monkeypatch.setattr(sweeps, "MAX_SECONDS", -1)
    assert [s.done for s in whatif.sweep(MODEL, "noise", [10], ["roots"], draws=4)] == [0.25]


@pytest.mark.parametrize(
    "change",
    [
        {"draws": 101},
        {"values": range(21)},
        {"values": []},
        {"values": [float("nan")]},
        {"values": [1e9]},
        {"methods": []},
        {"methods": ["magic"]},
        {"quantity": "colour"},
        {"quantity": "duration", "values": [1e6]},
        {"quantity": "duration", "values": [1e-9]},
        {"quantity": "order", "values": [1e4]},
        {"quantity": "spacing", "values": [5000]},
    ],
)
def test_sweep_past_the_limits_is_refused_before_any_run(change):
    arguments = {"quantity": "noise", "values": [10], "methods": ["roots"]} | change
    with pytest.raises(pc.InputError):
        whatif.sweep(MODEL, **arguments)


def test_change_is_judged_against_both_error_bars():
    # The difference's standard deviation is 0.03·√2 = 0.042 Hz, so 0.085 Hz is the line.
    before = [measured(10, 0.01), measured(20, 0.01), measured(30, 0.01), measured(90, 0.01)]
    after = [measured(10.08, 0.01), measured(19.91, 0.01), measured(30, 0.012), measured(55, 0.01)]
    table = whatif.changes_table(before, after)
    assert table["Verdict"] == [
        "within the error bars", "frequency changed", "damping changed", "new", "gone",
    ]  # fmt: skip
    assert table["Change (Hz)"][:2] == ["+0.080 ± 0.042", "-0.090 ± 0.042"]
    assert table["Change (points)"][2] == "+0.200 ± 0.042"


def test_no_verdict_without_error_bars_and_none_from_rounding():
    assert whatif.changes([MODES[0]], [measured(11, 0.05)])[0].frequency.significant is None
    exact = pc.Mode(10, 0.05, frequency_std=1e-15, damping_std=1e-16)
    (change,) = whatif.changes([exact], [replace(exact, frequency=10 + 1e-12)])
    assert asdict(change.frequency) == {"value": 0, "std": 0, "significant": False}


def test_modes_that_change_places_are_paired_by_shape():
    bending, torsion = np.array([1, 1]), np.array([1, -1])
    before = [measured(50, 0.01, shape=bending), measured(51, 0.01, shape=torsion)]
    after = [measured(50.5, 0.01, shape=torsion), measured(52, 0.01, shape=bending)]
    assert pair(before, after) == {0: 1, 1: 0}


def test_modes_that_all_drop_keep_their_order():
    before = [pc.Mode(f, 0.01) for f in (50, 53, 56)]
    after = [pc.Mode(0.94 * f, 0.01) for f in (50, 53, 56)]
    assert pair(before, after) == {0: 0, 1: 1, 2: 2}
