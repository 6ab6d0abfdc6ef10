"""What LVM and TDMS files state about their channels."""

import numpy as np
import pytest

import prony_core as pc
from prony_core.files.options import Question
from tests.files.instruments import lvm, segment, tdms
from tests.files.records import FS, F, H, T, X, Y, assert_record, codes, read, ringing, said

STEP = f"{1 / FS:.6f}"
WAVEFORM = {"wf_increment": 1 / FS}
NOON = np.datetime64("2024-03-01T12:00:00.000")


@pytest.mark.parametrize("fs", [5120, 2560, 1652, 51_200])
def test_a_rounded_step_widens_the_error_bar(fs):
    noise = np.random.default_rng(0).normal(0, 1e-3, 3000)
    values = ringing(np.arange(3000) / fs * (fs // 1000), (0, 1)) + noise
    signal = read(lvm(segment({"a": values}, Delta_X=f"{1 / fs:.6f}")))
    assert codes(signal) == {"rate_rounded"}
    assert (fs in [remedy.value for remedy in signal.notes[0].remedies]) == (fs != 1652)
    mode, true = pc.identify(signal).modes[0], 47 * (fs // 1000)
    assert 0.2 * mode.frequency_std < abs(mode.frequency - true) < 2 * mode.frequency_std


def test_a_round_step_and_a_rate_that_is_given_are_exact():
    assert read(lvm(segment({"a": X}, Delta_X=STEP))).axis_std == 0
    assert read(lvm(segment({"a": X}, Delta_X="0.000195")), fs=5120).axis_std == 0
    assert read("dt = 0.000195 s\n" + "\n".join(map(str, X))).axis_std > 1e-3


def test_x_values_or_a_second_segment_recover_the_rate():
    timed = segment({"a": X}, np.arange(len(X)) / 5120, Delta_X="0.000195")
    assert read(lvm(timed)).fs == pytest.approx(5120, rel=1e-6)
    halves = (segment({"a": X[i : i + 300]}, Delta_X="0.000195", X0=i / 5120) for i in (0, 300))
    signal = read(lvm(*halves))
    assert (signal.fs, signal.notes) == (pytest.approx(5120, rel=1e-12), ())
    np.testing.assert_allclose(signal.samples, X, atol=1e-6)


@pytest.mark.parametrize("x", [None, T / 2], ids=["no x values", "the longest's x values"])
def test_each_channel_has_its_own_step(x):
    text = lvm(segment({"slow": X[:300], "fast": Y}, x, Delta_X=[STEP, "0.001000"]))
    assert_record(read(text, ["slow"]), [X[:300]])
    assert read(text, ["fast"]).fs == 2 * FS


@pytest.mark.parametrize(
    "tags", [{"Delta_X": "0.001000"}, {"X0": 9.0}, {"Time": "12:00:09.5"}], ids=str
)
def test_segments_that_do_not_follow_on_are_not_joined(tags):
    first = {"Delta_X": STEP, "Time": "12:00:00"}
    text = lvm(segment({"a": X}, **first), segment({"a": Y}, **first | tags))
    assert_record(read(text), [X])
    assert "“part 2”" in said(read(text))
    np.testing.assert_allclose(read(text, table="part 2").samples, Y, atol=1e-6)


@pytest.mark.parametrize("x", [None, T[:300]], ids=["no x values", "x values from 0 again"])
def test_segments_that_follow_on_by_the_clock_are_one_record(x):
    first = segment({"a": X[:300]}, x, Delta_X=STEP, Time="23:59:59.8")
    special = "***Start_Special***\nPacket_Notes\n\t1.5\n***End_Special***\n"
    signal = read(lvm(first, special, segment({"a": X[300:]}, x, Delta_X=STEP, Time="00:00:00.4")))
    assert_record(signal, [X])
    assert not signal.notes


@pytest.mark.parametrize("tags", [{"X0": 0.608}, {"Time": "12:00:00.608"}], ids=str)
def test_a_short_pause_between_segments_is_never_closed_in_silence(tags):
    first = {"Delta_X": STEP, "Time": "12:00:00"}
    signal = read(lvm(segment({"a": X[:300]}, **first), segment({"a": X[304:]}, **first | tags)))
    if "X0" in tags:
        assert_record(signal, [X], 1e-4)
    assert codes(signal) == {"time_gap" if "X0" in tags else "segments_joined"}


def test_a_log_of_many_segments_stays_one_table():
    blocks = [
        ("a", X[i : i + 10], WAVEFORM | {"wf_start_offset": i / 100}) for i in range(0, 600, 10)
    ]
    signal = read(tdms(*([block] for block in blocks)))
    assert_record(signal, [X])
    assert codes(signal) == {"segments_joined"}
    text = lvm(*(segment({"a": x}, Delta_X=STEP, X0=p["wf_start_offset"]) for _, x, p in blocks))
    assert_record(read(text, fs=FS), [X])


@pytest.mark.parametrize("spelled", [{}, {".": ","}, {"\t": ",", "Tab": "Comma"}, {"\n": "\r\n"}])
def test_separators_and_the_unit_of_the_axis(spelled):
    text = lvm(segment({"a": X, "b": Y}, Delta_X="2.000000", X_Unit_Label="ms", Y_Unit_Label="g"))
    for old, new in spelled.items():
        text = text.replace(old, new)
    assert_record(read(text), [X, Y])
    assert read(text).units == ("g", "g")


LATE = 0.0107
LATE_FILES = {
    "lvm X0": lambda b: lvm(segment({"a": X, "b": b}, Delta_X=STEP, X0=[0, LATE])),
    "lvm time": lambda b: lvm(
        segment({"a": X, "b": b}, Delta_X=STEP, Time=["12:00:01.5", f"12:00:0{1.5 + LATE}"])
    ),
    "tdms offset": lambda b: tdms(
        [("a", X, WAVEFORM), ("b", b, WAVEFORM | {"wf_start_offset": LATE})]
    ),
    "tdms time": lambda b: tdms(
        [
            ("a", X, WAVEFORM | {"wf_start_time": NOON}),
            ("b", b, WAVEFORM | {"wf_start_time": NOON + np.timedelta64(10_700, "us")}),
        ]
    ),
    "csv": lambda b: (
        "t (s),a,t (s),b\n" + "".join(map("{:.4f},{},{:.4f},{}\n".format, T, X, T + LATE, b))
    ),
}


@pytest.mark.parametrize("form", LATE_FILES)
def test_a_late_channel_is_brought_to_the_same_times(form):
    signal = read(LATE_FILES[form](ringing(T + LATE)))
    assert codes(signal) == {"channels_shifted"}
    assert_record(signal, [ringing(T + LATE)[:-6]] * 2, 1e-3)


def test_channels_recorded_one_after_another_are_not_shifted():
    signal = read(tdms([("a", X, WAVEFORM), ("b", Y, WAVEFORM | {"wf_start_offset": 60.0})]))
    assert_record(signal, [X, Y])
    assert codes(signal) == {"not_simultaneous"}


PARTS = {"Real": H.real, "Imaginary": H.imag}
SPECTRAL = {"wf_increment": F[1], "wf_start_offset": 20.0}
FRF_FILES = {
    "lvm": lambda: lvm(segment(PARTS, X_Dimension="Frequency", X0=20, Delta_X=F[1])),
    "lvm with x": lambda: lvm(segment(PARTS, F + 20, X_Dimension="Frequency", Delta_X=F[1])),
    "tdms": lambda: tdms([("H", H, SPECTRAL | {"wf_xunit_string": "Hz"})]),
    "tdms parts": lambda: tdms(
        [(name, part, SPECTRAL | {"wf_xname": "Frequency"}) for name, part in PARTS.items()]
    ),
}


@pytest.mark.parametrize("form", FRF_FILES)
def test_a_frequency_axis_makes_frfs(form):
    frf = read(FRF_FILES[form]())
    np.testing.assert_allclose(frf.frequencies, F + 20)
    np.testing.assert_allclose(frf.values, H, atol=1e-6)


@pytest.mark.parametrize("change", [{"wf_increment": 2 / FS}, {"wf_start_offset": 30.0}], ids=str)
def test_a_tdms_channel_that_changes_is_read_in_parts(change):
    raw = tdms([("a", X, WAVEFORM | {"wf_start_offset": 0.0})], [("a", Y[:200], change)])
    assert_record(read(raw), [X])
    second = read(raw, table="run, part 2")
    assert second.fs == 1 / (WAVEFORM | change)["wf_increment"]
    np.testing.assert_allclose(second.samples, Y[:200])


def test_tdms_segments_that_each_give_their_start_are_one_record():
    blocks = (
        [("a", X[i : i + 100], WAVEFORM | {"wf_start_offset": i / FS})] for i in range(0, 600, 100)
    )
    assert_record(read(tdms(*blocks)), [X])


def test_a_limit_is_no_rate_and_two_rates_are_asked_about():
    assert read(tdms([("a", X, {"Max Sample Rate": 51_200, "SampleRate": FS})])).fs == FS
    assert read(tdms([("a", X, {"Sample Rate": 480, "Actual Sample Rate": FS})])).fs == FS
    assert codes(read(tdms([("a", X, WAVEFORM | {"SampleRate": 250})]))) == {"rate_conflict"}
    with pytest.raises(Question, match="“Scan Rate” gives 250 Hz") as refusal:
        read(tdms([("a", X, {"SampleRate": FS, "Scan Rate": 250})]))
    assert refusal.value.option == "fs"


def test_an_unknown_scale_leaves_no_unit_and_prints_nothing(capfd):
    def scaled(kind):
        scale = {"Scale_Type": kind, "Linear_Slope": 2.0, "Linear_Y_Intercept": 0.0}
        return WAVEFORM | {"unit_string": "g"} | {f"NI_Scale[0]_{k}": v for k, v in scale.items()}

    signal = read(tdms([("a", X / 2, scaled("Linear")), ("b", Y, scaled("Logarithmic"))]))
    assert_record(signal, [X, Y])
    assert (signal.units, codes(signal), capfd.readouterr().err) == (("g", ""), {"unscaled"}, "")


def test_any_other_warning_of_the_library_is_a_note():
    raw = bytearray(tdms([("a", X, WAVEFORM)]))
    raw[8:12] = (9999).to_bytes(4, "little")
    assert "version" in said(read(bytes(raw)))
