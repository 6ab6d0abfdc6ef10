"""Attributes, analysers' exports, and what a column's heading says that it holds."""

import numpy as np
import pytest

import prony_core as pc
from prony_core.data import Dof, dofs_of
from prony_core.files.load import LoadOptions, load, understand
from prony_core.files.options import CHOICES, Question
from prony_core.files.parsing import parse
from tests.files import forms
from tests.files.records import FS, F, G, H, T, X, Y, assert_record, codes, opened, read, said
from tests.files.test_frfs import assert_frf, table

NOISY = X + np.random.default_rng(0).normal(0, 0.01, len(X))


def hdf5(**arrays):
    """Each array is its values and its attributes."""

    def fill(root):
        for name, (values, attributes) in arrays.items():
            root.create_dataset(name, data=values).attrs.update(attributes)

    return forms.hdf5(fill)


RATES = {
    "a step in ms": lambda: hdf5(a=(X, {}), dt=(2.0, {"units": "ms"})),
    "a rate in kHz": lambda: hdf5(a=(X, {"sample_rate": 0.5, "sample_rate_unit": "kHz"})),
    "a rate as text": lambda: hdf5(a=(X, {"SamplingRate": "0.5 kHz"})),
    "times since a date": lambda: hdf5(a=(X, {}), time=(T * 1e3, {"units": "ms since 2024-03-01"})),
    "a unit of time": lambda: forms.npz(a=X, dt=2000, time_unit="us"),
    "a step with its unit": lambda: forms.mat({"a": X, "dt": {"value": 2, "unit": "ms"}}),
    "units beside the step": lambda: hdf5(a=(X, {"dt": 2, "units": "ms"})),
    "a spectrum below": lambda: table("t (s),a", T, X) + table("\nf (Hz),size", F, abs(H)),
    "the actual rate": lambda: forms.npz(a=X, ActualRate=FS, RequestedRate=480),
    "packed integers": lambda: hdf5(
        a=(np.round((X - 1) * 1e6).astype(int), {"fs": FS, "scale_factor": 1e-6, "add_offset": 1})
    ),
    "a fill value": lambda: hdf5(a=(np.r_[X[:99], 0.5, X[100:]], {"fs": FS, "_FillValue": 0.5})),
    "full-width digits": lambda: (
        "サンプリング周波数：５００Ｈｚ\n１階\n"
        + "".join(f"{x:.6f}\n" for x in X).translate({i: i + 0xFEE0 for i in b"0123456789.-"})
    ).encode("cp932"),
}


@pytest.mark.parametrize("form", RATES)
def test_the_stated_rate_and_scale(form):
    assert_record(read(RATES[form]()), [X])


def test_full_width_digits_stay_in_a_name():
    wide = {i: i + 0xFEE0 for i in b"0123456789.-,"}
    signal = read("時間 (s)，１階\n" + table("", T, X)[1:].translate(wide))
    assert_record(signal, [X])
    assert signal.names == ("１階",)


def test_a_preamble_that_contradicts_itself_is_asked_about():
    with pytest.raises(Question, match="contradicts"):
        read("Sample rate: 500 Hz\nSampling interval: 1 ms\n" + table("a", X))
    with pytest.raises(Question, match="differs between the channels"):
        read("Sample rate,500,250\n" + table("a,b", X, Y))
    assert read("Max sample rate: 9000 Hz\nSample rate: 500 Hz\n" + table("a", X)).fs == FS


def test_a_long_step_without_a_unit_is_questioned():
    (note,) = read(forms.npz(a=X, dt=0.5)).notes
    assert (note.code, note.remedies[0].value) == ("time_unit_assumed", 2000)


def test_attributes_give_the_start_and_the_place():
    raw = hdf5(
        a=(X[:-5], {"fs": FS, "node": 7, "direction": "-Z"}), b=(X[5:], {"fs": FS, "t0": 5 / FS})
    )
    assert_record(read(raw), [X[5:-5]] * 2)
    assert dofs_of(read(raw)) == (Dof("7", "Z", -1), None)


def test_a_warning_of_the_matlab_reader_is_a_note():
    twice = forms.mat({"a": Y, "fs": FS}) + forms.mat({"a": X})[128:]
    assert "Duplicate" in said(read(twice))


@pytest.mark.parametrize("first", ["f_start", "StartFrequency", "f0"])
def test_a_zoomed_frf_starts_at_its_first_line(first):
    frf = read(forms.npz(H=H, df=F[1], **{first: 20}))
    np.testing.assert_allclose(frf.frequencies, F + 20)


def test_frfs_without_an_axis():
    with pytest.raises(Question) as refusal:
        read(forms.npy(H))
    assert refusal.value.option == "frequency_step"
    assert_frf(read(forms.npy(H), frequency_step=F[1]), H)
    assert_frf(read(table("re,im", H.real, H.imag), frequency_step=F[1]), H)
    assert_frf(read(hdf5(H=(H, {"dx": F[1], "x_unit": "Hz"}))), H)
    assert_frf(read(forms.npz(y=H, freq=200, npts=800)), H)
    with pytest.raises(Question, match="kind"):
        read(forms.npz(H=H, fs=200))
    assert_frf(read(forms.npz(H=H, fs=200), kind="mobility"), H)


def test_an_export_of_records_spectra_frfs_and_coherences():
    timed = {"X1": Y, "W1": Y * 0.9, "X2": X, "W2": X * 0.9, "Z1_2": X + Y}
    lines = {
        "S1": H * G,
        "C1_3": F * 0 + 0.3,
        "G1_2": H + G,
        "H1_2": H,
        "H1_3": G,
        "C1_2": F * 0 + 0.8,
    }
    arrays = {name: np.c_[T, values] for name, values in timed.items()}
    arrays |= {name: np.c_[F, values] for name, values in lines.items()}
    contents = parse(opened(forms.mat(arrays | {"Unit": np.array(["N", "g", "g"])})))
    frf = load([contents])
    assert_frf(frf, [H, G])
    assert (frf.units, list(frf.coherence[:, 0])) == (("g/N", "g/N"), [0.8, 0.3])
    assert frf.names == ("H1_2", "H1_3") and "Read “H1_2”" in said(frf)
    assert_frf(load([contents], LoadOptions(channels=["H1_3[2]"], table="S1")), G)
    assert_record(load([contents], LoadOptions(kind="time")), [X])


def test_a_cross_spectrum_is_no_frf():
    assert_frf(read(forms.npz(f=F, H=H, Gxy=G)), H)


def test_a_cassy_file():
    settings = " ".join(["0"] * 16)
    listed = [
        ("Index", "n", ""),
        ("Zeit", "t", "ms"),
        ("Frequenz", "f", "Hz"),
        ("Spannung", "U", "V"),
    ]
    text = "CL4\n180 0.1\n" + "".join(f"{a}\n{b}\n{c}\n{settings}\n" for a, b, c in listed)
    text += f"3 {len(X)}\n" + "".join(map("{}\t{:.3f}\t{}\t\n".format, range(1, 999), T, X))
    text += f"2 {len(F)}\n" + "".join(map("{}\t{}\t\n".format, F, abs(H))) + "-1\n0\n"
    signal = read(text.replace("\n", "\r\n"))
    assert_record(signal, [X])
    assert (signal.names, signal.units, signal.notes) == (("U",), ("V",), ())


@pytest.mark.parametrize(
    ("heading", "kind"),
    [
        ("Hz,re [N/(m/s2)],im [N/(m/s2)]", "accelerance"),
        ("Hz,Real (kg),Imag (kg)", "accelerance"),
        ("f,Real (N/g),Imag (N/g)\nHz,-,-", "accelerance"),
        ("f,Real,Imag\nHz,lbf/in,lbf/in", "receptance"),
        ("Hz,Real (N s/m),Imag (N s/m)", "mobility"),
        ("Hz,re (N/mm),im (N/mm)", "receptance"),
        ("Hz,Dynamic stiffness re,Dynamic stiffness im", "receptance"),
        ("Function: apparent mass\nHz,Real,Imag", "accelerance"),
    ],
)
def test_a_heading_that_says_force_over_motion(heading, kind):
    frf = read(table(heading, F, (1 / H).real, (1 / H).imag))
    assert_frf(frf, H)
    assert (frf.kind, codes(frf)) == (kind, {"inverted"})


def test_only_force_over_motion_is_inverted_unless_asked():
    text = table("Hz,Impedance re (Ohm),Impedance im (Ohm)", F, H.real, H.imag)
    assert_frf(read(text), H)
    assert_frf(read(text, invert="on"), 1 / H)
    preamble = "Stiffness: 2000 N/m\nEffective mass,2,kg\n"
    assert_frf(read(preamble + table("Hz,Re,Im", F, H.real, H.imag)), H)


def test_frfs_of_two_kinds_are_not_mixed():
    heading = "Hz,a re (m/N),a im (m/N),b re (m/s/N),b im (m/s/N)"
    mobility = 2j * np.pi * F * G
    text = table(heading, F, H.real, H.imag, mobility.real, mobility.imag)
    assert_frf(read(text), H)
    assert_frf(read(text, ["a", "b"]), [2j * np.pi * F * H, mobility])


LINES = np.arange(len(T)) / 4
SPECTRUM = np.fft.fft(NOISY)
PARTS = SPECTRUM.real, SPECTRUM.imag


@pytest.mark.parametrize(
    ("heading", "columns"),
    [
        ("f (Hz),Real,Imag,Magnitude,Phase", (LINES, *PARTS, abs(SPECTRUM), np.angle(SPECTRUM))),
        ("Frequency,Coherence", (LINES, abs(Y) / 2)),
        ("Frequency,Amplitude", (LINES, abs(SPECTRUM))),
        ("Re,Im", PARTS),
        ("smoothed", (np.convolve(NOISY, [0.25, 0.5, 0.25], "same"),)),
        ("b", (np.gradient(NOISY) * FS,)),
        ("b", (np.cumsum(NOISY) / FS,)),
        ("b (V)", (Y,)),
        ("gyro (rad/s)", (Y,)),
        ("b (m/s2)", (9.81 * NOISY,)),
    ],
)  # fmt: skip
def test_derived_columns_and_other_quantities_are_no_responses(heading, columns):
    signal = load([opened(table(f"t (s),a (g),{heading}", T, NOISY, *columns))])
    assert_record(signal, [NOISY])
    assert codes(signal) == {"left_out"}


def test_the_other_quantity_is_one_click_away():
    contents = parse(opened(table("t (s),x (mm),v (mm/s)", T, X, Y)))
    (remedy,) = load([contents]).notes[0].remedies
    assert_record(load([contents], LoadOptions(**{remedy.option: remedy.value})), [Y])


def test_channels_get_one_unit():
    signal = load([opened(table("t (s),a (m/s²),b (g)", T, X, Y))])
    assert_record(signal, [X, 9.80665 * Y])
    assert (signal.units, codes(signal)) == (("m/s²",) * 2, {"converted"})


@pytest.mark.parametrize(
    "other", ["xHammer,0,0,0\nzHammer,0.1,0.2,0.3\nfMin,65,,\n", "Measured on Monday.", '{"a": 1}']
)
def test_a_file_that_is_no_record_is_left_out(other):
    texts = [other, *(table("Hz,Re,Im", F, h.real, h.imag) for h in (H, G))]
    files = [parse(opened(t, f"{i}.csv"), among_others=True) for i, t in enumerate(texts)]
    frf = load(files)
    assert_frf(frf, [H, G])
    assert "“0.csv” was left out" in said(frf)
    assert understand(files, LoadOptions()).spectral


ANSWERS = {"fs": [FS], "frequency_step": [1], "force": ["none"], "time_column": ["none"]} | CHOICES
REFUSED = {
    "no axis": lambda: [forms.npy(H)],
    "magnitudes": lambda: [table("Hz,a,b", F, abs(H), abs(G))],
    "one magnitude": lambda: [table("Hz,Magnitude", F, abs(H))],
    "only times": lambda: [table("t (s)", T)],
    "bare": lambda: [table("", F, H.real, H.imag)],
    "a record among FRFs": lambda: [table("Hz,Re,Im", F, H.real, H.imag), table("a", X)],
    "other lines": lambda: [table("Hz,Re,Im", f, H.real, H.imag) for f in (F, 2 * F)],
}


@pytest.mark.parametrize("form", REFUSED)
def test_no_refusal_asks_again_for_what_has_been_answered(form):
    files = [parse(opened(content)) for content in REFUSED[form]()]
    refusals, waiting = 0, [{}]
    while waiting:
        given = waiting.pop()
        try:
            load(files, LoadOptions(**given))
        except Question as question:
            refusals += 1
            assert question.option not in given, (given, question)
            waiting += [given | {question.option: answer} for answer in ANSWERS[question.option]]
        except pc.InputError:
            refusals += 1
    assert refusals
