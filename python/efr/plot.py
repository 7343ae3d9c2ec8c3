"""The picture of a run. Only this module needs Matplotlib."""
from __future__ import annotations

import numpy as np

from .binding import Array, FilePath
from .run import Run

try:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
    from matplotlib.figure import Figure
except ImportError as cause:
    raise ImportError("plots need Matplotlib: pip install matplotlib") from cause

MOST_CURVES = 8
LONGEST_TRUE_ASPECT = 5


def draw_profiles(axes: Axes, run: Run) -> None:
    earlier = np.flatnonzero(run.saved_times < run.summary["time"])
    for k in earlier[::earlier.size // MOST_CURVES + 1]:
        axes.plot(run.x, run.saved[k], linewidth=1, label=f"t = {run.saved_times[k]:g}")
    axes.plot(run.x, run.u, color="black", label=f"t = {run.summary['time']:g}")
    axes.set(xlabel="x", ylabel="u")
    if earlier.size:
        axes.legend()


def draw_map(axes: Axes, run: Run, names: str, values: Array) -> ScalarMappable:
    across, up = (getattr(run, name) for name in names)
    aspect = np.ptp(across) / np.ptp(up)
    axes.set(xlabel=names[0], ylabel=names[1],
             aspect="equal" if max(aspect, 1 / aspect) <= LONGEST_TRUE_ASPECT else "auto")
    return axes.pcolormesh(across, up, values, shading="gouraud", vmin=run.u.min(), vmax=run.u.max(),
                           rasterized=True)


def draw_planes(panels: list[Axes], run: Run) -> ScalarMappable:
    """The three planes through the peak."""
    peak = np.unravel_index(np.abs(run.u - np.median(run.u)).argmax(), run.u.shape)
    for axis, (axes, normal) in enumerate(zip(panels, "zyx")):
        colors = draw_map(axes, run, "xyz".replace(normal, ""), np.moveaxis(run.u, axis, 0)[peak[axis]])
        axes.set_title(f"{normal} = {getattr(run, normal)[peak[axis]]:g}")
    return colors


def draw_probes(axes: Axes, run: Run) -> None:
    for point, values in zip(run.probe_points[:MOST_CURVES], run.probes.T):
        axes.plot(run.times, values, label="at " + ", ".join(f"{coordinate:g}" for coordinate in point))
    axes.set(xlabel="t", ylabel="u", title="first probes" if len(run.probe_points) > MOST_CURVES else "")
    axes.legend()


def draw(run: Run, path: FilePath | None) -> Figure:
    if path is None:
        from matplotlib.pyplot import figure as new_figure
    else:
        new_figure = Figure
    maps = 3 if run.u.ndim == 3 else 1
    has_curves = run.probes.size > 0 and run.times.size > 1
    figure = new_figure(figsize=(4.8 * (maps + has_curves), 4), constrained_layout=True)
    panels = list(figure.subplots(1, maps + has_curves, squeeze=False)[0])
    if run.u.ndim == 1:
        draw_profiles(panels[0], run)
    elif run.u.ndim == 2:
        figure.colorbar(draw_map(panels[0], run, "xy", run.u), ax=panels[0], label="u")
        panels[0].plot(*run.probe_points.T, "o", color="white", markeredgecolor="black")
    else:
        figure.colorbar(draw_planes(panels, run), ax=panels[:maps], label="u")
    if has_curves:
        draw_probes(panels[-1], run)
    if run.summary["time"] > 0:
        figure.suptitle(f"t = {run.summary['time']:g}")
    if path is not None:
        figure.savefig(path)
    return figure
