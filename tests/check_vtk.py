"""Usage: check_vtk.py PROGRAM

Reads efr's output in each dimension with meshio and with VTK. The solution is a quadratic, which the
elements hold exactly, so a wrong node order shows as a wrong value inside an element.
"""
import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
import vtk
from vtk.util.numpy_support import vtk_to_numpy

# With chi = 0 the filter leaves the solution alone, but the indicator is still written.
CASE = """
[mesh]
xmin = -1
ymax = 0.5
[equation]
mu = 0.1
bx = 1
by = if(dim > 1, -2, 0)
exact = (1 + t) * (1 + x*x - 3*x*y + 2*y*y + x*z - 2*y*z + 4*z*z + y)
[time]
dt = 0.1
t_end = 0.3
[method]
chi = 0
[numerics]
rtol = 1e-12
[output]
save_every = 2
"""
# Large enough for arrays of several compressed blocks.
SETTINGS = {1: ["dim=1", "cells=4500", "mu=1e-6"], 2: ["cells_x=61", "cells_y=37"],
            3: ["dim=3", "cells_x=12", "cells_y=9", "cells_z=10", "zmax=2"]}
VOLUME = {1: 2.0, 2: 1.0, 3: 2.0}
CELL_TYPE = {1: ("line3", vtk.VTK_QUADRATIC_EDGE), 2: ("triangle6", vtk.VTK_QUADRATIC_TRIANGLE),
             3: ("tetra10", vtk.VTK_QUADRATIC_TETRA)}
EDGES = [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]
FIELDS = {"solution", "indicator", "exact", "error"}
TOLERANCE = 1e-8


def exact(points, t):
    x, y, z = np.asarray(points).T
    return (1 + t) * (1 + x * x - 3 * x * y + 2 * y * y + x * z - 2 * y * z + 4 * z * z + y)


def assert_close(actual, expected, tolerance=TOLERANCE):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance, equal_nan=False)


def check_with_meshio(path, dim, time, random):
    mesh = meshio.read(path)
    (block,) = mesh.cells
    assert block.type == CELL_TYPE[dim][0]
    assert set(mesh.point_data) == FIELDS
    data = {name: values.ravel() for name, values in mesh.point_data.items()}
    assert_close(data["exact"], exact(mesh.points, time), 1e-13)
    assert_close(data["error"], data["solution"] - data["exact"], 0)
    assert data["indicator"].min() >= 0 and (data["indicator"].max() > 0) == (time > 0)

    corners = mesh.points[block.data[:, :dim + 1]]
    volumes = np.linalg.det(corners[:, 1:, :dim] - corners[:, :1, :dim]) / math.factorial(dim)
    assert_close(volumes, VOLUME[dim] / len(volumes), 1e-14)

    # The P2 basis at a random point of every element.
    weights = random.dirichlet(np.ones(dim + 1), len(corners)).T
    basis = [w * (2 * w - 1) for w in weights]
    basis += [4 * weights[i] * weights[j] for i, j in EDGES if max(i, j) <= dim]
    inside = np.einsum("ke,eka->ea", weights, corners)
    assert_close(np.einsum("ke,ek->e", basis, data["solution"][block.data]), exact(inside, time))
    return data


def check_with_vtk(path, dim, time, random, data):
    reader = vtk.vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    grid = reader.GetOutput()
    assert grid.GetFieldData().GetArray("TimeValue").GetValue(0) == time
    for name in FIELDS:
        assert_close(vtk_to_numpy(grid.GetPointData().GetArray(name)), data[name], 0)

    # The position comes from the vertices alone and the value from VTK's own shape functions.
    for index in random.integers(grid.GetNumberOfCells(), size=500):
        cell = grid.GetCell(index)
        assert cell.GetCellType() == CELL_TYPE[dim][1]
        nodes = [cell.GetPointId(k) for k in range(cell.GetNumberOfPoints())]
        weights = random.dirichlet(np.ones(dim + 1))
        basis = [0.0] * len(nodes)
        cell.InterpolateFunctions((list(weights[1:]) + [0.0, 0.0])[:3], basis)
        inside = weights @ np.array([grid.GetPoint(node) for node in nodes[:dim + 1]])
        assert_close(np.dot(basis, data["solution"][nodes]), exact(inside, time))


def check(program, folder, dim):
    case, out = folder / "case.ini", folder / f"out <&\"'> {dim}"
    case.write_text(CASE)
    command = [program, "run", case, *SETTINGS[dim], "--json", "--quiet", "--out", out]
    printed = subprocess.check_output(command)
    result = json.loads((out / "result.json").read_text())
    assert result == json.loads(printed)
    series = ElementTree.parse(out / "fields.pvd").iter("DataSet")
    frames = [(float(entry.attrib["timestep"]), out / entry.attrib["file"]) for entry in series]
    assert_close([time for time, _ in frames], [0, 0.2, 0.3], 1e-15)
    random = np.random.default_rng(dim)
    for time, path in frames:
        data = check_with_meshio(path, dim, time, random)
        check_with_vtk(path, dim, time, random, data)
    assert len(data["solution"]) == result["dofs"]
    assert data["solution"].max() == result["solution"]["max"]
    print(f"{dim}D: meshio and VTK agree with the solution in {len(frames)} frames of {result['dofs']} nodes")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        for dimension in (1, 2, 3):
            check(sys.argv[1], Path(scratch), dimension)
