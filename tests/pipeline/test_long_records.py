"""Long records are worked on in blocks. Here the block is made small, and so are the records."""

import numpy as np
import pytest

import prony_core as pc
from prony_core.prepare import long

FS = 1000


@pytest.fixture(autouse=True)
def small_block(monkeypatch):
    monkeypatch.setattr(long, "BLOCK", 3000)


def test_a_long_decay_is_cut_short_with_a_note_whose_remedy_uses_all_of_it():
    signal = pc.synthesize([pc.Mode(50, 0.001)], FS, 10, snr_db=40)
    result = pc.identify(signal)
    [note] = [note for note in result.notes if note.code == "long_decay"]
    assert (result.stretch.start, result.stretch.stop) == (0, 3)
    assert [mode.damping for mode in result.modes] == pytest.approx([0.001], rel=0.02)
    [remedy] = note.remedies
    whole = pc.identify(signal, **{remedy.option: remedy.value})
    assert whole.stretch.stop == 10 and "long_decay" not in [note.code for note in whole.notes]


def test_hits_and_glitches_are_found_in_every_block():
    tap = pc.synthesize([pc.Mode(50, 0.01)], FS, 2.5).samples
    samples = np.concatenate([np.zeros(300), 0.5 * tap, 0.5 * tap, 0.5 * tap, tap])
    samples += np.random.default_rng(0).normal(0, 1e-3, len(samples))
    samples[[2000, 9500]] += 0.4
    result = pc.identify(pc.Signal(samples, FS))
    assert (len(result.stretch.hits), result.stretch.hit) == (4, 4)
    assert [note.message[:6] for note in result.notes if note.code == "glitches"] == ["2 lone"]
    assert [mode.damping for mode in result.modes] == pytest.approx([0.01], rel=0.02)
