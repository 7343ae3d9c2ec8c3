"""Turns Python's values into a case. The library alone knows the keys, so any key passes through."""
from __future__ import annotations

import numbers
from contextlib import contextmanager
from ctypes import c_size_t, c_void_p
from itertools import count, takewhile
from typing import Iterator, Mapping, NamedTuple, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError
from .binding import Array, FilePath, Handle, KeyHelp, c_string, call, doubles, library, text_of

AXES = "xyzt"


class Table:
    """Values on a grid, for formulas to use by name.

    Give the points of each axis that the values have. The array's order is values[t, z, y, x], without the
    axes that are not given. The options are those of a table in a case file, such as outside="hold".
    """

    def __init__(self, values: ArrayLike, *, x: ArrayLike | None = None, y: ArrayLike | None = None,
                 z: ArrayLike | None = None, t: ArrayLike | None = None, **options: str | float) -> None:
        self.values = doubles(values, "a table")
        self.axes = {axis: doubles(points, f"a table's {axis}")
                     for axis, points in zip(AXES, (x, y, z, t)) if points is not None}
        self.options = options
        self._check()

    def _check(self) -> None:
        if not self.axes:
            raise InputError("a table needs the points of its axes, as in Table(values, x=xs)")
        for axis, points in self.axes.items():
            if points.ndim != 1 or points.size == 0:
                raise InputError(f"a table's {axis} must be a list of points, not of shape {points.shape}")
        order = [axis for axis in reversed(AXES) if axis in self.axes]
        shape = tuple(self.axes[axis].size for axis in order)
        if self.values.shape != shape:
            raise InputError(f"a table's values[{', '.join(order)}] must have the shape {shape}, "
                             f"not {self.values.shape}")

    def _add_to(self, case: Handle, name: bytes) -> None:
        self._check()
        axes = [doubles(self.axes.get(axis, []), axis) for axis in AXES]
        options = ", ".join(f"{option}={written(value, option)}" for option, value in self.options.items())
        call("case_set_table", case, name, (c_size_t * 4)(*(points.size for points in axes)),
             (c_void_p * 4)(*(points.ctypes.data for points in axes)), doubles(self.values, "a table"),
             c_string(options, "an option"))


Value = Union[str, float, bool, Table, Array, Sequence[object], None]


def written(value: object, key: str, depth: int = 0) -> str:
    """A value as a case file has it."""
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, str):
        return value
    if isinstance(value, numbers.Real):
        if not np.isfinite(float(value)):
            raise InputError(f"{key} is not finite: {value}")
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, (list, tuple, range)) and depth < 2:
        items = ", ".join(written(item, key, depth + 1) for item in value)
        return f"({items})" if depth else items or "none"
    raise InputError(f"{key} must be a number, a formula in a string, a list of numbers or points, "
                     f"or an efr.Table, not {type(value).__name__}")


def set_key(case: Handle, key: str, value: Value) -> None:
    if isinstance(value, Table):
        table = key.replace(".", "_") + "_table"
        value._add_to(case, c_string(table, "a key"))
        value = table
    elif isinstance(value, bool) and "on" in getattr(keys().get(key), "choices", ()):
        value = "on" if value else "off"
    if value is not None:
        call("case_set", case, c_string(key, "a key"), c_string(written(value, key), key))


def items_of(mapping: object, what: str) -> list[tuple[str, object]]:
    if mapping is not None and not isinstance(mapping, Mapping):
        raise InputError(f"{what} must be a dict of names, not {type(mapping).__name__}")
    return list(mapping.items()) if mapping else []


@contextmanager
def built_case(file: FilePath | None, define: object, data: object,
               settings: Mapping[str, Value]) -> Iterator[Handle]:
    """An efr_case with the file's keys, and these on top of them."""
    case = Handle()
    try:
        if file is None:
            call("case_create", case)
        else:
            call("case_load", c_string(file, "the case file"), case)
        for name, formula in items_of(define, "define"):
            call("case_define", case, c_string(name, "a name"), c_string(written(formula, name), name))
        for name, table in items_of(data, "data"):
            if isinstance(table, Table):
                table._add_to(case, c_string(name, "a name"))
            else:
                call("case_set_data", case, c_string(name, "a name"),
                     c_string(table, f"{name}, if it is no efr.Table,"))
        for key, value in settings.items():
            set_key(case, key, value)
        yield case
    except InputError as error:
        if isinstance(settings.get(str(error).partition("=")[0]), np.ndarray):
            raise InputError(f"{error}. An array is a list; values on a grid need efr.Table") from None
        raise
    finally:
        library.efr_case_destroy(case)


class Key(NamedTuple):
    """A key of a case, as `efr keys` describes it."""
    section: str
    default: str
    help: str
    choices: tuple[str, ...]


def keys() -> dict[str, Key]:
    """All keys, by name."""
    found, key = {}, KeyHelp()
    for index in takewhile(lambda index: library.efr_key_describe(index, key), count()):
        choices = takewhile(bool, (library.efr_key_choice(index, choice) for choice in count()))
        found[text_of(key.name)] = Key(text_of(key.section), text_of(key.default), text_of(key.help),
                                       tuple(map(text_of, choices)))
    return found
