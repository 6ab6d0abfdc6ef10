import contextlib
import json
from pathlib import Path

import numpy as np
import pytest

import prony_core as pc
from prony_core import whatif
from prony_core.export import read_json, result_json
from prony_core.export.saved import VECTORS
from prony_core.settings import Settings
from tests.export.results import GRADED, MODES, NOTES, REJECTED, result_with

STORED = (Path(__file__).parents[1] / "fixtures" / "result-v1.json").read_bytes()


@pytest.mark.parametrize(
    "write", [lambda: STORED, lambda: result_json(result_with(), "tap.csv")], ids=["stored", "new"]
)
def test_result_is_read_back_whole(write):
    saved = read_json(write())
    assert (saved.source, saved.channels) == ("tap.csv", ("top", "base"))
    assert (saved.modes, saved.rejected, saved.notes) == (MODES, REJECTED, NOTES)
    assert saved.settings == Settings(f_max=100, method="roots")
    for mode, expected in zip(saved.modes, MODES, strict=True):
        for name in VECTORS:
            np.testing.assert_array_equal(getattr(mode, name), getattr(expected, name))


def test_every_key_of_version_1_is_still_written():
    stored, new = json.loads(STORED), json.loads(result_json(result_with()))
    assert new["version"] == 1
    assert stored.keys() <= new.keys()
    assert stored["modes"][0].keys() <= new["modes"][0].keys()


def test_grades_and_prominence_are_read_back():
    assert read_json(result_json(result_with(modes=GRADED))).modes == GRADED


def test_infinity_is_written_as_null():
    content = json.loads(result_json(result_with()), parse_constant=pytest.fail)
    assert content["modes"][1]["quality_factor"] is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (b"", "no result"),
        (b"\xff\xfe\x00", "no result"),
        (b"[" * 100_000, "no result"),
        (b'{"file": "a.csv", "error": "empty"}', "no result"),
        (STORED[:500], "no result"),
        (STORED.replace(b'"version": 1', b'"version": 2'), "later"),
        (STORED.replace(b"10.012345", b"NaN"), "damaged"),
    ],
    ids=range(7),
)
def test_other_files_are_refused(text, cause):
    with pytest.raises(pc.InputError, match=cause):
        read_json(text)


def test_whatever_damaged_file_is_accepted_can_be_compared():
    whole = json.loads(STORED)
    for value in (None, "x", -1, 0, 1e308, [], {}, [[]], {"real": [], "imaginary": []}):
        damaged = [whole | {key: value} for key in whole]
        damaged += [whole | {"modes": [whole["modes"][0] | {k: value}]} for k in whole["modes"][0]]
        for content in damaged:
            with contextlib.suppress(pc.InputError):
                table = whatif.changes_table(read_json(json.dumps(content)).modes, MODES)
                assert len(table["Verdict"]) >= len(MODES)
