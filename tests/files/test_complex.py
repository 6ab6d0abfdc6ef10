"""Complex time records, and how they are told from spectra."""

import numpy as np
import pytest

import prony_core as pc
from prony_core.files.load import LoadOptions, load
from tests.files import forms
from tests.files import instruments as made
from tests.files.records import FS, T, X, assert_record, codes, opened, read
from tests.files.test_frfs import table


def spinning(t):
    """One mode that turns forwards and one that turns backwards."""
    return np.exp(pc.Mode(12, 0.03).pole * t) + 0.5 * np.exp(pc.Mode(47, 0.01).pole.conjugate() * t)


Z = spinning(T)
FORMS = {
    "two columns": lambda: table("t (s),fid re,fid im", T, Z.real, Z.imag),
    "with their size": lambda: table("t (s),Imag,Real,Magnitude", T, Z.imag, Z.real, abs(Z)),
    "I and Q": lambda: table("t (s),I (V),Q (V)", T, Z.real, Z.imag),
    "one column": lambda: table("t (s),z", T, Z),
    "a rate above": lambda: table("Sample rate: 500 Hz\nReal,Imaginary", Z.real, Z.imag),
    "arrays": lambda: forms.npz(t=T, z=Z, time_unit="s"),
    "an array and its rate": lambda: forms.npz(z=Z, fs=FS),
    "uff": lambda: made.record(Z, 1 / FS),
    "tdms": lambda: made.tdms([("z", Z, {"wf_increment": 1 / FS})]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_record(form):
    signal = load([opened(FORMS[form]())])
    assert_record(signal, [Z])
    assert "complex_record" in codes(signal)


def test_a_bare_array_with_the_rate_given_keeps_the_sign_of_its_modes():
    noise = np.random.default_rng(0).normal(0, 0.01, (len(Z), 2)) @ [1, 1j]
    modes = pc.identify(read(forms.npy(Z + noise), fs=FS)).modes
    assert sorted(m.pole.imag / (2 * np.pi) for m in modes) == pytest.approx([-47, 12], abs=0.02)


def test_both_parts_are_mended():
    t = np.delete(T, [200, 201])
    assert_record(read(table("t (s),re,im", t, spinning(t).real, spinning(t).imag)), [Z])


def test_naming_the_columns_decides():
    text = table("t (s),a,re,im", T, X, Z.real, Z.imag)
    assert_record(load([opened(text)]), [X])
    assert_record(load([opened(text)], LoadOptions(channels=["re", "im"])), [Z])
    assert_record(read(text, ["re"]), [Z.real])


def test_no_frfs_are_made_of_a_complex_record():
    text = table("t (s),hammer,z", T, np.eye(len(T))[3], Z)
    with pytest.raises(pc.InputError, match="complex record"):
        load([opened(text)], LoadOptions(channels=["z"], force="hammer"))
