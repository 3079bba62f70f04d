"""The cost of files at and over the size limits, each in a process of its own.

Run: python benchmarks/file_limits.py. Exits 1 when a target is missed. Memory is not measured on Windows.
"""

import io
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
from PIL import Image

from calts_bench.output.documents.photos import MAX_PHOTO_PIXELS, MAX_WHOLE_PIXELS
from calts_bench.readers.tables.cells import LIMIT_CELLS, LIMIT_ROWS

TARGET_S = 3.0
TARGET_MB = 500
TRACE_POINTS = (50_000, 500_000)
TARGET_GROWTH = 1.5  # Of the cost for each point, from the shorter pair of traces to the longer.
# Processor time, which other load on the computer hardly changes.
MEASURE = """
import pathlib, sys, time
from calts_bench.errors import InputError
from calts_bench.output.documents.photos import page_sized_jpeg
from calts_bench.readers.site_losses import read_trace_losses
from calts_bench.readers.typed_tables import read_readings
path, outcome = pathlib.Path(sys.argv[1]), "read"
started_s = time.process_time() if path.suffix == ".dat" else 0
try:
    if path.suffix == ".dat":
        read_trace_losses([path.with_suffix(".direct")], [f"horizontal={path}"])
    elif path.suffix in (".xlsx", ".ods"):
        read_readings(path)
    else:
        page_sized_jpeg(path.read_bytes(), path.name)
except InputError as error:
    outcome = "refused" if "more than" in str(error) else "misjudged"
status = pathlib.Path("/proc/self/status")
peak_kb = status.read_text().split("VmHWM:")[1].split()[0] if status.exists() else 0
print(outcome, time.process_time() - started_s, int(peak_kb) * 1024 / 1e6)
"""


def workbook(path, rows, columns):
    blank = io.BytesIO()
    openpyxl.Workbook().save(blank)
    cells = b"<sheetData>" + (b"<row>" + b"<c><v>1</v></c>" * columns + b"</row>") * rows + b"</sheetData>"
    with zipfile.ZipFile(blank) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in source.namelist():
            data = source.read(name).replace(b"<sheetData></sheetData>", b"<sheetData/>")
            archive.writestr(
                name, data.replace(b"<sheetData />", b"<sheetData/>").replace(b"<sheetData/>", cells)
            )


def open_document(path):
    table = "urn:oasis:names:tc:opendocument:xmlns:table:1.0"
    row = f"<table:table-row>{'<table:table-cell>1</table:table-cell>' * 250}</table:table-row>"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", f'<table:table xmlns:table="{table}">{row * 2001}</table:table>')


def picture(path, pixels, mode, **options):
    """On its side, so that it must be turned too."""
    width = 5000 if pixels <= MAX_WHOLE_PIXELS else 10000
    tile = Image.fromarray(np.random.default_rng(0).integers(0, 256, (50, 50, 3), np.uint8))
    exif = Image.Exif()
    exif[0x0112] = 6
    tile = tile.convert("L").convert(mode) if mode == "I;16" else tile.convert(mode)
    tile.resize((width, pixels // width), Image.Resampling.NEAREST).save(path, exif=exif, **options)


def traces(path, points):
    """A tracking generator, so that every point carries a signal."""
    rows = np.column_stack([np.linspace(30e6, 1e9, points), np.random.default_rng(0).normal(0, 0.1, points)])
    head = f"Type;Made up;\nTrace Mode;MAX HOLD;\nx-Unit;Hz;\ny-Unit;dBuV;\nValues;{points};"
    for name, level_dbuv in ((path.with_suffix(".direct"), 100), (path, 60)):
        np.savetxt(name, np.add(rows, [0, level_dbuv]), "%.6f;%.6f;", header=head, comments="")


def measure(path):
    outcome, seconds, peak_mb = subprocess.check_output(
        [sys.executable, "-c", MEASURE, path], text=True
    ).split()
    print(f"{path.name}: {outcome} in {float(seconds):.2f} s with {float(peak_mb):.0f} MB")
    return outcome, float(seconds), float(peak_mb)


CASES = {
    "over the cell limit.xlsx": ("refused", lambda path: workbook(path, LIMIT_CELLS // 250 + 1, 250)),
    "over the row limit.xlsx": ("refused", lambda path: workbook(path, LIMIT_ROWS + 1, 20)),
    "over the cell limit.ods": ("refused", open_document),
    "largest RGBA.png": ("read", lambda path: picture(path, MAX_WHOLE_PIXELS, "RGBA", compress_level=1)),
    "largest RGB.png": ("read", lambda path: picture(path, MAX_WHOLE_PIXELS, "RGB", compress_level=1)),
    "largest 16-bit.png": ("read", lambda path: picture(path, MAX_WHOLE_PIXELS, "I;16", compress_level=1)),
    "largest.webp": ("read", lambda path: picture(path, MAX_WHOLE_PIXELS, "RGB", method=0)),
    "largest progressive.jpg": (
        "read",
        lambda path: picture(path, MAX_WHOLE_PIXELS, "RGB", progressive=True),
    ),
    "largest plain.jpg": ("read", lambda path: picture(path, MAX_PHOTO_PIXELS, "RGB")),
    "over the limit.png": ("refused", lambda path: picture(path, MAX_PHOTO_PIXELS, "L", compress_level=1)),
}


def main():
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        for name, (expected, write) in CASES.items():
            write(path := Path(folder) / name)
            outcome, seconds, peak_mb = measure(path)
            missed |= outcome != expected or seconds > TARGET_S or peak_mb > TARGET_MB
        print(f"Targets: at most {TARGET_S:g} s and {TARGET_MB} MB")
        costs = []
        for points in TRACE_POINTS:
            traces(path := Path(folder) / f"two traces of {points} points.dat", points)
            outcome, seconds, peak_mb = measure(path)
            missed |= outcome != "read" or peak_mb > TARGET_MB
            costs.append(seconds / points)
    growth = costs[1] / costs[0]
    print(f"Time for each point grows by {growth:.2f}. Targets: {TARGET_GROWTH:g}, and {TARGET_MB} MB")
    missed |= growth > TARGET_GROWTH
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
