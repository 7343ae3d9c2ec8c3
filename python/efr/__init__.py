"""A fast finite element solver for advection, diffusion and reaction in a box:

    capacity du/dt - div(mu grad u) + div(b u) + sigma u = f(x, t, u)

`solve` runs a case to its end, and a `Solver` takes it a step at a time. `keys` lists what a case can set.

    >>> run = efr.solve(dim=1, mu=1, f=8, scheme="steady", cells=4)
    >>> run.u.max().round(6)
    1.0
"""
from .case import Key, Table, keys
from .errors import AccuracyWarning, Error, InputError
from .binding import library, text_of
from .progress import Progress
from .run import Run
from .solver import Solver, solve

__all__ = ["AccuracyWarning", "Error", "InputError", "Key", "Progress", "Run", "Solver", "Table", "keys",
           "solve"]
__version__ = text_of(library.efr_version())
