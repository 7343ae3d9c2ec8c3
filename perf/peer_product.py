"""PETSc's CSR product for one of efr's operators. Prints its seconds, and how far efr's product is from it.

Usage: mpirun -n RANKS python3 peer_product.py DIM CELLS SECONDS constant|filter|varying FILE

FILE is from `measure product`: x, efr's A x and the coefficient fields, at every node.
"""
import json
import sys
import time

import dolfin
import numpy
from dolfin import div, dx, grad, inner
from mpi4py import MPI
from petsc4py import PETSc

from peer_common import read_fields
from peer_hump import DT, MU, SIGMA

VELOCITY = (2.0, 3.0, 1.0)
BATCHES = 5
WORLD = MPI.COMM_WORLD


def assemble(kernel: str, space: dolfin.FunctionSpace, cells: int,
             fields: list[dolfin.Function]) -> PETSc.Mat:
    """The matrix in efr's convention: divided by a cell's volume, with zero rows on the boundary."""
    dim = space.mesh().geometry().dim()
    trial, test = dolfin.TrialFunction(space), dolfin.TestFunction(space)
    diffusion = inner(grad(trial), grad(test))
    if kernel == "filter":
        form = trial * test + dolfin.Constant(1 / cells**2) * fields[0] * diffusion
    else:
        velocity = dolfin.as_vector(fields if kernel == "varying" else VELOCITY[:dim])
        form = MU * diffusion + (div(velocity * trial) + (SIGMA + 1 / DT) * trial) * test
    matrix = dolfin.assemble(form * dx)
    matrix *= cells**dim
    dolfin.DirichletBC(space, 0.0, "on_boundary").zero(matrix)
    return dolfin.as_backend_type(matrix).mat()


def time_batch(matrix: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec, products: int) -> float:
    WORLD.Barrier()
    start = time.perf_counter()
    for _ in range(products):
        matrix.mult(x, y)
    return WORLD.allreduce(time.perf_counter() - start, op=MPI.MAX) / products


def main() -> None:
    dim, cells, seconds, kernel = int(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3]), sys.argv[4]
    dolfin.set_log_level(dolfin.LogLevel.ERROR)
    mesh = (dolfin.UnitSquareMesh if dim == 2 else dolfin.UnitCubeMesh)(*[cells] * dim)
    space = dolfin.FunctionSpace(mesh, "P", 2)
    given, claimed, *coefficients = read_fields(sys.argv[5], space, [cells] * dim)
    matrix = assemble(kernel, space, cells, coefficients)

    x, y = matrix.createVecs()
    x.array[:] = given.vector().get_local()
    products = max(1, round(seconds / BATCHES / time_batch(matrix, x, y, 3)))
    best = min(time_batch(matrix, x, y, products) for _ in range(BATCHES))

    largest = y.norm(PETSc.NormType.INFINITY)
    errors = numpy.nan_to_num(abs(y.array - claimed.vector().get_local()), nan=numpy.inf)
    difference = WORLD.allreduce(errors.max(initial=0.0), op=MPI.MAX) / largest
    if WORLD.rank == 0:
        print(json.dumps({"seconds": best, "difference": difference}))


if __name__ == "__main__":
    main()
