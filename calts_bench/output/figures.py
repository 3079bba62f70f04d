"""What all plots share."""

import io

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from calts_bench.output.document import Picture

STATUS_MARKS = {
    "pass": ("o", "#1a7f37"),
    "fail": ("X", "#c62828"),
    "unstable": ("^", "#b26a00"),
    "missing": ("s", "#666666"),
}
THEORY_COLOUR = "#1f4e8c"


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


def png_bytes(figure: Figure, dpi: int = 130) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi)
    return buffer.getvalue()


def picture(caption: str, figure: Figure) -> Picture:
    svg = io.BytesIO()
    # A fixed salt and no date: the same journal gives the same page.
    with matplotlib.rc_context({"svg.hashsalt": "calts-bench", "svg.fonttype": "path"}):
        figure.savefig(svg, format="svg", metadata={"Date": None}, transparent=True)
    return Picture(caption, "svg", svg.getvalue())
