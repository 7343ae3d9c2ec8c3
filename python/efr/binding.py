"""The parts of efr.h that the package uses. ctypes frees the GIL for the length of each call."""
from __future__ import annotations

import ctypes
import os
from ctypes import POINTER, c_char_p, c_double, c_int, c_int64, c_size_t, c_void_p
from pathlib import Path
from typing import Any, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import Error, InputError

Array = NDArray[np.float64]
FilePath = Union[str, "os.PathLike[str]"]

BAD_INPUT = 1
FIELDS = ("solution", "filtered", "indicator", "exact", "unbounded")


class Failure(ctypes.Structure):
    _fields_ = [("status", c_int), ("message", ctypes.c_char * 1024)]


class Plan(ctypes.Structure):
    """Only the start of efr_plan."""
    _fields_ = [("dim", c_int), ("cells", c_int * 3)]


class Result(ctypes.Structure):
    _fields_ = [("steps", c_int64), ("measures", c_double * 12)]


class KeyHelp(ctypes.Structure):
    _fields_ = [(name, c_char_p) for name in ("section", "name", "default", "help")]


class History(ctypes.Structure):
    _fields_ = [("rows", c_size_t), ("columns", c_size_t), ("values", POINTER(c_double))]


class State(ctypes.Structure):
    _fields_ = [("time", c_double), ("t_end", c_double), ("steps", c_int64), ("dofs", c_int64)]


# The last argument, the context, is not needed, and C's calling conventions let a function ignore it.
Callback = ctypes.CFUNCTYPE(c_int, POINTER(State))

Handle = c_void_p
Doubles = c_void_p  # not ndpointer, which would turn a KeyboardInterrupt into an ArgumentError

# The arguments before the efr_error, of the functions that return a status.
FALLIBLE: dict[str, list[Any]] = {
    "case_create": [POINTER(Handle)],
    "case_load": [c_char_p, POINTER(Handle)],
    "case_set": [Handle, c_char_p, c_char_p],
    "case_define": [Handle, c_char_p, c_char_p],
    "case_set_data": [Handle, c_char_p, c_char_p],
    "case_set_table": [Handle, c_char_p, c_size_t * 4, c_void_p * 4, Doubles, c_char_p],
    "case_set_callback": [Handle, Callback, c_void_p, c_double],
    "solver_create": [Handle, c_int, POINTER(Handle)],
    "solver_keep_history": [Handle],
    "solver_step_towards": [Handle, c_double],
    "solver_run_until": [Handle, c_double],
    "solver_restart": [Handle, Doubles],
    "solver_set_solution": [Handle, Doubles],
    "solver_set_nodal": [Handle, c_char_p, Doubles],
    "solver_filter_relax": [Handle, Doubles],
    "solver_get": [Handle, c_int, Doubles],
    "solver_sample": [Handle, c_int, c_size_t, Doubles, Doubles],
    "solver_result": [Handle, POINTER(Result)],
    "solver_json": [Handle, POINTER(Result), c_int, POINTER(c_char_p)],
    "solver_write_vtu": [Handle, c_char_p],
    "solver_write_checkpoint": [Handle, c_char_p],
    "solver_read_checkpoint": [Handle, c_char_p],
    "output_open": [Handle, c_char_p, c_int, POINTER(Handle)],
    "output_record": [Handle],
    "output_flush": [Handle],
    "output_finish": [Handle, POINTER(Result)],
}

# The result, and then the arguments, of the others.
PLAIN: dict[str, list[Any]] = {
    "version": [c_char_p],
    "free": [None, c_void_p],
    "key_describe": [c_int, c_size_t, POINTER(KeyHelp)],
    "key_choice": [c_char_p, c_size_t, c_int],
    "case_destroy": [None, Handle],
    "solver_destroy": [None, Handle],
    "solver_plan": [POINTER(Plan), Handle],
    "solver_finished": [c_int, Handle],
    "solver_steps_done": [c_int64, Handle],
    "solver_time": [c_double, Handle],
    "solver_coordinates": [None, Handle, Doubles],
    "solver_probe_count": [c_size_t, Handle],
    "solver_probe_points": [None, Handle, Doubles],
    "solver_message": [c_char_p, Handle, c_size_t, POINTER(c_int)],
    "solver_history": [History, Handle],
    "solver_history_column": [c_char_p, Handle, c_size_t],
    "solver_saved": [POINTER(c_double), Handle, c_size_t, POINTER(c_double)],
    "output_close": [None, Handle],
}


def load() -> ctypes.CDLL:
    """The library beside this file, or the one that EFR_LIBRARY names."""
    path = os.environ.get("EFR_LIBRARY") or str(Path(__file__).with_name("libefr.so"))
    try:
        loaded = ctypes.CDLL(path)
    except OSError as cause:
        raise ImportError(f"{cause}. Install efr with pip, or set EFR_LIBRARY to a libefr.so") from None
    signatures = {name: [c_int, *arguments, POINTER(Failure)] for name, arguments in FALLIBLE.items()}
    for name, (result, *arguments) in {**signatures, **PLAIN}.items():
        function = getattr(loaded, "efr_" + name)
        function.restype, function.argtypes = result, arguments
    return loaded


library = load()


def call(name: str, *arguments: object) -> None:
    """Calls efr_NAME, and raises if it fails. Arrays must be new ones, or come from `doubles`."""
    passed = [item.ctypes.data if isinstance(item, np.ndarray) else item for item in arguments]
    failure = Failure()
    status = getattr(library, "efr_" + name)(*passed, failure)
    if status:
        raise (InputError if status == BAD_INPUT else Error)(text_of(failure.message))


def text_of(string: bytes) -> str:
    return string.decode(errors="replace")


def c_string(text: object, what: str) -> bytes:
    """Text or a path, as C takes it."""
    if not isinstance(text, (str, os.PathLike)):
        raise InputError(f"{what} must be text or a path, not {type(text).__name__}")
    string = os.fsencode(text) if isinstance(text, os.PathLike) else text.encode(errors="surrogateescape")
    if b"\0" in string:
        raise InputError(f"{what} holds a null character")
    return string


def doubles(values: ArrayLike, what: str) -> Array:
    """A copy of real numbers, as C takes them. Masked values become NaN."""
    try:
        array = np.asanyarray(values)
    except ValueError:
        raise InputError(f"{what} has rows of different lengths") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{what} must hold real numbers, not {array.dtype.name}")
    return np.array(np.ma.filled(array.astype(np.float64), np.nan), order="C")
