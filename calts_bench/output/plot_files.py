"""Whether plots are drawn, and how one is saved. It loads no plotting library."""

import io
import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from calts_bench.errors import InputError
from calts_bench.record.folder import write_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLOTS_VARIABLE = "CALTS_BENCH_PLOTS"
_FORMATS = ("png", "svg", "pdf")


def plots_wanted() -> bool:
    """Drawing takes longer than a simulated run, so a CI job may switch it off."""
    return os.environ.get(PLOTS_VARIABLE, "").strip().lower() != "off"


def save_plot(figure: "Figure", path: Path) -> None:
    form = path.suffix.lower().removeprefix(".")
    if form not in _FORMATS:
        raise InputError(f"--plot: {path} must end in .png, .svg or .pdf.")
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # A file name may be in a script that the font lacks.
        figure.savefig(content, format=form, dpi=130)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_file(path, content.getvalue())
