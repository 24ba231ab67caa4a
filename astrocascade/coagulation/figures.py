"""Figures of one coagulation run."""

from typing import Any

import numpy as np

from .._plotting.notation import rounded
from .._plotting.style import BLUE, axes_or_new, new_figure
from ..exceptions import InputError
from .record import RunRecord

TRACK_LABELS = {
    "r_max": r"$r_\mathrm{max}$ (km)",
    "mass": r"$M_d$ ($M_\oplus$)",
    "luminosity": r"$L_d/L_\star$",
}
KINDS = (*TRACK_LABELS, "sizes", "profile")


def draw_run(run: RunRecord, kind: str | None, ax: Any, **style: Any) -> Any:
    """One of `KINDS`, or a panel for each."""
    if kind is None and ax is None:
        rows = [["r_max", "mass"], ["luminosity", "sizes"]]
        rows += [["profile"] * 2] * (len(run.annuli.radius) > 1)
        figure = new_figure(8.0, 3.0 * len(rows))
        for each, panel in figure.subplot_mosaic(rows).items():
            panel.tick_params(which="both", direction="in", top=True, right=True)
            draw_run(run, each, panel, **{"color": BLUE} | style if each in TRACK_LABELS else style)
        return figure
    if kind not in KINDS:
        raise InputError(f"kind must be one of {', '.join(KINDS)}; not {kind!r}.")
    ax = axes_or_new(ax)
    if kind == "sizes":
        _draw_sizes(run, ax, style)
    elif kind == "profile":
        _draw_profiles(run, ax, style)
    else:
        _draw_track(run, kind, ax, style)
    return ax.figure


def _draw_track(run: RunRecord, kind: str, ax: Any, style: dict[str, Any]) -> None:
    ax.loglog(run.time[1:].value, np.ma.masked_equal(getattr(run, kind)[1:].value, 0), **style)
    ax.set(xlabel="Time (yr)", ylabel=TRACK_LABELS[kind])
    if kind == "r_max":
        label_plainly(ax.yaxis)


def label_plainly(axis: Any) -> None:
    """Write 40 and not 4 × 10¹ on a logarithmic axis that spans about a decade."""
    from matplotlib.ticker import LogFormatter

    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.5)))


def _snapshots(run: RunRecord, style: dict[str, Any]) -> dict[int, dict[str, Any]]:
    """The first row and those of the last few decades of time, each with the style of its line."""
    from matplotlib import colormaps

    rows = [0, *range(len(run.time) - 1, 0, -run.settings.rows_per_decade)[:5][::-1]]
    colors = colormaps["viridis"](np.linspace(0, 0.85, len(rows)))
    return {
        row: {"color": color, "label": f"${rounded(run.time[row].value, 2).latex}$ yr"} | style
        for row, color in zip(rows, colors, strict=True)
    }


def _draw_profiles(run: RunRecord, ax: Any, style: dict[str, Any]) -> None:
    depths = np.ma.masked_equal(run.annuli.optical_depth.value, 0)
    for row, line in _snapshots(run, style).items():
        if depths[row].count():
            ax.loglog(np.repeat(run.annuli.edges.value, 2)[1:-1], depths[row].repeat(2), **line)
    # Ahead of the first dust to drift inwards, the optical depth falls without end.
    ax.set_ylim(max(ax.get_ylim()[0], min(depths[-1].min() / 10, depths.max() / 1e3)))
    ax.set(xlabel="Radius (au)", ylabel="Optical depth")
    label_plainly(ax.xaxis)
    ax.legend(fontsize="x-small", frameon=False, ncols=2)


def _draw_sizes(run: RunRecord, ax: Any, style: dict[str, Any]) -> None:
    """The mass per decade of radius."""
    rows = list(lines := _snapshots(run, style))
    per_decade = run.bin_mass.value / np.log10(run.bin_edges[1] / run.bin_edges[0]).value
    for row, line in lines.items():
        ax.loglog(run.bin_radius.cgs.value, np.ma.masked_equal(per_decade[row], 0), **line)
    # The top edge falls without end, so the smaller bodies set the lower limit.
    bulk = per_decade[rows][run.bin_radius < 0.5 * run.r_max[rows, None]]
    if np.any(bulk > 0):
        ax.set_ylim(bulk[bulk > 0].min() / 30, per_decade[rows].max() * 3)
    ax.set(xlabel="Radius (cm)", ylabel=r"$dM/d\log_{10} r$ ($M_\oplus$)")
    ax.legend(fontsize="x-small", frameon=False, ncols=2)
