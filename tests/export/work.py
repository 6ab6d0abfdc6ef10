"""A simulated upload that has been read, corrected and pinned, for tests of projects and links."""

import io
import json
import zipfile
from dataclasses import replace
from functools import cache

import prony_core as pc
from prony_core import export
from prony_core.export.project import Pin
from prony_core.files.load import LoadOptions, load
from prony_core.files.project import MANIFEST, Original
from tests.export.results import GRADED

TRUE = (pc.Mode(12, 0.02), pc.Mode(31, 0.01), pc.Mode(47, 0.005, amplitude=0.5))


def record(name="tap.csv", seed=0):
    signal = replace(
        pc.synthesize(TRUE, 200, 3, snr_db=40, seed=seed), names=("tip",), units=("g",)
    )
    return Original(name, export.data_csv(signal))


@cache
def simulated_project():
    file, options = record(), LoadOptions(channels=("tip",))
    result = pc.identify(load([file.open()], options), f_max=80, exclude=[31])
    saved = export.saved_of(result, file.name)
    return export.Project((file,), options, saved, Pin("before.csv", GRADED), {"flat": "1"})


def edited(raw, change, members=None, compression=zipfile.ZIP_DEFLATED):
    """A project file after `change` has had its manifest, and with further `members`."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        contents = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(contents[MANIFEST])
    change(manifest)
    contents |= {MANIFEST: json.dumps(manifest)} | (members or {})
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", compression) as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    return packed.getvalue()


def moved(manifest):
    """As if another release had found the first mode 1 % higher."""
    manifest["result"]["modes"][0]["frequency"] *= 1.01
