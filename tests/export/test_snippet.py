import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

import prony_core as pc
from prony_core.export import data_csv, mode_table, snippet
from prony_core.files.load import LoadOptions, load
from prony_core.link import Picked, View
from prony_core.settings import Settings
from prony_core.simulate.examples import EXAMPLES, Recipe

RECIPE = Recipe(
    (pc.Mode(np.float64(12.3), 0.02), pc.Mode(61, 0.004, 0.5, -1.5)), 1000, 2, snr_db=20, seed=7
)


def assert_prints_table(printed, data, settings):
    table = mode_table(pc.identify(data, **asdict(settings)))
    assert table["Mode"]
    for line, row in zip(printed.splitlines()[1:], zip(*table.values(), strict=True), strict=False):
        assert line.split() == " ".join(row).split()
    assert len(printed.splitlines()) > len(table["Mode"])


def test_script_runs_as_it_is(tmp_path):
    view = View(RECIPE, Settings(5, 80, start=0.05, order=20))
    script = tmp_path / "modes.py"
    script.write_text(snippet(view), encoding="utf-8")
    printed = subprocess.check_output(
        [sys.executable, "-X", "utf8", "-c", f"import runpy; runpy.run_path({str(script)!r})"],
        cwd=Path(pc.__file__).parents[1],
        encoding="utf-8",
    )
    assert_prints_table(printed, RECIPE.build(), view.settings)


@pytest.mark.parametrize("key", ["noise", "classic_grid", "pluck", "hammer_test"])
def test_example_with_its_seed(key, capsys):
    example = EXAMPLES[key]
    exec(snippet(View(Picked(key, 5), example.settings)), {})
    assert_prints_table(capsys.readouterr().out, example.build(5), example.settings)


def test_upload_whose_names_look_like_code(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    name, channel = "it's {a} tap.csv", "x'); raise SystemExit #"
    samples = RECIPE.build().samples
    Path(name).write_bytes(
        data_csv(pc.Signal([samples, samples[::-1]], 1000, names=(channel, "b")))
    )
    view = View(LoadOptions((channel,), fs=2000), Settings(f_max=200))
    exec(snippet(view, [name]), {})
    assert_prints_table(capsys.readouterr().out, load([name], view.source), view.settings)
