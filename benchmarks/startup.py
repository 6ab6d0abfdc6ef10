"""`prony identify` on a small CSV file, as a whole process, against importing its libraries."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import prony_core as pc
from benchmarks.measure import race, show
from prony_core.export import data_csv

LIBRARIES = "import numpy, scipy.linalg, pandas"
# What the installed `prony` script runs.
COMMAND = "import sys; from prony_core.cli import main; sys.exit(main())"


def process(folder: Path, script: str, *arguments: str) -> Callable[[], bytes]:
    """One run of Python. Compiled modules are kept in `folder`, as an installation keeps them."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder)}
    command = [sys.executable, "-c", script, *arguments]
    return lambda: subprocess.check_output(command, env=environment)


def main() -> None:
    print("The command as a whole process: a simulated record of 3,000 samples and two modes")
    signal = pc.synthesize([pc.Mode(12, 0.02), pc.Mode(47, 0.005)], 1000, 3, snr_db=30)
    with TemporaryDirectory() as name:
        folder = Path(name)
        record = folder / "tap.csv"
        record.write_bytes(data_csv(signal))
        identify = process(folder, COMMAND, "identify", str(record), "--csv")
        _heading, *rows = identify().splitlines()
        assert len(rows) == 2
        ours, libraries = race(identify, process(folder, LIBRARIES), rounds=11)
    show("prony identify", 1000 * ours, "ms")
    show(LIBRARIES, 1000 * libraries, "ms")
    show("times as long", ours / libraries, "×", at_most=2)


if __name__ == "__main__":
    main()
