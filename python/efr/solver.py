"""Solving a case, at once or a step at a time."""
from __future__ import annotations

import json
import math
import numbers
import sys
import threading
import warnings
import weakref
from contextlib import contextmanager
from ctypes import c_char_p, c_double, c_int
from itertools import count, takewhile
from types import FrameType
from typing import Any, Callable, Iterator, Mapping, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from .case import Table, Value, built_case
from .errors import AccuracyWarning, Error, InputError
from .binding import FIELDS, Array, FilePath, Handle, Result, c_string, call, doubles, library, text_of
from .progress import SECONDS_BETWEEN_CALLS, Listener, Progress
from .run import Run

MOST_THREADS = 1 << 16


def solve(file: FilePath | None = None, /, **arguments: Any) -> Run:
    """Solves a case to its end. The arguments are those of `Solver`."""
    with Solver(file, **arguments) as solver:
        return solver.run()


class Solver:
    """A case being solved. It starts at t = 0, and iterating over it yields the time after each step.

    file      a case file. The other arguments change what it says
    define    names for the formulas, as in {"a": 2}
    data      tables by name: each a `Table`, or text as in a case file's [data]
    out       a folder to record the run in, as `efr run --out` does
    threads   the most threads to use; 0 follows OpenMP
    progress  whether long calls show a bar, which by default they do on a terminal and in a notebook.
              Or a function, which gets a `Progress` ten times a second, and may raise to stop the call
    keys      each a number, a formula, a list of numbers or points, or a `Table`; see `efr.keys()`

    Arrays of nodal values have the solver's `shape`, and the order [z, y, x]. After a failed or interrupted
    step the solver is at the last good one. Threads that share a solver take turns.
    """
    x: Array
    y: Array
    z: Array
    _shape: tuple[int, ...]

    def __init__(self, file: FilePath | None = None, /, *, define: Mapping[str, str | float] | None = None,
                 data: Mapping[str, Table | FilePath] | None = None, out: FilePath | None = None,
                 threads: int = 0, progress: bool | Callable[[Progress], object] | None = None,
                 **keys: Value) -> None:
        if not isinstance(threads, numbers.Integral) or not 0 <= threads <= MOST_THREADS:
            raise InputError(f"threads must be a whole number from 0 to {MOST_THREADS}, not {threads!r}")
        self._solver: Handle = Handle()
        self._output: Handle = Handle()
        self._release: weakref.finalize = weakref.finalize(self, release, self._solver, self._output)
        self._release.atexit = False  # a daemon thread may still be solving then
        self._lock: threading.RLock = threading.RLock()
        self._listener: Listener = Listener(progress)
        self._warned: set[bytes] = set()
        try:
            with self._working() as solver:
                with built_case(file, define, data, keys) as case:
                    call("case_set_callback", case, self._listener.callback, None, SECONDS_BETWEEN_CALLS)
                    call("solver_create", case, threads, solver)
                call("solver_keep_history", solver)
                if out is not None:
                    call("output_open", solver, c_string(out, "out"), False, self._output)
                self.x, self.y, self.z = axes_of(solver)
                self._shape = tuple(axis.size for axis in (self.z, self.y, self.x) if axis.size)
        except BaseException:
            self._release()
            raise

    @property
    def shape(self) -> tuple[int, ...]:
        """Of an array of nodal values."""
        return self._shape

    @property
    def time(self) -> float:
        """The time after the last step."""
        with self._using() as solver:
            return float(library.efr_solver_time(solver))

    @property
    def steps(self) -> int:
        """The steps taken."""
        with self._using() as solver:
            return int(library.efr_solver_steps_done(solver))

    @property
    def finished(self) -> bool:
        """Whether the run has reached its end."""
        with self._using() as solver:
            return bool(library.efr_solver_finished(solver))

    @property
    def u(self) -> Array:
        """A copy of the solution at the nodes."""
        return self.field("solution")

    def step(self) -> None:
        """Advances one step, with dt = auto of its own choosing. A steady problem has one."""
        with self._working() as solver:
            if not self._step_towards(solver, math.inf):
                raise InputError("the run has already reached its end")

    def advance(self, until: float) -> None:
        """Steps until this time, or the end. dt = auto lands on it, and a fixed step may pass it."""
        if not isinstance(until, numbers.Real):
            raise InputError(f"until must be a time, not {type(until).__name__}")
        with self._working() as solver:
            if not self._output:
                call("solver_run_until", solver, float(until))
            while self._step_towards(solver, float(until)):
                pass

    def run(self) -> Run:
        """Steps until the end, and returns the results."""
        self.advance(math.inf)
        return self.result()

    def result(self) -> Run:
        """The results so far."""
        u = self.u
        with self._working() as solver:
            history, probes = history_of(solver)
            points = np.empty((probes.shape[1], 3))
            library.efr_solver_probe_points(solver, points.ctypes.data)
            return Run(u, self.x.copy(), self.y.copy(), self.z.copy(), history, probes, points[:, :u.ndim],
                       *saved_of(solver, u.shape), summary_of(solver))

    def field(self, name: str) -> Array:
        """The nodal values of "solution", "unbounded", "exact", "filtered" or "indicator"."""
        values = np.empty(self._shape)
        self._call("solver_get", field_number(name), values)
        return values

    def sample(self, points: ArrayLike, field: str = "solution") -> Array:
        """A field between the nodes, at points[..., axis]. On a line, they may be plain numbers."""
        given, dim = doubles(points, "points"), len(self._shape)
        if dim == 1 and (given.ndim < 2 or given.shape[-1] != 1):
            given = given[..., np.newaxis]
        if given.shape[-1:] != (dim,):
            raise InputError(f"points must have the shape (..., {dim}), not {given.shape}")
        padded, values = np.zeros((*given.shape[:-1], 3)), np.empty(given.shape[:-1])
        padded[..., :dim] = given
        self._call("solver_sample", field_number(field), values.size, padded, values)
        return values

    def set(self, **fields: ArrayLike) -> None:
        """Gives bx, by, bz, mu, sigma or f these nodal values, from the next step on."""
        for key, values in {key: self._nodal(values, key) for key, values in fields.items()}.items():
            self._call("solver_set_nodal", c_string(key, "a key"), values)

    def restart(self, u: ArrayLike) -> None:
        """Replaces the solution, and starts the scheme afresh from it at the present time."""
        self._call("solver_restart", self._nodal(u, "u"))

    def correct(self, u: ArrayLike) -> None:
        """Changes the solution a little, and keeps the scheme's past. Start from field("unbounded")."""
        self._call("solver_set_solution", self._nodal(u, "u"))

    def filter_relax(self, u: ArrayLike) -> Array:
        """Returns nodal values of your own, filtered and relaxed. The solver's solution stays as it is."""
        values = self._nodal(u, "u")
        self._call("solver_filter_relax", values)
        return values

    def write_vtu(self, path: FilePath) -> None:
        """Writes the present fields, for ParaView."""
        self._call("solver_write_vtu", c_string(path, "the path"))

    def write_checkpoint(self, path: FilePath) -> None:
        """Writes all that later steps depend on, but for what `set` has given."""
        self._call("solver_write_checkpoint", c_string(path, "the path"))

    def read_checkpoint(self, path: FilePath) -> None:
        """Continues from a checkpoint of the same case. The history starts anew from there."""
        self._call("solver_read_checkpoint", c_string(path, "the path"))

    def close(self) -> None:
        """Frees the solver's memory now."""
        if self._release.alive:
            with self._using():
                self._release()

    def __enter__(self) -> Solver:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[float]:
        while not self.finished:
            self.step()
            yield self.time

    def __reduce__(self) -> NoReturn:
        raise InputError("a Solver cannot be copied or pickled; its arguments and its result() can")

    @contextmanager
    def _using(self) -> Iterator[Handle]:
        with self._lock:
            if self._listener.is_called():
                raise Error("the solver is busy: its own progress function cannot use it")
            if not self._release.alive:
                raise InputError("the solver is closed")
            yield self._solver

    @contextmanager
    def _working(self) -> Iterator[Handle]:
        """For calls that may take long, or give cause for a warning."""
        with self._using() as solver:
            with self._listener.listening():
                yield solver
            fresh = [warning for warning in warnings_of(solver) if warning not in self._warned]
            self._warned.update(fresh)
        for warning in fresh:
            warnings.warn(text_of(warning), AccuracyWarning, stacklevel=frames_to_caller())

    def _call(self, name: str, *arguments: object) -> None:
        with self._working() as solver:
            call(name, solver, *arguments)

    def _step_towards(self, solver: Handle, time: float) -> bool:
        """Takes a step and records it. False if there was none to take."""
        before = library.efr_solver_steps_done(solver)
        try:
            call("solver_step_towards", solver, time)
        except BaseException:
            if self._output:
                record(solver, self._output, before)
                call("output_flush", self._output)
            raise
        if self._output:
            record(solver, self._output, before)
        return bool(library.efr_solver_steps_done(solver) > before)

    def _nodal(self, values: ArrayLike, what: str) -> Array:
        array = doubles(values, what)
        if array.shape != self._shape:
            raise InputError(f"{what} must have the shape {self._shape}, not {array.shape}")
        return array


def release(solver: Handle, output: Handle) -> None:
    library.efr_output_close(output)
    library.efr_solver_destroy(solver)


def frames_to_caller() -> int:
    """The stacklevel at which a warning names the user's line."""
    frame: FrameType | None = sys._getframe(1)
    level = 1
    while frame and frame.f_globals.get("__name__") in (__name__, "contextlib"):
        frame, level = frame.f_back, level + 1
    return level


def field_number(name: str) -> int:
    if not isinstance(name, str) or name not in FIELDS:
        raise InputError(f"there is no field {name!r}; the fields are {', '.join(FIELDS)}")
    return FIELDS.index(name)


def axes_of(solver: Handle) -> tuple[Array, Array, Array]:
    plan = library.efr_solver_plan(solver).contents
    points = np.empty([2 * cells + 1 for cells in reversed(plan.cells)] + [3])
    library.efr_solver_coordinates(solver, points.ctypes.data)
    lines = points[0, 0, :, 0], points[0, :, 0, 1], points[:, 0, 0, 2]
    x, y, z = (line.copy() if axis < plan.dim else np.empty(0) for axis, line in enumerate(lines))
    return x, y, z


def warnings_of(solver: Handle) -> list[bytes]:
    is_warning = c_int()
    messages = takewhile(bool, (library.efr_solver_message(solver, index, is_warning) for index in count()))
    return [message for message in messages if is_warning.value]


def history_of(solver: Handle) -> tuple[dict[str, Array], Array]:
    """The columns by name, and the probes."""
    history = library.efr_solver_history(solver)
    shape = history.rows, history.columns + library.efr_solver_probe_count(solver)
    table = np.ctypeslib.as_array(history.values, shape) if history.rows else np.empty(shape)
    columns = {text_of(library.efr_solver_history_column(solver, column)): table[:, column].copy()
               for column in range(history.columns)}
    return columns, table[:, history.columns:].copy()


def saved_of(solver: Handle, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """The saved solutions, and their times."""
    time, times, fields = c_double(), [], []
    for values in takewhile(bool, (library.efr_solver_saved(solver, index, time) for index in count())):
        fields.append(np.ctypeslib.as_array(values, shape))
        times.append(time.value)
    return np.array(fields).reshape(-1, *shape), np.array(times)


def summary_of(solver: Handle) -> dict[str, Any]:
    result, text = Result(), c_char_p()
    try:
        call("solver_result", solver, result)
        call("solver_json", solver, result, False, text)
        return dict(json.loads(text_of(text.value or b"")))
    finally:
        library.efr_free(text)


def record(solver: Handle, output: Handle, steps_before: int) -> None:
    if library.efr_solver_steps_done(solver) == steps_before:
        return
    call("output_record", output)
    if library.efr_solver_finished(solver):
        result = Result()
        call("solver_result", solver, result)
        call("output_finish", output, result)
