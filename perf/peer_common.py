"""What the FEniCS scripts share."""
import dolfin
import numpy
from petsc4py import PETSc


def set_up() -> None:
    dolfin.set_log_level(dolfin.LogLevel.ERROR)
    dolfin.parameters["form_compiler"]["cpp_optimize_flags"] = "-O3 -march=native"


def vector(form: dolfin.Form) -> PETSc.Vec:
    return dolfin.as_backend_type(dolfin.assemble(form)).vec()


def read_fields(path: str, space: dolfin.FunctionSpace, cells: list[int],
                left: float = 0.0) -> list[dolfin.Function]:
    """Reads efr's raw doubles, whose x runs fastest. The box reaches from (left, 0, 0) to (1, 1, 1)."""
    points = space.tabulate_dof_coordinates()
    points[:, 0] = (points[:, 0] - left) / (1 - left)
    lattice = numpy.rint(points * 2 * cells).astype(numpy.int64)
    numbers = numpy.ravel_multi_index(tuple(lattice.T), [2 * count + 1 for count in cells], order="F")
    fields = []
    for values in numpy.fromfile(path).reshape(-1, space.dim()):
        field = dolfin.Function(space)
        field.vector().set_local(values[numbers[: field.vector().local_size()]])
        field.vector().apply("insert")
        fields.append(field)
    return fields
