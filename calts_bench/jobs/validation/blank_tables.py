"""Blank tables for a validation whose readings are typed, headed so that `evaluate` reads them."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from calts_bench.basics import standard
from calts_bench.errors import InputError
from calts_bench.output.csv_export import write_csv
from calts_bench.record.folder import write_file
from calts_bench.settings.bench import Bench
from calts_bench.theory.lengths import dipole_length_m

_LENGTH_HEADINGS = ("Element length (mm)", "Tip-to-tip length (mm)")
_TO_FILL_IN = "FFF9DB"


@dataclass(frozen=True)
class _Blank:
    title: str
    option: str  # How `evaluate` takes it.
    given: Sequence[str]
    to_fill_in: Sequence[str]
    rows: Sequence[Sequence[float]]  # Under the given headings.
    optional: Sequence[str] = ()

    @property
    def headings(self) -> tuple[str, ...]:
        return (*self.given, *self.to_fill_in, *self.optional)


def write_blank_tables(path: Path, bench: Bench) -> dict[str, Path]:
    """One workbook, or a CSV file for each table. Returns the files by the option that takes them."""
    tables = _tables(bench)
    if path.suffix.lower() not in (".xlsx", ".csv"):
        raise InputError(f"--readings: {path}: give a name that ends in .xlsx or .csv.")
    is_workbook = path.suffix.lower() == ".xlsx"
    paths = {
        table.option: path
        if is_workbook or table is tables[0]
        else path.with_stem(f"{path.stem}-{table.option}")
        for table in tables
    }
    if taken := [each for each in paths.values() if each.exists()]:
        raise InputError(f"{taken[0]}: it exists already, and is left as it is. Give another name.")
    if is_workbook:
        write_file(path, _workbook(tables))
        return paths
    for table in tables:
        rows = (dict(zip(table.given, row, strict=True)) for row in table.rows)
        write_csv(paths[table.option], table.headings, rows)
    return paths


def _tables(bench: Bench) -> list[_Blank]:
    scans = standard.FREQUENCY_SCAN_RX_HEIGHT_M
    return [
        _Blank(
            "Readings",
            "readings",
            ("Frequency (MHz)", "Rx height (m)", *_LENGTH_HEADINGS),
            ("Vr1 (dBµV)", "Vs (dBµV)", "Vr2 (dBµV)"),
            [(mhz, height_m, *_lengths_mm(bench, mhz)) for mhz, height_m in bench.points.items()],
            ("Nominal (MHz)", "Reason"),
        ),
        _Blank(
            "Height scans",
            "height-scans",
            ("Frequency (MHz)", *_LENGTH_HEADINGS),
            ("Null height (m)", "Uncertainty (m)"),
            [(mhz, *_lengths_mm(bench, mhz)) for mhz in scans],
        ),
        _Blank(
            "Frequency scans",
            "frequency-scans",
            ("Tuned to (MHz)", "Rx height (m)", *_LENGTH_HEADINGS),
            ("Null frequency (MHz)", "Uncertainty (MHz)"),
            [(mhz, height_m, *_lengths_mm(bench, mhz)) for mhz, height_m in scans.items()],
        ),
    ]


def _lengths_mm(bench: Bench, frequency_mhz: float) -> tuple[float, float]:
    dipole = bench.antennas.dipole("tx", frequency_mhz)
    length_m = dipole_length_m(dipole, bench.theory.model)
    return round(1e3 * (length_m - dipole.gap_m) / 2, 1), round(1e3 * length_m, 1)


def _workbook(tables: Sequence[_Blank]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Border, Font, PatternFill, Side
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.worksheets[0])
    line = Side("thin", "BBBBBB")
    for table in tables:
        sheet = book.create_sheet(table.title)
        sheet.freeze_panes = "B2"
        sheet.page_setup.orientation = "landscape"
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        # In the page's header, so that the table still begins in the first row.
        header = sheet.oddHeader
        header.left.text, header.left.size = f"CALTS validation: {table.title}", 12
        header.center.text, header.right.text = (f"{name}: {'_' * 24}" for name in ("Date", "Operator"))
        sheet.oddFooter.right.text = "Page &P of &N"
        for row in (table.headings, *table.rows):
            sheet.append(row)
        for column, heading in enumerate(table.headings, start=1):
            sheet.column_dimensions[get_column_letter(column)].width = max(len(heading) + 3, 14)
            sheet.cell(1, column).font = Font(bold=True)
            for number in range(2, len(table.rows) + 2):
                sheet.cell(number, column).border = Border(line, line, line, line)
                if heading in table.to_fill_in:
                    sheet.cell(number, column).fill = PatternFill("solid", _TO_FILL_IN)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
