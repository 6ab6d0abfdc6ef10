import csv
import io

import numpy as np
import pytest

import prony_core as pc
from prony_core import export
from prony_core.formatting import with_error
from tests.export.results import GRADED, MODES, result_with


def rows_of(content, delimiter=","):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig")), delimiter=delimiter))


def test_mode_table_shows_the_digits_that_the_error_bars_allow():
    assert export.mode_table(result_with()) == {
        "Mode": ["1", "2"],
        "Frequency (Hz)": ["10.0123 ± 0.0034", "50.00 ± 0.10"],
        "Damping (%)": ["4.988 ± 0.035", "< 0.002"],
        "Q": ["10", "> 25000"],
        "Decay time (s)": ["0.319", "> 160"],
        "Amplitude (g)": ["1.235", "0.02"],
        "Phase (rad)": ["0.00", "1.50"],
        "Strength (dB)": ["42", "12"],
        "Remark": ["varies", "no measurable decay, from the residual: no dip"],
    }


def test_grades_and_prominence_are_in_the_table_and_at_the_end_of_the_csv():
    result = result_with(modes=GRADED)
    table = export.mode_table(result)
    assert (table["Grade"], table["Prominence (dB)"]) == (["clear", "weak"], ["33", "6"])
    assert "weak" in export.result_text(result)
    head, first, second = rows_of(export.modes_csv(result))
    assert head[-4:] == ["from_residual", "grade", "prominence_db", "damping_percent"]
    assert (first[-3:-1], second[-3:-1]) == (["clear", "33.4"], ["weak", "5.6"])
    assert float(first[-1]) == pytest.approx(4.98765)


def test_amplitude_has_the_unit_of_the_channel_that_moves_most():
    assert export.mode_table(result_with(units=("g", "mm")))["Amplitude"] == ["1.235 g", "0.02 mm"]


@pytest.mark.parametrize(
    ("value", "std", "text"),
    [
        (9080.64, 1.234, "9080.6 ± 1.2"),
        (9080.64, 345, "9080 ± 340"),
        (0.5167, 0.00999, "0.517 ± 0.010"),
        (0.001, 0.5, "0.00 ± 0.50"),
        (-0.001, 0.5, "0.00 ± 0.50"),
        (111.99012, 0.00001, "111.9901"),
        (1304.27612, 0.00026, "1304.2761 ± 0.0003"),
        (111.99012, 0.00031, "111.9901 ± 0.0003"),
        (10.229999999999, 1e-13, "10.23"),
        (10.0, 0, "10"),
        (10.012523, None, "10.0125"),
        (10.0, np.inf, "10 ± ∞"),
        (1.23456e12, 3.4e9, "(1.2346 ± 0.0034)e+12"),
        (2.5e-9, 1.2e-11, "(2.500 ± 0.012)e-09"),
    ],
)
def test_rounding(value, std, text):
    assert with_error(value, std, 6) == text


def test_no_mode_is_said_in_words():
    result = result_with(modes=())
    assert export.result_text(result).startswith("No mode was found")
    assert len(rows_of(export.modes_csv(result))) == 1


def test_text_for_a_terminal_holds_no_control_character():
    text = export.result_text(result_with(units=("\x1b[2Jg",) * 2))
    assert "\x1b" not in text
    assert "10.0123 ± 0.0034" in text


def test_csv_holds_the_values_in_full_with_damping_as_a_fraction():
    head, first, second = rows_of(export.modes_csv(result_with()))
    values = dict(zip(head, first, strict=True))
    for name in ("frequency", "damping", "frequency_std", "amplitude", "phase"):
        assert float(values[name]) == getattr(MODES[0], name)
    assert second[head.index("damping")] == "-1e-06"
    shapes = rows_of(export.shapes_csv(result_with()))
    assert shapes[2] == ["1", "10.012345", "base", "-0.5", "0.25", "-0.25", "0.125"]


@pytest.mark.parametrize(
    "name",
    ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =A1", "\t=A1", "\r=A1", "a\n=A1", "a;=A1", 'a;"=A1'],
)
@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_cell_can_be_run_as_a_formula(name, delimiter):
    result = result_with(names=(name, "b"), units=(name, ""), modes=())
    for content in (
        export.data_csv(result.analysed).splitlines()[0],
        export.shapes_csv(result_with(names=(name, "b"))),
        export.table_csv({"first": ["x"], name: [name]}),
    ):
        for cell in (cell.strip() for row in rows_of(content, delimiter) for cell in row):
            if cell.startswith(("=", "+", "-", "@")):
                float(cell)


def test_signal_csv_reads_back():
    samples = np.random.default_rng(0).normal(size=(2, 300)) * 1e-7
    signal = pc.Signal(samples, 51_200, names=("Höhe", "b, c"), units=("µm", ""))
    back = pc.read(io.BytesIO(export.data_csv(signal)))
    assert (back.names, back.units) == (signal.names, signal.units)
    assert back.fs == pytest.approx(signal.fs, rel=1e-12)
    np.testing.assert_allclose(back.samples, samples, rtol=1e-12)


def test_frf_csv_reads_back():
    values = np.random.default_rng(0).normal(size=(2, 200)).view(complex)
    frf = pc.Frf(values, 5 + np.arange(100) * 0.25, "mobility")
    back = pc.read(io.BytesIO(export.data_csv(frf)))
    assert back.kind == "mobility"
    np.testing.assert_allclose(back.values, values, rtol=1e-12)
    np.testing.assert_allclose(back.frequencies, frf.frequencies)


def test_frf_csv_keeps_the_decay_that_a_window_added():
    frf = pc.Frf(np.arange(200.0).view(complex), np.arange(100), window_decay=0.921)
    assert pc.read(io.BytesIO(export.data_csv(frf))).window_decay == 0.921
