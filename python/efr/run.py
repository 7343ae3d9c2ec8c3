"""The results of a run."""
from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .binding import Array, FilePath

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """Plain data, which outlive the solver and can be pickled.

    u             the solution at the nodes: u[z, y, x], as far as the axes exist
    x, y, z       the nodes' coordinates along each axis; empty on an unused one
    history       the columns of history.csv, by name, with a value for each step
    probes        probes[time, probe], the solution at probe_points[probe, axis] and at `times`
    saved         saved[time, z, y, x], the solution at `saved_times`
    summary       the JSON result
    """
    u: Array
    x: Array
    y: Array
    z: Array
    history: dict[str, Array]
    probes: Array
    probe_points: Array
    saved: Array
    saved_times: Array
    summary: dict[str, Any]

    @property
    def times(self) -> Array:
        """The time at the start and after each step. A steady run has only one."""
        return self.history["time"]

    @property
    def budget(self) -> dict[str, Any]:
        """final = initial + source + reaction + the sum of inflow + defect."""
        return dict(self.summary["budget"])

    @property
    def estimate(self) -> dict[str, Any] | None:
        """The errors of the mean, the integral, the probes and the inflows, if they were estimated."""
        return self.summary.get("estimate")

    @property
    def warnings(self) -> list[str]:
        """The reasons why the answer may be wrong."""
        return list(self.summary["warnings"])

    @property
    def notes(self) -> list[str]:
        """What else the run has to tell."""
        return list(self.summary["notes"])

    def plot(self, path: FilePath | None = None) -> Figure:
        """Draws the solution and the probes with Matplotlib: into a file, or else as a figure of pyplot."""
        from .plot import draw
        return draw(self, path)

    def __repr__(self) -> str:
        return (f"<efr.Run: {' x '.join(map(str, self.u.shape[::-1]))} nodes, {self.summary['steps']} steps "
                f"to t = {self.summary['time']:g}, u from {self.u.min():g} to {self.u.max():g}>")
