"""The script that `isolated` runs: a file on standard input, its variables on standard output.

It imports nothing of the package, so that it starts at once. A variable is its name with either
a list of texts or an array as (type, shape, bytes).
"""

from __future__ import annotations

import contextlib
import datetime
import io
import marshal
import math
import mmap
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

Found = Iterator[tuple[str, Any]]
Claim = Callable[[int], None]
# Deeper nesting is a loop of references.
MAX_DEPTH = 16
MAX_WARNINGS = 3


class TooManyValuesError(Exception):
    """The file holds or claims as many values as the argument says."""


def sheets(file: io.BytesIO, claim: Claim) -> Found:
    """Each sheet as tab-separated text, in which the table is then found as in any other."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    claim(0)
    book = CalamineWorkbook.from_filelike(file)
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            claim(sheet.height * sheet.width)
            rows = sheet.iter_rows() if sheet.height else ()
            yield about.name, ["\n".join("\t".join(map(_cell, row)) for row in rows)]


def _cell(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime.timedelta):
        value = datetime.datetime.min + abs(value)
    if type(value) is datetime.date:
        value = datetime.datetime.combine(value, datetime.time())
    return " ".join(str(value).split())


def matlab(file: io.BytesIO, claim: Claim) -> Found:
    """The variables of a MAT-file up to version 7."""
    from scipy.io import loadmat, whosmat

    claim(0)
    # A list of the variables cannot be had from a file with objects in it.
    with contextlib.suppress(TypeError):
        shapes = [shape for _, shape, kind in whosmat(file) if kind not in ("sparse", "char")]
        claim(sum(map(math.prod, shapes)))
    for name, value in loadmat(file).items():
        if not name.startswith("__"):
            yield from _members(name, value)


def _members(name: str, value: Any) -> Found:
    if type(value).__name__ == "MatlabOpaque":
        yield name, None
    elif type(value).__name__ not in ("ndarray", "MatlabObject"):
        return
    elif value.dtype.names or value.dtype.hasobject:
        for i, item in enumerate(value.ravel("F")):
            own = f"{name}[{i + 1}]" if value.size > 1 else name
            for field in value.dtype.names or ():
                yield from _members(f"{own}.{field}", item[field])
            if not value.dtype.names:
                yield from _members(own, item)
    else:
        yield name, value


def hdf5(file: io.BytesIO, claim: Claim) -> Found:
    """The arrays and attributes of an HDF5 file, such as a MAT-file of version 7.3."""
    import h5py
    import numpy as np

    def walk(name: str, node: Any, depth: int) -> Iterator[tuple[str, Any]]:
        claim(1)
        if depth > MAX_DEPTH:
            raise ValueError("its groups contain each other")
        if "MATLAB_object_decode" in node.attrs:
            yield name, None
        if {"MATLAB_object_decode", "MATLAB_empty", "MATLAB_sparse"} & set(node.attrs):
            return
        for key in node.attrs:
            if not key.startswith(("MATLAB", "H5PATH")):
                yield f"{name}.{key}".lstrip("."), np.asarray(node.attrs[key])
        if isinstance(node, h5py.Group):
            for key in node:
                # Links and storage that lead to other files are never followed.
                if key[0] != "#" and isinstance(node.get(key, getlink=True), h5py.HardLink):
                    yield from walk(f"{name}.{key}".lstrip("."), node[key], depth + 1)
        elif (
            isinstance(node, h5py.Dataset) and node.size and not (node.external or node.is_virtual)
        ):
            claim(node.size * len(node.dtype.names or "1") - 1)
            if not h5py.check_ref_dtype(node.dtype):
                yield name, node
                return
            # A struct array is stored field by field, and a cell array under its own name.
            owner, dot, field = name.rpartition(".")
            for i, reference in enumerate(np.ravel(node[()])):
                own = f"{owner}[{i + 1}]{dot}{field}"
                own = f"{name}[{i + 1}]" if "MATLAB_class" in node.attrs or not dot else own
                yield from walk(own, root[reference], depth + 1)

    claim(0)
    with h5py.File(file, "r") as root:
        # Every size is claimed before the first array is read.
        for name, node in list(walk("", root, 0)):
            if node is None:
                yield name, None
                continue
            value = np.asarray(node[()])
            kind = getattr(node, "attrs", {}).get("MATLAB_class")
            value = value.T if kind else value
            if kind == b"char":
                value = np.array(["".join(map(chr, row)) for row in np.atleast_2d(value)])
            elif value.dtype.names == ("real", "imag"):
                value = value["real"] + 1j * value["imag"]
            for field in value.dtype.names or ():
                yield f"{name}.{field}", value[field]
            if not value.dtype.names:
                yield name, value


def _packed(value: Any) -> Any:
    if value is None or isinstance(value, list):
        return value
    if value.dtype.kind in "fiuc":
        return value.dtype.str, value.shape, value.tobytes()
    if value.dtype.kind in "USO":
        return [v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in value.flat]
    return []


def _limit_memory(allowance: int) -> None:
    """Where the system can, make it refuse more than this beyond what is in use now."""
    if sys.platform == "linux":
        import resource

        with contextlib.suppress(OSError, ValueError):
            used = int(Path("/proc/self/statm").read_text().split()[0]) * mmap.PAGESIZE
            resource.setrlimit(resource.RLIMIT_AS, (used + allowance,) * 2)
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def main(reader: str, max_values: int, allowance: int) -> tuple[str, Any]:
    """("found", the variables), ("size", the values claimed) or ("error", the library's words)."""
    claimed = 0

    def claim(values: int) -> None:
        """A reader first claims nothing, once its library is loaded."""
        nonlocal claimed
        if not claimed:
            _limit_memory(allowance)
        claimed += values
        if claimed > max_values:
            raise TooManyValuesError(claimed)

    read = {"sheets": sheets, "matlab": matlab, "hdf5": hdf5}[reader]
    try:
        found = read(io.BytesIO(sys.stdin.buffer.read()), claim)
        return "found", [(name, _packed(value)) for name, value in found]
    except TooManyValuesError:
        return "size", claimed
    except Exception as error:
        return "error", str(error) or "it claims more memory than its size accounts for"


if __name__ == "__main__":
    with warnings.catch_warnings(record=True) as caught:
        answer = main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
    # The other categories speak to programmers.
    said = [w.message for w in caught if issubclass(w.category, UserWarning | RuntimeWarning)]
    texts = list(dict.fromkeys(str(message).partition("\n")[0][:200] for message in said))
    marshal.dump((*answer, texts[:MAX_WARNINGS]), sys.stdout.buffer)
