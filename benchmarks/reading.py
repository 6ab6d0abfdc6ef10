"""A million-row CSV file: `read` against a plain `pandas.read_csv`, and uneven against even."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import prony_core as pc
from benchmarks.measure import race, show

ROWS, FS = 1_000_000, 10_000


def write_record(path: Path, frequency: float, rows: int) -> None:
    """A noisy ring-down as a logger would save it, in 20 bytes a row or so."""
    mode = pc.Mode(frequency, 3 * FS / (2 * np.pi * frequency * rows))
    signal = pc.synthesize([mode], FS, rows / FS, snr_db=30)
    table = np.column_stack([signal.times, signal.samples])
    np.savetxt(path, table, ["%.4f", "%.8f"], ",", header="time (s),response (V)", comments="")


def uneven_records() -> Iterator[tuple[str, str]]:
    """The text of such a ring-down under each kind of time column."""
    rng, even = np.random.default_rng(0), np.arange(ROWS) / FS
    stalls = np.where(np.arange(ROWS) % 512 == 511, rng.uniform(20, 50, ROWS) / FS, 0)
    for name, times in {
        "dates": even,
        "jitter": even + rng.uniform(0, 0.2, ROWS) / FS,
        "a pause every 512 rows": even + np.cumsum(stalls),
        "three long pauses": even + 0.05 * (np.arange(ROWS) // 260_000),
    }.items():
        values = np.exp(-0.03 * times) * np.sin(100 * np.pi * times) + rng.normal(0, 0.01, ROWS)
        stamps = np.char.mod("%.6f", times)
        if name == "dates":
            stamps = (np.datetime64("2024-03-01") + np.round(times * 1e6).astype("m8[us]")).astype(
                str
            )
        rows = map("{},{:.8f}\n".format, stamps.tolist(), values.tolist())
        yield name, "time (s),response (V)\n" + "".join(rows)


def main() -> None:
    print("Reading a CSV file of a million rows")
    with tempfile.TemporaryDirectory() as folder:
        path, other = Path(folder, "record.csv"), Path(folder, "uneven.csv")
        write_record(path, 50, ROWS)
        signal = pc.read(path)
        assert isinstance(signal, pc.Signal)
        np.testing.assert_allclose(signal.samples.ravel(), pd.read_csv(path).iloc[:, 1], atol=1e-12)
        ours, plain = race(lambda: pc.read(path), lambda: pd.read_csv(path))
        show("read", 1000 * ours, "ms")
        show("pandas.read_csv", 1000 * plain, "ms")
        show("times as long", ours / plain, "×", at_most=2)
        for name, text in uneven_records():
            other.write_text(text)
            uneven, even = race(partial(pc.read, other), partial(pc.read, path))
            show(f"with {name}, times as long as even", uneven / even, "×", at_most=5)


if __name__ == "__main__":
    main()
