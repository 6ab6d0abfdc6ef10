"""Nodes and lines from UFF and from tables, and the channels' places on them."""

from dataclasses import replace

import numpy as np
import pytest

import prony_core as pc
from prony_core.data import Dof, dofs_of
from prony_core.export.project import project_file, project_of
from prony_core.files.load import LoadOptions, load
from prony_core.files.uff_writer import frf_uff, modes_uff
from prony_core.modal.geometry import Geometry
from prony_core.simulate.structures import frame_test
from tests.files import forms
from tests.files import instruments as made
from tests.files.records import F, G, H, T, X, Y, codes, opened, read, said
from tests.files.test_frfs import table
from tests.files.test_uff import exported, one_mode

POSITIONS = np.array([[0, 0, 0], [1.5, 0, 0], [1.5, 2, 0.25]])
FRFS = made.function(H, F[1], at=(2, 3)) + made.function(G, F[1], at=(3, -1))
RECORD = table("t (s),a,b", T, X, Y)
TRACE = made.dataset(82, f"{1:10}{5:10}{8:10}", "NONE", "".join(f"{n:10}" for n in (1, 2, 0, 2, 3)))


def reals(values, form="13.5E"):
    return "".join(f"{value:{form}}" for value in values)


def nodes_15(positions=POSITIONS, defined_in=0, moves_in=0):
    heads = (f"{n:10}{defined_in:10}{moves_in:10}{8:10}" for n in (1, 2, 3))
    return made.dataset(15, *(head + reals(p) for head, p in zip(heads, positions, strict=True)))


def nodes_2411():
    pairs = ((f"{n:10}{1:10}{1:10}{8:10}", reals(p, "25.16E")) for n, p in enumerate(POSITIONS, 1))
    return made.dataset(2411, *(line.replace("E", "D") for pair in pairs for line in pair))


def assert_geometry(geometry, nodes="123", lines=("12", "23")):
    assert geometry.nodes == tuple(nodes)
    assert geometry.lines == tuple(map(tuple, lines))
    np.testing.assert_allclose(geometry.positions, POSITIONS, atol=1e-5)


@pytest.mark.parametrize(
    "nodes", [nodes_15(), nodes_2411(), made.units(1000, 1) + nodes_15(1000 * POSITIONS)],
    ids=["15", "2411", "mm"],
)  # fmt: skip
def test_uff_inside_or_beside_the_data(nodes):
    assert_geometry(read(nodes + TRACE + FRFS).geometry)
    frf = load([opened(nodes), opened(FRFS), opened(TRACE)])
    assert_geometry(frf.geometry)
    assert (frf.names, frf.notes) == (("2+Z", "3-X"), ())
    motion = frf.geometry.motion(dofs_of(frf), np.array([1, 0.5j]))
    np.testing.assert_allclose(motion, [[0, 0, 0], [0, 0, 1], [-0.5j, 0, 0]])


# Its X lies along the structure's Y, and its Z along the structure's X.
TURNED = np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
SYSTEMS = {
    "18": made.dataset(
        18, f"{5:10}{0:10}{0:10}{8:10}{1:10}", "S", reals([0, 0, 0, 0, 2, 0]), reals([3, 1, 0])
    ),
    "2420": made.dataset(
        2420, f"{1:10}", "Part", f"{5:10}{0:10}{8:10}", "S",
        *(reals(row, "25.16E") for row in (*TURNED, [0, 0, 0])),
    ),
}  # fmt: skip


@pytest.mark.parametrize("number", SYSTEMS)
def test_a_nodes_own_directions_reach_both_exports(number, tmp_path):
    frf = read(SYSTEMS[number] + nodes_15(moves_in=5) + one_mode(at=(2, 3)))
    for geometry in (frf.geometry, read(frf_uff(frf)).geometry):
        np.testing.assert_allclose(geometry.motion(dofs_of(frf), np.ones(1))[1], [1, 0, 0])
    nodes, mode = exported(modes_uff(pc.identify(frf, method="circle_fit")), tmp_path)
    np.testing.assert_allclose(nodes["x"], POSITIONS[:, 0])
    np.testing.assert_allclose([mode[axis][0] for axis in ("r1", "r2", "r3")], [1, 0, 0])


def test_cylindrical_coordinates():
    rows = (reals(row, "25.16E") for row in np.eye(4, 3))
    system = made.dataset(2420, f"{1:10}", "Part", f"{5:10}{1:10}{8:10}", "S", *rows)
    geometry = read(system + nodes_15([[1, 0, 0], [2, 90, 3], [1, 180, 0]], 5, 5) + FRFS).geometry
    np.testing.assert_allclose(geometry.positions[1], [0, 2, 3], atol=1e-12)
    outwards = geometry.motion([Dof("2", "X")], np.ones(1))[1]
    np.testing.assert_allclose(outwards, [0, 1, 0], atol=1e-12)


@pytest.mark.parametrize(
    ("nodes", "lines", "names"),
    [
        (table("node,x,y,z", "123", *POSITIONS.T), "from,to\n1,2\n2,3\n", "123"),
        (table("X (m),Y (m),Z (m)", *POSITIONS.T), "1 2\n2 3\n", "123"),
        (table("Point,z,y,x", "ABC", *POSITIONS.T[::-1]), "node 1;node 2\nA;B\nB;C\n", "ABC"),
        (table("", "123", *POSITIONS.T).replace(",", ";").replace(".", ","), "1;2\n2;3\n", "123"),
    ],
)
def test_tables_beside_the_data(nodes, lines, names):
    signal = load([opened(nodes), opened(lines), opened(RECORD)])
    assert_geometry(signal.geometry, names, (names[:2], names[1:]))
    assert signal.names == ("a", "b")


def test_sheets_beside_the_data():
    nodes = [["node", *"xyz"], *([name, *p] for name, p in zip("ABC", POSITIONS, strict=True))]
    raw = forms.xlsx(nodes=nodes, lines=[["from", "to"], [*"AB"], [*"BC"]], data=forms.SHEET)
    assert_geometry(load([opened(raw)]).geometry, "ABC", ("AB", "BC"))


def test_records_of_three_axes_are_no_geometry():
    files = [opened(table("x,y,z", X, Y, k * X + Y)) for k in (1, 2)]
    signal = load(files, LoadOptions(fs=500))
    assert (signal.geometry, signal.samples.shape[:2]) == (None, (2, 3))


def test_channels_are_placed_by_name_or_by_the_user():
    def files():
        nodes = table("name,x,y,z", ["foot", "roof", "7"], *POSITIONS.T)
        return [opened(table("t (s),roof_x,P7 -Y,tip", T, X, Y, X + Y)), opened(nodes)]

    signal = load(files())
    assert dofs_of(signal) == (Dof("roof", "X"), Dof("7", "Y", -1), None)
    assert "“tip”" in said(signal)
    signal = load(files(), LoadOptions(dofs=["tip=foot-z", "roof_x=roof+Y"]))
    assert dofs_of(signal) == (Dof("roof", "Y"), Dof("7", "Y", -1), Dof("foot", "Z", -1))
    assert not signal.notes
    with pytest.raises(pc.InputError, match="tip=12"):
        LoadOptions(dofs=["tip=12"])


def test_a_faulty_geometry_does_not_stop_the_analysis():
    frf = read(nodes_15().replace("1.50000E+00", "1.5O000E+00") + FRFS)
    assert (frf.geometry, codes(frf)) == (None, {"geometry"})
    frf = load([opened(nodes_15() + FRFS), opened("from,to\n1,2\n2,9\n")])
    assert (frf.geometry.lines, codes(frf)) == ((("1", "2"),), {"geometry"})


def test_a_project_keeps_the_geometry_and_the_places(tmp_path):
    paths = [tmp_path / "record.csv", tmp_path / "nodes.uff", tmp_path / "test.prony"]
    paths[0].write_text(RECORD)
    paths[1].write_text(nodes_15() + TRACE)
    options = LoadOptions(dofs=["a=2+Z", "b=3-X"])
    result = pc.identify(load(paths[:2], options), method="circle_fit")
    paths[2].write_bytes(project_file(project_of(paths[:2], result, options)))
    again = load(paths[2:])
    assert_geometry(again.geometry)
    assert dofs_of(again) == (Dof("2", "Z"), Dof("3", "X", -1))


def test_the_export_carries_the_geometry_and_numbers_named_nodes(tmp_path):
    frf = frame_test(0)
    again = read(frf_uff(frf))
    assert (again.geometry.nodes, again.geometry.lines) == (frf.geometry.nodes, frf.geometry.lines)
    assert (dofs_of(again), again.reference_dofs) == (dofs_of(frf), frf.reference_dofs)
    geometry = Geometry(("foot", "1", "roof"), POSITIONS, (("foot", "roof"),))
    named = replace(pc.Frf(H, F), geometry=geometry, dofs={"1": Dof("roof", "Y")})
    nodes, line, function = exported(frf_uff(named), tmp_path)
    assert (list(nodes["node_nums"]), list(line["nodes"])) == ([2, 1, 3], [2, 3])
    assert (function["rsp_node"], function["rsp_dir"]) == (3, 2)


@pytest.mark.parametrize(
    ("names", "nodes", "lined"),
    [
        (["geometry/nodes-lines-elements.uff"], 74, True),
        (["formats/geometry-only.uff"], 36, True),
        (["geometry/frame-nodes.txt", "geometry/frame-lines.txt"], 24, True),
        (["geometry/aeroplane-points.csv"], 74, False),
    ],
)
def test_other_peoples_geometry(measured, names, nodes, lined):
    signal = load([opened(RECORD), *(measured / name for name in names)])
    assert (len(signal.geometry.nodes), bool(signal.geometry.lines)) == (nodes, lined)
    assert codes(signal) == {"unplaced"}
