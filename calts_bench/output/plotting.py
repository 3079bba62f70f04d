"""What all plots share: colours, axes, legends and saving."""

import io
from collections.abc import Iterable
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from calts_bench.errors import InputError
from calts_bench.output.documents.model import Picture
from calts_bench.record.folder import write_file

STATUS_MARKS = {
    "pass": ("o", "#1a7f37"),
    "fail": ("X", "#c62828"),
    "unstable": ("^", "#b26a00"),
    "missing": ("s", "#666666"),
}
THEORY_COLOUR = "#1f4e8c"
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
