import datetime
import re
import zipfile
from dataclasses import astuple
from pathlib import Path

import openpyxl
import pytest

from calts_bench.errors import InputError
from calts_bench.readers.typed_tables import read_frequency_scans, read_height_scans, read_readings
from tests.support.books import ods_cell, ods_row, save_ods, save_ods_markup, save_xlsx

HEAD = ["Frequency (MHz)", "Rx height\n(m)", "Vr1 (dBm)", "Vs (dBm)", "Vr2 (dBm)"]


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "typed.xlsx")
        return tmp_path / "typed.xlsx"

    return save


def edit_sheet(path, old, new, member="xl/worksheets/sheet2.xml"):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert old in members[member]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data.replace(old, new))


def test_each_table_is_found_on_its_own_sheet(workbook):
    path = workbook(
        Cover=[["Validation", datetime.date(2026, 1, 2)]],
        Heights=[["frequency_mhz", "height_m", "uncertainty_m"], [300, 2.63, 0.005]],
        Sweeps=[["tuned_mhz", "rx_height_m", "frequency_mhz", "uncertainty_mhz"], [300, 2.65, 297.4, 0.5]],
        Empty=[HEAD],
        Levels=[["Site A"], [], [None, *HEAD, "SA"], [None, 30, 4, -7, "−28,5", -7.1, "=D4-E4"]],
    )
    (reading,) = read_readings(path).rows
    assert (reading.frequency_mhz, reading.vs_dbm, reading.vr2_dbm) == (30, -28.5, -7.1)
    assert reading.place.endswith("typed.xlsx, sheet 'Levels', row 4")
    assert [scan.height_m for scan in read_height_scans(path).rows] == [2.63]
    assert [scan.frequency_mhz for scan in read_frequency_scans(path).rows] == [297.4]


def test_two_sheets_of_readings_are_ambiguous(workbook):
    rows = [HEAD, [30, 4, -7, -28, -7]]
    with pytest.raises(InputError, match="sheet 'May' and sheet 'June' each hold"):
        read_readings(workbook(May=rows, June=rows))


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("=C2-21", "formula without a saved result"),
        ("#DIV/0!", "the error #DIV/0!"),
        (datetime.date(2026, 5, 28), "no number"),
        (True, "no number"),
    ],
)
def test_a_cell_without_a_number_is_refused(workbook, cell, cause):
    with pytest.raises(InputError, match=rf"sheet 'A', row 2, column 'Vs \(dBm\)'.*{cause}"):
        read_readings(workbook(A=[HEAD, [30, 4, -7, cell, -7]]))


def test_a_formula_gives_its_saved_result(workbook):
    path = workbook(A=[HEAD, [30, 4, -7, "=C2-21", -7]])
    edit_sheet(path, b"<f>C2-21</f>", b"<f>C2-21</f><v>-28</v>")
    assert read_readings(path).rows[0].vs_dbm == -28


def test_a_wrong_stored_extent_hides_no_row(workbook):
    path = workbook(A=[HEAD, [30, 4, -7, -28, -7], [35, 4, -7, -28, -7]])
    edit_sheet(path, b'ref="A1:E3"', b'ref="A1:B2"')
    assert [reading.frequency_mhz for reading in read_readings(path).rows] == [30, 35]


def test_a_workbook_that_unpacks_too_far_is_refused(workbook):
    path = workbook(A=[HEAD, [30, 4, -7, -28, -7]])
    edit_sheet(path, b'<row r="2"', b" " * 21 * 2**20 + b'<row r="2"')
    with pytest.raises(InputError, match="unpacks to more than the limit of 20 MiB"):
        read_readings(path)


def test_old_cut_and_foreign_files_are_named(workbook):
    path = workbook(A=[HEAD])
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="damaged or cut short"):
        read_readings(path)
    path.write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600))
    with pytest.raises(InputError, match="have a password"):
        read_readings(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", "")
    with pytest.raises(InputError, match="no xlsx workbook"):
        read_readings(path)


def levels(path):
    return [astuple(row)[1:6] for row in read_readings(path).rows]


def test_an_old_excel_workbook_with_merged_cells_and_a_date():
    path = Path(__file__).parent / "inputs" / "merged.xls"
    assert levels(path) == [(30, 4, -7, -28.5, -7.1), (35, 4, -7, -28.25, -7.1)]
    (account,) = read_readings(path).accounts
    assert account.left_out == ("row 7 ('Date:')", "sheet 'Cover'")
    assert "under 'Rx height (m)'" in account.notes[0]


@pytest.mark.parametrize(("save", "name"), [(save_xlsx, "t.xlsx"), (save_ods, "t.ods")])
def test_a_form_whose_cells_are_all_merged(tmp_path, save, name):
    def wide(row):
        return [cell for value in row for cell in (value, "")]

    rows = [wide(HEAD), [], wide([30, 4, -7, -28, -7]), [], wide([35, 2, -6, -29, -6]), []]
    merges = [(top, left, top + 1, left + 1) for top in (0, 2, 4) for left in range(0, 10, 2)]
    assert levels(save(tmp_path / name, rows, merges)) == [(30, 4, -7, -28, -7), (35, 2, -6, -29, -6)]


def test_a_value_hidden_under_a_merged_cell_does_not_count(tmp_path):
    rows = [HEAD, [30, 4, -7, -28, -7], [35, 2, -7, -29, -7]]
    assert [row[1] for row in levels(save_ods(tmp_path / "t.ods", rows, [(1, 1, 2, 1)]))] == [4, 4]


@pytest.mark.parametrize(
    ("kind", "cause"),
    [
        ('office:value-type="percentage" office:value="0.5"', "a percentage"),
        ('office:value-type="string" office:string-value="" calcext:value-type="error"', "the error #DIV/0!"),
    ],
)
def test_an_ods_cell_without_a_number_is_refused(tmp_path, kind, cause):
    odd = f"<table:table-cell {kind}><text:p>#DIV/0!</text:p></table:table-cell>"
    rows = ods_row(map(ods_cell, HEAD)) + ods_row([*map(ods_cell, (30, 4, -7)), odd, ods_cell(-7)])
    with pytest.raises(InputError, match=rf"row 2, column 'Vs \(dBm\)'.*{cause}"):
        read_readings(save_ods_markup(tmp_path / "t.ods", rows))


def test_repeated_ods_cells_are_free_when_blank_and_limited_when_not(tmp_path):
    def with_block(value):
        table = ods_row(map(ods_cell, HEAD)) + ods_row(map(ods_cell, (30, 4, -7, -28, -7)))
        cell = ods_cell(value, ' table:number-columns-repeated="1024"')
        block = ods_row([cell], ' table:number-rows-repeated="1048000"')
        return save_ods_markup(tmp_path / "t.ods", table + block)

    assert levels(with_block("")) == [(30, 4, -7, -28, -7)]
    with pytest.raises(InputError, match="limit of 500000 cells"):
        read_readings(with_block(1))


@pytest.mark.parametrize(
    ("row", "count", "limit"),
    [
        (b"<row>" + b"<c/>" * 250 + b"</row>", 2001, "500000 cells"),
        (b"<row><c><v>1</v></c></row>", 20001, "20000 rows"),
    ],
    ids=["cells", "rows"],
)
def test_a_workbook_over_a_limit_is_refused_before_it_is_parsed(workbook, monkeypatch, row, count, limit):
    path = workbook(A=[HEAD])
    edit_sheet(path, b"</sheetData>", row * count + b"</sheetData>")
    monkeypatch.delattr("defusedxml.ElementTree.iterparse")
    monkeypatch.delattr("python_calamine.CalamineWorkbook")
    with pytest.raises(InputError, match=f"limit of {limit}"):
        read_readings(path)


def test_a_sheet_in_doubt_does_not_lose_to_a_clean_one(workbook):
    june = [[*HEAD, "Vs corrected (dBm)"], [30, 4, -7, -28, -7, -30]]
    with pytest.raises(InputError, match="sheet 'May' and sheet 'June' each hold"):
        read_readings(workbook(May=[HEAD, [30, 4, -7, -28, -7]], June=june))


def test_a_unit_merged_across_three_columns(tmp_path):
    rows = [["Frequency", "hr", "Vr1", "Vs", "Vr2"], ["MHz", "m", "dBm", "", ""], [30, 4, -7, -28, -7]]
    assert levels(save_xlsx(tmp_path / "t.xlsx", rows, [(1, 2, 1, 4)])) == [(30, 4, -7, -28, -7)]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b'<row r="3"', b'<row hidden="1" r="3"', "row 3: this row is hidden"),
        (b'<row r="3"', b'<row ht="0" r="3"', "row 3: this row is hidden"),
        (b"<sheetData>", b'<cols><col min="4" max="4" hidden="true"/></cols><sheetData>', "column is hidden"),
        (b"<v>-29</v>", b"<f>C3-22</f><v>0</v>", "row 3.*formula saved as 0"),
    ],
)
def test_what_the_screen_would_not_show_is_refused(workbook, old, new, cause):
    path = workbook(A=[HEAD, [30, 4, -7, -28, -7], [35, 4, -7, -29, -7]])
    edit_sheet(path, old, new)
    with pytest.raises(InputError, match=cause):
        read_readings(path)


def test_a_calculated_zero_is_a_value(workbook):
    path = workbook(A=[HEAD, [30, 4, 1, -28, 2]])
    edit_sheet(path, b"<v>1</v>", b"<f>1-1</f><v>0</v>")
    edit_sheet(path, b"<v>2</v>", b"<f>C2+0.1</f><v>0.1</v>")
    with pytest.raises(InputError, match="saved as 0"):
        read_readings(path)
    edit_sheet(path, b' fullCalcOnLoad="1"', b"", "xl/workbook.xml")
    assert levels(path) == [(30, 4, 0, -28, 0.1)]
    edit_sheet(path, b"<v>0.1</v>", b"<v>0</v>")
    with pytest.raises(InputError, match="saved as 0"):
        read_readings(path)


def test_a_hidden_sheet_is_never_used(workbook):
    hidden = (b'name="Old" sheetId="2" state="visible"', b'name="Old" sheetId="2" state="hidden"')
    path = workbook(Old=[HEAD, [30, 4, -7, -20, -7]], New=[HEAD, [30, 4, -7, -28, -7]])
    edit_sheet(path, *hidden, "xl/workbook.xml")
    assert levels(path) == [(30, 4, -7, -28, -7)]
    assert read_readings(path).accounts[0].left_out == ("sheet 'Old', which is hidden",)
    edit_sheet(workbook(Old=[HEAD, [30, 4, -7, -20, -7]]), *hidden, "xl/workbook.xml")
    with pytest.raises(InputError, match="sheet 'Old': the table is on a hidden sheet"):
        read_readings(path)


def test_hidden_rows_and_columns_of_the_other_workbooks(tmp_path):
    head, cells = ods_row(map(ods_cell, HEAD)), [*map(ods_cell, (30, 4, -7, -28, -7))]
    with pytest.raises(InputError, match="row 2: this row is hidden"):
        read_readings(
            save_ods_markup(tmp_path / "t.ods", head + ods_row(cells, ' table:visibility="filter"'))
        )
    columns = '<table:table-column/><table:table-column table:visibility="collapse"/>'
    with pytest.raises(InputError, match=r"Rx height.*column is hidden"):
        read_readings(save_ods_markup(tmp_path / "t.ods", columns + head + ods_row(cells)))
    data = bytearray((Path(__file__).parent / "inputs" / "merged.xls").read_bytes())
    for record in re.finditer(rb"\x08\x02\x10\x00\x03\x00", bytes(data)):  # ROW, of row 4.
        data[record.start() + 16] |= 0x20
    (tmp_path / "t.xls").write_bytes(data)
    with pytest.raises(InputError, match="row 4: this row is hidden"):
        read_readings(tmp_path / "t.xls")
