"""Shading, legends and saving, for the plots of sweeps."""

import io
from collections.abc import Iterable
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calts_bench.errors import InputError
from calts_bench.output.figures import STATUS_MARKS
from calts_bench.record.folder import write_file

PASS_COLOUR, FAIL_COLOUR, DOUBT_COLOUR, GREY = (colour for _, colour in STATUS_MARKS.values())
_FORMATS = ("png", "svg", "pdf")


def shade(axes: Axes, spans_mhz: Iterable[tuple[float, float]], label: str) -> None:
    for start_mhz, stop_mhz in spans_mhz:
        # The edge keeps a single point visible.
        axes.axvspan(start_mhz, stop_mhz, color=DOUBT_COLOUR, alpha=0.25, linewidth=1.5, label=label)


def legend_below(figure: Figure, columns: int = 5) -> None:
    """One entry for each label, from all the figure's axes."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(
            entries.values(), entries.keys(), loc="outside lower center", ncols=columns, frameon=False
        )


def save_plot(figure: Figure, path: Path) -> None:
    form = path.suffix.lower().removeprefix(".")
    if form not in _FORMATS:
        raise InputError(f"--plot: {path} must end in .png, .svg or .pdf.")
    content = io.BytesIO()
    figure.savefig(content, format=form, dpi=130)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_file(path, content.getvalue())
