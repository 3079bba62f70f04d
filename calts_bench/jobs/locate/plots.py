"""A plan of the site with the antennas, each echo's ellipse and the likely spots, beside the time domain."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from calts_bench.analysis.echoes import View
from calts_bench.analysis.ellipses import Crossings, Detection, echo_path_m
from calts_bench.analysis.placements import Placement
from calts_bench.analysis.traces import Reals
from calts_bench.output.plotting import FAIL_COLOUR, GREY, legend_below, new_figure, titled

# Red is kept for the obstacle, and grey for limits.
_COLOURS = [colormaps["tab10"](index) for index in (0, 1, 2, 4, 9, 5, 8, 6)]
_BORDER_M = 3.0
_LEVELS_DB = (-90, -20)


def plan_figure(
    views: Sequence[View], crossings: Crossings, proposal: Placement | None, simulated: bool
) -> Figure:
    figure = new_figure(11.0, 6.4)
    figure.suptitle(titled("Echoes", simulated))
    grid = figure.add_gridspec(len(views), 2, width_ratios=(2, 1))
    plan = figure.add_subplot(grid[:, 0])
    detected = [*crossings.unplaced, *(one for spot in crossings.spots for one in spot.echoes)]
    low_m, high_m = _extent_m(views, crossings, proposal)
    x_m, y_m = np.meshgrid(*np.linspace(low_m, high_m, 250).T)
    reach_m = max([25.0, *(1.2 * echo.extra_path_m for _, echo in detected)])
    for index, view in enumerate(views):
        colour = _COLOURS[index % len(_COLOURS)]
        _draw_antennas(plan, view.placement, str(index + 1), colour, "-")
        own = [one for one in detected if one[0] is view]
        path_m = echo_path_m(view.placement, x_m, y_m)
        for _, echo in own:
            if path_m.min() < echo.extra_path_m < path_m.max():
                style = "solid" if echo.is_firm else "dotted"
                plan.contour(
                    x_m, y_m, path_m, [echo.extra_path_m], colors=[colour], linewidths=1, linestyles=style
                )
        axes = figure.add_subplot(grid[index, 1], xlim=(0, reach_m))
        _draw_profile(axes, view, own, str(index + 1), colour)
        axes.tick_params(labelbottom=index == len(views) - 1, labelsize=8)
    figure.axes[1].set_title("Level against the direct wave (dB)", fontsize=10)
    figure.axes[-1].set_xlabel("Path beyond the direct one (m)")
    _draw_findings(plan, crossings, proposal)
    plan.set(
        xlim=(low_m[0], high_m[0]), ylim=(low_m[1], high_m[1]), xlabel="x (m)", ylabel="y (m)", aspect="equal"
    )
    plan.set_title("Plan: each echo comes from somewhere on its ellipse", fontsize=10)
    plan.grid(alpha=0.3)
    legend_below(figure, 6)
    return figure


def _extent_m(views: Sequence[View], crossings: Crossings, proposal: Placement | None) -> tuple[Reals, Reals]:
    """The antennas, the spots, and the whole of each ellipse that has no spot."""
    placements = [view.placement for view in views] + ([proposal] if proposal else [])
    shown_m = [end for one in placements for end in ((one.tx_x_m, one.tx_y_m), (one.rx_x_m, one.rx_y_m))]
    discs = [((spot.x_m, spot.y_m), spot.uncertainty_m + 1) for spot in crossings.spots]
    for view, echo in crossings.unplaced:
        discs.append(
            (view.placement.centre_m, (view.placement.direct_m + echo.extra_path_m) / 2 - _BORDER_M + 1)
        )
    shown_m += [
        (x_m + side * radius_m, y_m + side * radius_m) for (x_m, y_m), radius_m in discs for side in (-1, 1)
    ]
    return np.min(shown_m, axis=0) - _BORDER_M, np.max(shown_m, axis=0) + _BORDER_M


def _draw_antennas(plan: Axes, placement: Placement, name: str, colour: object, style: str) -> None:
    xs_m, ys_m = (placement.tx_x_m, placement.rx_x_m), (placement.tx_y_m, placement.rx_y_m)
    plan.plot(xs_m, ys_m, linestyle=style, color=colour, linewidth=2, alpha=0.6)
    plan.plot(xs_m[0], ys_m[0], "^", color=colour)
    plan.plot(xs_m[1], ys_m[1], "s", color=colour)
    box = {"facecolor": "white", "edgecolor": colour, "boxstyle": "round,pad=0.2"}
    # Off the middle, where placements often cross.
    x_m, y_m = (0.65 * tx_m + 0.35 * rx_m for tx_m, rx_m in (xs_m, ys_m))
    plan.text(x_m, y_m, name, ha="center", va="center", fontsize=8, bbox=box)


def _draw_findings(plan: Axes, crossings: Crossings, proposal: Placement | None) -> None:
    plan.plot([], [], "^", color=GREY, label="Transmit")
    plan.plot([], [], "s", color=GREY, label="Receive")
    if not all(echo.is_firm for spot in crossings.spots for _, echo in spot.echoes):
        plan.plot([], [], ":", color=GREY, label="Faint echo")
    if proposal:
        _draw_antennas(plan, proposal, "next", "black", "--")
    for spot in crossings.spots:
        plan.add_patch(Circle((spot.x_m, spot.y_m), spot.uncertainty_m, color=FAIL_COLOUR, alpha=0.25))
        plan.plot(spot.x_m, spot.y_m, "X", color=FAIL_COLOUR, markersize=9, label="Likely obstacle")
        plan.annotate(
            f"x = {spot.x_m:.1f}, y = {spot.y_m:.1f} (± {spot.uncertainty_m:.1f} m)",
            (spot.x_m, spot.y_m + spot.uncertainty_m),
            xytext=(0, 8),
            textcoords="offset points",
            ha="center",
            color=FAIL_COLOUR,
            fontsize=9,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1},
        )


def _draw_profile(axes: Axes, view: View, detected: Sequence[Detection], name: str, colour: object) -> None:
    path_m, floor_db = view.profile.extra_path_m, _LEVELS_DB[0]
    level_db = 20 * np.log10(np.maximum(np.abs(view.echo), 1e-9))
    limit_db = 20 * np.log10(view.threshold)
    axes.fill_between(
        path_m, floor_db, limit_db, color=GREY, alpha=0.2, linewidth=0, label="Too weak to count alone"
    )
    axes.plot(path_m, level_db, color=colour, linewidth=1)
    for _, echo in detected:
        axes.plot(echo.extra_path_m, echo.level_db + 5, "v", color="black", markersize=4, label="Echo")
    axes.set_ylim(floor_db, max(_LEVELS_DB[1], level_db.max() + 10))
    axes.text(0.98, 0.92, name, transform=axes.transAxes, ha="right", va="top", color=colour, weight="bold")
