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
# Processor time, which other load on the computer hardly changes.
MEASURE = """
import pathlib, sys, time
from calts_bench.errors import InputError
from calts_bench.output.photos import page_sized_jpeg
from calts_bench.readers.typed_tables import read_readings
path, outcome = pathlib.Path(sys.argv[1]), "read"
try:
    read_readings(path) if path.suffix in (".xlsx", ".ods") else page_sized_jpeg(path.read_bytes(), path.name)
except InputError as error:
    outcome = "refused" if "more than" in str(error) else "misjudged"
status = pathlib.Path("/proc/self/status")
peak_kb = status.read_text().split("VmHWM:")[1].split()[0] if status.exists() else 0
print(outcome, time.process_time(), int(peak_kb) * 1024 / 1e6)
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
            printed = subprocess.check_output([sys.executable, "-c", MEASURE, path], text=True)
            outcome, seconds, peak_mb = printed.split()
            missed |= outcome != expected or float(seconds) > TARGET_S or float(peak_mb) > TARGET_MB
            print(f"{name}: {outcome} in {float(seconds):.2f} s with {float(peak_mb):.0f} MB")
    print(f"Targets: at most {TARGET_S:g} s and {TARGET_MB} MB")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
