"""A case of jobs/ in FEniCS and PETSc. Prints its seconds, and how far efr's solution is from its own.

Usage: mpirun -n RANKS python3 peer_job.py JOB CELLS STEPS [FILE from `measure solution`]

Each job has the fastest solver that we found for it. Matrices are assembled once, each step starts from an
extrapolation, and the tolerance is no tighter than the comparison needs.
"""
import json
import math
import sys
import time
from dataclasses import dataclass
from typing import Any, Callable

import dolfin
import numpy
import ufl
from dolfin import div, dx, grad, inner
from petsc4py import PETSc

from peer_common import read_fields, set_up, vector

CG_JACOBI = {"ksp_type": "cg", "pc_type": "jacobi"}
CG_BOOMERAMG = {"ksp_type": "cg", "pc_type": "hypre", "pc_hypre_boomeramg_coarsen_type": "HMIS",
                "pc_hypre_boomeramg_interp_type": "ext+i", "pc_hypre_boomeramg_P_max": "4"}
GMRES_ILU = {"ksp_type": "gmres", "ksp_gmres_restart": "10", "pc_type": "bjacobi"}
MUMPS = {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": "mumps"}
RTOL = 1e-8

Formula = Callable[[Any], Any]  # of the coordinates x[0], x[1], x[2]


@dataclass
class Job:
    dim: int
    mu: float
    solver: dict[str, str]
    velocity: Formula | None = None
    f: float = 0.0
    dt: float = math.inf
    left: float = 0.0
    u0: Formula | None = None
    u_d: Formula | None = None
    free: Formula | None = None  # the part of the boundary without Dirichlet values


def distance(x: Any, *centre: float) -> Any:
    return numpy.sqrt(sum((axis - at) ** 2 for axis, at in zip(x, centre)))


def near(a: Any, b: float) -> Any:
    return abs(a - b) < 1e-9


def turning(x: Any) -> tuple[Any, ...]:
    return 0.5 - x[1], x[0] - 0.5


def leaves_box(x: Any) -> Any:
    """The nodes of the boundary at which the turning flow enters through no side."""
    bx, by = turning(x)
    return ~((near(x[0], 0) & (bx >= 0)) | (near(x[0], 1) & (bx <= 0))
             | (near(x[1], 0) & (by >= 0)) | (near(x[1], 1) & (by <= 0)))


def three_bodies(x: Any) -> Any:
    cone = numpy.maximum(0, 1 - distance(x, 0.5, 0.25) / 0.15)
    hump = (1 + numpy.cos(math.pi * numpy.minimum(1, distance(x, 0.25, 0.5) / 0.15))) / 4
    cylinder = (distance(x, 0.5, 0.75) <= 0.15) & ((abs(x[0] - 0.5) >= 0.025) | (x[1] >= 0.85))
    return cone + hump + cylinder


def inlet_profile(x: Any) -> Any:
    return 1 + numpy.tanh(numpy.where(near(x[1], 0) & (x[0] < 1e-9), 20 * x[0] + 10, -10))


JOBS = {
    "poisson": Job(2, 1, CG_BOOMERAMG, f=1),
    "heat3d": Job(3, 1, CG_JACOBI, f=1, dt=0.01),
    "recirculation": Job(2, 1e-3, MUMPS, lambda x: (2 * x[1] * (1 - x[0]**2), -2 * x[0] * (1 - x[1]**2)),
                         left=-1, u_d=inlet_profile,
                         free=lambda x: near(x[1], 0) & (abs(x[0] - 0.5) < 0.5 - 1e-9)),
    "rotation": Job(2, 0, GMRES_ILU, turning, dt=math.pi / 2048, u0=three_bodies),
    "filled-rotation": Job(2, 0, GMRES_ILU, turning, dt=math.pi / 2048, free=leaves_box,
                           u0=lambda x: (numpy.sin(3 * math.pi * x[0]) * numpy.sin(4 * math.pi * x[1])) ** 2),
    "helix": Job(3, 1e-5, GMRES_ILU, lambda x: (*turning(x), 0.2), dt=0.01,
                 u0=lambda x: numpy.exp(-100 * distance(x, 0.3, 0.5, 0.4) ** 2)),
}


def forms(job: Job, space: dolfin.FunctionSpace, h: float) -> dict[str, dolfin.Form]:
    """Those that the job needs, compiled, with SUPG where there is a flow."""
    u, w = dolfin.TrialFunction(space), dolfin.TestFunction(space)
    steady, test = dolfin.Constant(job.mu) * inner(grad(u), grad(w)), w
    measure = dx
    if job.velocity:
        b = dolfin.as_vector(job.velocity(dolfin.SpatialCoordinate(space.mesh())))
        tau = 1 / ufl.max_value(dolfin.Constant(4 / h) * dolfin.sqrt(inner(b, b)),
                                dolfin.Constant(128 * job.mu / h**2 + 1e-12))
        upwind = tau * inner(b, grad(w))
        test, measure = w + upwind, dx(degree=5)
        transport = inner(b, grad(u)) * test
        steady = steady + transport - job.mu * div(grad(u)) * upwind if job.mu else transport
    needed = {"steady": steady}
    if job.dt < math.inf:
        needed["mass"] = u * test
    if job.f:
        needed["source"] = dolfin.Constant(job.f) * test
    return {name: dolfin.Form(form * measure) for name, form in needed.items()}


def matrix(form: dolfin.Form) -> PETSc.Mat:
    return dolfin.as_backend_type(dolfin.assemble(form)).mat()


def nodal(formula: Formula | None, x: Any) -> PETSc.Vec:
    values = PETSc.Vec().createMPI((x.shape[1], None))
    values.array[:] = formula(x) if formula else 0
    return values


def on_boundary(job: Job, x: Any) -> Any:
    return near(x[0], job.left) | near(x[1:], 0).any(axis=0) | near(x, 1).any(axis=0)


def dirichlet_rows(job: Job, x: Any) -> Any:
    fixed = on_boundary(job, x) & ~job.free(x) if job.free else on_boundary(job, x)
    return numpy.flatnonzero(fixed).astype(PETSc.IntType)


class System:
    """A matrix whose rows `fixed` state Dirichlet values. CG also clears their columns, so needs zeros."""

    def __init__(self, job: Job, operator: PETSc.Mat, fixed: Any, values: PETSc.Vec) -> None:
        self.fixed, self.values = fixed, values.array[fixed]
        operator.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
        symmetric = job.solver["ksp_type"] == "cg"
        (operator.zeroRowsColumnsLocal if symmetric else operator.zeroRowsLocal)(self.fixed)
        for key, value in job.solver.items():
            PETSc.Options().setValue(key, value)
        self.krylov = PETSc.KSP().create()
        self.krylov.setOperators(operator)
        self.krylov.setTolerances(rtol=RTOL)
        self.krylov.setInitialGuessNonzero(job.dt < math.inf)
        self.krylov.setFromOptions()

    def solve(self, load: PETSc.Vec, solution: PETSc.Vec) -> PETSc.Vec:
        load.array[self.fixed] = self.values
        self.krylov.solve(load, solution)
        if self.krylov.getConvergedReason() < 0:
            sys.exit(f"PETSc's {self.krylov.getType()} stopped with {self.krylov.getConvergedReason()}")
        return solution


def march(job: Job, steady: PETSc.Mat, mass: PETSc.Mat, source: PETSc.Vec, start: PETSc.Vec, steps: int,
          system_of: Callable[[PETSc.Mat], System]) -> PETSc.Vec:
    """One step of backward Euler, then BDF2. `past` has the newest solution first."""
    past, blend, load = [start], start.duplicate(), start.duplicate()
    for step in range(steps):
        if step < 2:
            operator = steady.copy() if step == 0 else steady
            operator.axpy((1, 1.5)[step] / job.dt, mass, PETSc.Mat.Structure.SAME_NONZERO_PATTERN)
            system = system_of(operator)
        weights = (2 / job.dt, -0.5 / job.dt) if step else (1 / job.dt,)
        blend.zeroEntries()
        blend.maxpy(weights, past[: len(weights)])
        mass.multAdd(blend, source, load)
        if len(past) == 3:
            guess = past.pop()
            guess.maxpy((3, -3), past)
        else:
            guess = past[0].copy()
        past.insert(0, system.solve(load, guess))
    return past[0]


def main() -> None:
    set_up()
    job, cells, steps = JOBS[sys.argv[1]], int(sys.argv[2]), int(sys.argv[3])
    counts = [round(cells * (1 - job.left))] + [cells] * (job.dim - 1)
    corners = dolfin.Point(job.left, *[0.0] * (job.dim - 1)), dolfin.Point(*[1.0] * job.dim)
    mesh = (dolfin.RectangleMesh if job.dim == 2 else dolfin.BoxMesh)(*corners, *counts)
    space = dolfin.FunctionSpace(mesh, "P", 2)
    compiled = forms(job, space, 1 / cells)
    x = space.tabulate_dof_coordinates()[: space.dofmap().index_map().size(dolfin.IndexMap.MapSize.OWNED)].T
    solution, values, fixed = nodal(job.u0, x), nodal(job.u_d, x), dirichlet_rows(job, x)

    def system_of(operator: PETSc.Mat) -> System:
        return System(job, operator, fixed, values)

    start = time.perf_counter()
    steady = matrix(compiled["steady"])
    source = vector(compiled["source"]) if job.f else nodal(None, x)
    if "mass" in compiled:
        solution = march(job, steady, matrix(compiled["mass"]), source, solution, steps, system_of)
    else:
        system_of(steady).solve(source, solution)
    solved = time.perf_counter()

    difference = math.nan
    if sys.argv[4:]:
        claimed = dolfin.as_backend_type(read_fields(sys.argv[4], space, counts, job.left)[0].vector()).vec()
        error = solution - claimed
        error.array[on_boundary(job, x)] = 0  # efr reports u_d there, also where the flow leaves
        difference = error.norm(PETSc.NormType.N1) / solution.norm(PETSc.NormType.N1)
    if PETSc.COMM_WORLD.rank == 0:
        print(json.dumps({"work_seconds": solved - start, "check_seconds": time.perf_counter() - solved,
                          "difference": difference}))


if __name__ == "__main__":
    main()
