"""What all plots share: colours, axes, and legends."""

import io
from collections.abc import Callable, Iterable

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from calts_bench.output.documents.model import Paragraph, Picture
from calts_bench.output.plot_files import PLOTS_VARIABLE, plots_wanted

STATUS_MARKS = {
    "pass": ("o", "#1a7f37"),
    "fail": ("X", "#c62828"),
    "unstable": ("^", "#b26a00"),
    "missing": ("s", "#666666"),
}
THEORY_COLOUR = "#1f4e8c"
PASS_COLOUR, FAIL_COLOUR, DOUBT_COLOUR, GREY = (colour for _, colour in STATUS_MARKS.values())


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


def new_figure(width_in: float = 7.0, height_in: float = 3.4) -> Figure:
    return Figure(figsize=(width_in, height_in), layout="constrained")


def band_axis(axes: Axes) -> None:
    """30 to 1000 MHz, logarithmic."""
    ticks_mhz = (30, 50, 70, 100, 200, 300, 500, 700, 1000)
    axes.set_xscale("log")
    axes.set_xlim(27, 1100)
    axes.set_xticks(ticks_mhz, [str(mhz) for mhz in ticks_mhz])
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set_xlabel("Frequency (MHz)")
    axes.grid(alpha=0.3)


def titled(title: str, simulated: bool) -> str:
    return f"{title} (SIMULATED)" if simulated else title


def picture(caption: str, draw: Callable[[], Figure]) -> Picture | Paragraph:
    if not plots_wanted():
        return Paragraph(f"{caption.rstrip('.')}. (The plot is left out, because {PLOTS_VARIABLE} is off.)")
    svg, figure = io.BytesIO(), draw()
    # A fixed salt and no date: the same journal gives the same page.
    with matplotlib.rc_context({"svg.hashsalt": "calts-bench", "svg.fonttype": "path"}):
        figure.savefig(svg, format="svg", metadata={"Date": None}, transparent=True)
    return Picture(caption, "svg", svg.getvalue())
