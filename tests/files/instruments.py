"""Instruments' files, written field by field from each format's specification."""

import nptdms
import numpy as np

from tests.files.forms import written

TIME, FREQUENCY, RPM, DISPLACEMENT, VELOCITY, ACCELERATION, FORCE = 17, 18, 19, 8, 11, 12, 13


def dataset(number, *lines):
    return "".join(f"{line}\n" for line in ("    -1", f"{number:6}", *lines, "    -1"))


def function(
    values, step, *, kind=4, at=(1, 3), hit=(1, 3), title="NONE", start=0.0, form="13.5E",
    axis=(FREQUENCY, "Hz"), top=(ACCELERATION, "m/s2"), bottom=(FORCE, "N"), entity="NONE",
):  # fmt: skip
    """A dataset 58 in single precision."""
    numbers = np.asarray(values).view(float)
    points = f" {entity:10}{at[0]:10}{at[1]:4} {'NONE':10}{hit[0]:10}{hit[1]:4}"
    sides = (axis, top, bottom, (0, "NONE"))
    return dataset(
        58, title, *["NONE"] * 4, f"{kind:5}{0:10}{0:5}{0:10}{points}",
        f"{5 if np.iscomplexobj(values) else 2:10}{len(values):10}{1:10}"
        f"{start:13.5E}{step:13.5E}{0:13.5E}",
        *(f"{code:10}{0:5}{0:5}{0:5} {'NONE':20} {unit:20}" for code, unit in sides),
        *("".join(f"{x:{form}}" for x in numbers[i : i + 6]) for i in range(0, len(numbers), 6)),
    )  # fmt: skip


def record(values, step, **fields):
    timed = {"kind": 1, "axis": (TIME, "s"), "bottom": (0, "NONE"), "hit": (0, 0)}
    return function(values, step, **timed | fields)


def units(length, force):
    factors = "".join(f"{x:25.17E}" for x in (length, force, 1)).replace("E", "D")
    return dataset(164, f"{9:10}{'User':20}{2:10}", factors, f"{273.15:25.17E}")


def segment(channels, x=None, **tags):
    """An LVM segment. Each tag has one value for all the channels, or a list."""
    tags = {"Samples": [len(values) for values in channels.values()], "X0": 0} | tags
    lines = [f"Channels\t{len(channels)}\t"]
    for tag, value in tags.items():
        cells = value if isinstance(value, list) else [value] * len(channels)
        lines.append("\t".join([tag, *map(str, cells), ""]))
    lines += ["***End_of_Header***\t", "\t".join(["X_Value", *channels, "Comment"])]
    for i in range(max(tags["Samples"])):
        cells = [f"{values[i]:.6f}" if i < len(values) else "" for values in channels.values()]
        lines.append("\t".join(["" if x is None else f"{x[i]:.6f}", *cells]))
    return "\t\n" + "\n".join(lines) + "\n"


def lvm(*segments):
    header = "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\n***End_of_Header***\t\n"
    return header + "".join(segments)


def tdms(*segments):
    """Each segment is a list of (name, values, properties)."""

    def write(file):
        with nptdms.TdmsWriter(file) as writer:
            for channels in segments:
                writer.write_segment([nptdms.ChannelObject("run", *each) for each in channels])

    return written(write)
