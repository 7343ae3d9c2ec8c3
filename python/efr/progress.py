"""What happens in Python while the library works: the progress bar, and Ctrl-C."""
from __future__ import annotations

import sys
import time
from contextlib import contextmanager
from typing import Any, Callable, Generator, Iterator, NamedTuple

from .errors import InputError
from .binding import Callback

SECONDS_BETWEEN_CALLS = 0.1
SECONDS_WITHOUT_BAR = 1.0
BAR_WIDTH = 30


class Progress(NamedTuple):
    """Where a run stands. t_end is 0 for a steady problem."""
    time: float
    t_end: float
    steps: int
    dofs: int


class Bar:
    """A line on standard error, which appears once a call has taken a while."""

    def __init__(self) -> None:
        self.started = time.monotonic()
        self.width = 0

    def show(self, progress: Progress) -> None:
        seconds = time.monotonic() - self.started
        if seconds < SECONDS_WITHOUT_BAR:
            return
        line = f"{progress.dofs} unknowns, {seconds:.0f} s"
        if progress.t_end > 0:
            done = "#" * int(BAR_WIDTH * progress.time / progress.t_end)
            line = f"[{done:-<{BAR_WIDTH}}] t = {progress.time:.3g}, step {progress.steps}, {line}"
        print("\r" + line.ljust(self.width), end="", file=sys.stderr, flush=True)
        self.width = len(line)

    def clear(self) -> None:
        if self.width:
            print("\r" + " " * self.width + "\r", end="", file=sys.stderr, flush=True)


def has_audience() -> bool:
    """Whether standard error is a terminal or a notebook."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class Listener:
    """The library's callback. Whatever is raised within it stops the library, and is then raised again."""

    def __init__(self, progress: bool | Callable[[Progress], object] | None) -> None:
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise InputError(f"progress must be True, False or a function, not {type(progress).__name__}")
        self.progress = has_audience() if progress is None else progress
        self.bar = Bar()
        self.raised: BaseException | None = None
        self.answers = self.answer()
        next(self.answers)
        self.callback = Callback(self.answers.send)

    def is_called(self) -> bool:
        """Whether the library waits for an answer."""
        return bool(self.answers.gi_running)

    def answer(self) -> Generator[bool, Any, None]:
        """Yields whether to stop. Python raises KeyboardInterrupt as soon as it runs again. A function would
        meet that before its `try`, and ctypes would drop it. A generator wakes up inside the `try`."""
        while True:
            try:
                while True:
                    state = (yield self.raised is not None).contents
                    self.tell(Progress(state.time, state.t_end, state.steps, state.dofs))
            except GeneratorExit:
                return
            except BaseException as exception:
                self.raised = exception

    def tell(self, progress: Progress) -> None:
        if callable(self.progress):
            self.progress(progress)
        elif self.progress:
            self.bar.show(progress)

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Surrounds the calls that may call back."""
        self.bar = Bar()
        try:
            yield
        finally:
            raised, self.raised = self.raised, None
            self.bar.clear()
            if raised is not None:
                raise raised from None
