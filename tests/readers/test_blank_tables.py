"""`init --readings` writes tables that `evaluate` reads once they are filled in."""

import csv
import shlex
from pathlib import Path

import openpyxl
import pytest

from tests.support.books import save_csv
from tests.support.typed import frequency_row, height_row, row


def advised(done):
    return shlex.split(done.err.rpartition("calts-bench ")[2])


def test_a_workbook_is_incomplete_until_it_is_filled_in(cli):
    command = advised(cli("init", "--readings", "day.xlsx", "--json"))
    assert cli(*command).code == 3
    book = openpyxl.load_workbook("day.xlsx")
    assert [cell.value for cell in book["Readings"][2]][:4] == pytest.approx([30, 4, 2397.5, 4803], abs=1)
    for sheet in book:
        header = sheet.oddHeader
        assert header.left.text.startswith("CALTS validation")
        assert header.left.text.endswith(sheet.title)
        assert ("Date: __" in header.center.text, "Operator: __" in header.right.text) == (True, True)
    for cells in book["Readings"].iter_rows(min_row=2):
        cells[4].value, cells[5].value, cells[6].value = row(cells[0].value)[2:5]
    for cells in book["Height scans"].iter_rows(min_row=2):
        cells[3].value, cells[4].value = height_row(cells[0].value, 0, 0.005)[1:]
    book.save("day.xlsx")
    done = cli(*command, "--json")
    assert (done.code, len(done.json["points"]), len(done.json["height_scans"])) == (0, 24, 3)


def test_csv_files_follow_the_bench(cli):
    bench = '[procedure]\nscan = "frequency"\n[[extra_points]]\nfrequency = "110 MHz"\nrx_height = "4 m"'
    Path("bench.toml").write_text(bench, encoding="utf-8")
    done = cli("init", "--readings", "day.csv", "--bench", "bench.toml", "--json")

    def fill(name, values):
        with Path(name).open(encoding="utf-8-sig", newline="") as file:
            head, *rows = csv.reader(file)
        save_csv(Path(name), [head, *([*cells[:4], *values(*map(float, cells[:2]))] for cells in rows)])

    fill(done.json["readings_file"], lambda mhz, height_m: row(mhz, 0, height_m)[2:5])
    fill(done.json["frequency_scans_file"], lambda mhz, _: frequency_row(mhz, 0, 0.001)[2:])
    judged = cli(*advised(done), "--json")
    assert (judged.code, len(judged.json["points"])) == (0, 25)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("day.csv", "exists already"), ("day.txt", ".xlsx or .csv"), ("no/day.xlsx", "cannot be")],
)
def test_nothing_is_overwritten_or_half_written(cli, name, cause):
    Path("day-height-scans.csv").write_text("mine", encoding="utf-8")
    done = cli("init", "--readings", name)
    assert (done.code, cause in done.err) == (2, True)
    assert [(path.name, path.read_text(encoding="utf-8")) for path in Path().iterdir()] == [
        ("day-height-scans.csv", "mine")
    ]
