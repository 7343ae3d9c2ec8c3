"""The rising hump with evolve-filter-relax in FEniCS and PETSc. Prints the last fields' measures as JSON.

Usage: mpirun -n RANKS python3 peer_hump.py CELLS CHI STEPS

It gets what efr gets: whatever does not change is assembled once, each solve starts from an extrapolation
of earlier ones, and GMRES has a short restart.
"""
import json
import math
import sys
import time
from collections import deque

import dolfin
import sympy
from dolfin import dx, grad, inner
from petsc4py import PETSc

from peer_common import set_up, vector

MU, VELOCITY, SIGMA, DT = 1e-5, (2.0, 3.0), 1.0, 1e-3
EXTRAPOLATION = (4.0, -6.0, 4.0, -1.0)  # the cubic through four solutions, newest first


def source_factors() -> list[dolfin.Expression]:
    """With u = sin(pi t) s, the source is pi cos(pi t) s + sin(pi t) L s. Returns s and L s, as P3."""
    axes = sympy.symbols("x[0] x[1]")
    radius2 = sum((axis - 0.5) ** 2 for axis in axes)
    plateau = 0.5 + sympy.atan(2 / math.sqrt(MU) * (0.25**2 - radius2)) / math.pi
    hump = plateau * math.prod(4 * axis * (1 - axis) for axis in axes)
    moved = SIGMA * hump + sum(b * hump.diff(x) - MU * hump.diff(x, x) for b, x in zip(VELOCITY, axes))
    return [dolfin.Expression(sympy.ccode(factor), degree=3) for factor in (hump, moved)]


class Solver:
    """A sequence of systems with one bilinear form, and zero values on the rows `fixed`."""

    def __init__(self, form: dolfin.Form, method: str, fixed: PETSc.IS) -> None:
        self.form, self.fixed = dolfin.Form(form), fixed
        self.tensor = dolfin.PETScMatrix()
        self.assemble()
        self.krylov = PETSc.KSP().create()
        self.krylov.setOperators(self.tensor.mat())
        self.krylov.setType(method)
        self.krylov.setGMRESRestart(6)
        self.krylov.getPC().setType("jacobi")
        self.krylov.setTolerances(rtol=1e-10)
        self.krylov.setInitialGuessNonzero(True)
        self.history = deque(self.tensor.mat().createVecRight() for _ in range(len(EXTRAPOLATION) + 1))

    def assemble(self) -> None:
        dolfin.assemble(self.form, tensor=self.tensor)
        matrix = self.tensor.mat()
        matrix.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
        matrix.setOption(PETSc.Mat.Option.NO_OFF_PROC_ZERO_ROWS, True)
        matrix.zeroRowsLocal(self.fixed)

    def solve(self, load: PETSc.Vec) -> PETSc.Vec:
        solution = self.history.pop()
        solution.zeroEntries()
        solution.maxpy(EXTRAPOLATION, list(self.history))
        self.krylov.solve(load, solution)
        if self.krylov.getConvergedReason() < 0:
            sys.exit(f"PETSc's {self.krylov.getType()} stopped with {self.krylov.getConvergedReason()}")
        self.history.appendleft(solution)
        return solution


def measures(field: PETSc.Vec, weights: PETSc.Vec) -> dict[str, float]:
    return {"min": field.min()[1], "max": field.max()[1], "integral": field.dot(weights)}


def run(cells: int, chi: float, steps: int) -> dict[str, dict[str, float]]:
    space = dolfin.FunctionSpace(dolfin.UnitSquareMesh(cells, cells), "P", 2)
    trial, test = dolfin.TrialFunction(space), dolfin.TestFunction(space)
    indicator = dolfin.Function(space)
    mass, diffusion = trial * test, inner(grad(trial), grad(test))
    transport = MU * diffusion + inner(dolfin.as_vector(VELOCITY), grad(trial)) * test + SIGMA * mass
    delta2 = dolfin.Constant(1 / cells**2)

    owned = indicator.vector().local_size()
    boundary = dolfin.DirichletBC(space, 0.0, "on_boundary").get_boundary_values()
    rows = sorted(row for row in boundary if row < owned)
    fixed = PETSc.IS().createGeneral(rows)
    evolve = Solver((mass + DT * transport) * dx, "gmres", fixed)
    helmholtz = Solver((mass + delta2 * diffusion) * dx, "cg", fixed)
    smoothing = Solver((mass + delta2 * indicator * diffusion) * dx, "cg", fixed)

    # With the boundary's rows at zero here, every right-hand side has them at zero.
    mass_matrix = dolfin.as_backend_type(dolfin.assemble(mass * dx)).mat()
    mass_matrix.zeroRowsLocal(fixed, diag=0.0)
    sources = [vector(factor * test * dx) for factor in source_factors()]
    for source in sources:
        source.array[rows] = 0.0

    nodal_indicator = dolfin.as_backend_type(indicator.vector())
    solution, load = mass_matrix.createVecs()
    for step in range(1, steps + 1):
        phase = math.pi * step * DT
        mass_matrix.mult(solution, load)
        load.maxpy((DT * math.pi * math.cos(phase), DT * math.sin(phase)), sources)
        evolved = evolve.solve(load)

        mass_matrix.mult(evolved, load)
        roughness = nodal_indicator.vec()
        roughness.waxpy(-1.0, helmholtz.solve(load), evolved)
        roughness.abs()
        roughness.scale(1 / max(1.0, roughness.max()[1]))
        nodal_indicator.update_ghost_values()

        smoothing.assemble()
        filtered = smoothing.solve(load)

        evolved.copy(solution)
        solution.axpby(chi, 1 - chi, filtered)

    weights = vector(test * dx)
    return {"solution": measures(solution, weights), "filtered": measures(filtered, weights)}


def main() -> None:
    set_up()
    start = time.perf_counter()
    result = run(int(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3]))
    if PETSc.COMM_WORLD.rank == 0:
        print(json.dumps({"fields": result, "work_seconds": time.perf_counter() - start}))


if __name__ == "__main__":
    main()
