"""Measured ring-downs against the default example. PRONY_TEST_DATA names their folder."""

from __future__ import annotations

import os
from dataclasses import asdict
from functools import partial
from pathlib import Path

import prony_core as pc
from benchmarks.measure import race, show
from prony_core.files.load import LoadOptions, load
from prony_core.simulate.examples import DEFAULT

TORSION = LoadOptions(channels=("Weg &b_A1",))
# Each file, how to read it, and the upper frequency in Hz.
RECORDS = (
    ("rlc.csv", LoadOptions(channels=("V_C",)), 30_000),
    ("torsion-free.csv", TORSION, 0.9),
    ("torsion-200mA.csv", TORSION, 0.9),
    ("torsion-700mA.csv", TORSION, 0.9),
    ("cantilever-plucks.csv", LoadOptions(time_unit="us"), 40),
)


def main() -> None:
    print("Measured ring-downs: the time of `auto` over its time on the default example")
    folder = os.environ.get("PRONY_TEST_DATA")
    if not folder:
        print("  Skipped: PRONY_TEST_DATA does not name the folder of measured records.")
        return
    example = partial(pc.identify, DEFAULT.build(), **asdict(DEFAULT.settings))
    for name, options, f_max in RECORDS:
        data = load([Path(folder, "ringdown", name)], options)
        usual, named, chosen = race(
            example, partial(pc.identify, data, f_max=f_max), partial(pc.identify, data), rounds=3
        )
        show(f"{name} to {f_max:g} Hz ({1000 * named:.0f} ms)", named / usual, "×", at_most=20)
        show(f"{name}, no limits ({1000 * chosen:.0f} ms)", chosen / usual, "×", at_most=20)


if __name__ == "__main__":
    main()
