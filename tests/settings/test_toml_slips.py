"""Each slip is named by its own cause, with the line mended."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calts_bench import load_bench
from calts_bench.basics.units import parse_impedance, parse_quantity
from calts_bench.errors import InputError


@pytest.fixture
def load(tmp_path):
    def run(text):
        (tmp_path / "bench.toml").write_text(text, encoding="utf-8")
        return load_bench(tmp_path / "bench.toml")

    return run


SYNTAX = [
    ("geometry", "distance = 10 m", "quantity goes in quotes", 'distance = "10 m"'),
    ("geometry", "distance = 10,02 m  # tape", "decimal point", 'distance = "10.02 m"'),
    ("geometry", "distance = “10 m”", "curly", 'distance = "10 m"'),
    ("geometry", 'distance = "10" m', "unit goes inside", 'distance = "10 m"'),
    ("geometry", 'distance = "10 m', "closing quote", 'distance = "10 m"'),
    ("geometry", "distance = '10 m", "closing quote", "distance = '10 m'"),
    ("geometry", 'distance = "10 m",', "no comma", 'distance = "10 m"'),
    ("geometry", 'distance = "10 m";', "semicolon", 'distance = "10 m"'),
    ("geometry", 'distance: "10 m"', "joined by =", 'distance = "10 m"'),
    ("geometry", 'Tx height = "2 m"', "no spaces", 'tx_height = "2 m"'),
    ("geometry", "// by tape", "comment starts with #", "# by tape"),
    ("geometry", "[antennas", "square brackets", "[antennas]"),
    ("survey", "use_vna = True", "lower case", "use_vna = true"),
    ("survey", "use_vna = no", "lower case", "use_vna = false"),
    ("details", "owner = Example Ltd", "text goes in quotes", 'owner = "Example Ltd"'),
    ("details", "report_number = 0042", "text goes in quotes", 'report_number = "0042"'),
    ("details", 'owner = "The "Top" Lab"', "holds a quote", "owner = 'The \"Top\" Lab'"),
    ("details", "issued = 2026/5/20", "year-month-day", "issued = 2026-05-20"),
    ("details", "issued = 2026. 5. 20.", "year-month-day", "issued = 2026-05-20"),
    ("details", "issued = 05/06/2026", "this example", "issued = 2031-05-24"),
    ("baluns.tx", r'file = "C:\data\a.s3p"', "single quotes", r"file = 'C:\data\a.s3p'"),
    ("baluns.tx", r'file = "my files\new.s3p"', r"\n becomes a line break", r"file = 'my files\new.s3p'"),
    ("baluns.tx", 'file = ["a", "b" "c"]', "commas", 'file = ["a", "b", "c"]'),
]


@pytest.mark.parametrize(("table", "line", "cause", "mended"), SYNTAX, ids=[row[1] for row in SYNTAX])
def test_a_slip_of_syntax(load, table, line, cause, mended):
    with pytest.raises(InputError, match=f"line 2: .*{re.escape(cause)}.*Write: {re.escape(mended)}$"):
        load(f'[{table}]\n{line}\n\n[theory]\nmodel = "analytic"\n')


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[geometry]\ndistance = "10 m"\ndistance = "9 m"\n', "line 3: .*key is given twice"),
        ("[geometry]\n[theory]\n[geometry]\n", "line 3: .*table is given twice"),
        ("[geometry]\ndistance =\n", "line 2: the value is missing"),
        ('[details]\nowner = """Example\nissued = 2026-05-20\n', "line 2: .*never closed"),
        ('[procedure]\nmax_attempts = "3"', "max_attempts = 3"),
        ('[survey]\nuse_vna = "no"', "use_vna = false"),
        ('[procedure]\nscan = "Height"', 'did you mean scan = "height"'),
        ("[antennas]\ntx_part_number = 31.5", 'tx_part_number = "31.5"'),
        ('[receiver]\ncalibration_due = "2027.12.31"', "calibration_due = 2027-12-31"),
        ("[receiver]\ncalibration_due = 86400", "86400 is not a date"),
        ('[geometry]\ndistance = "10,02 m"', 'write it like "10.02 m"'),
    ],
)
def test_other_slips(load, text, words):
    with pytest.raises(InputError, match=words):
        load(text)


def test_a_slip_in_a_command_profile_is_named_too(load, tmp_path):
    (tmp_path / "mine.toml").write_text("role = generator", encoding="utf-8")
    with pytest.raises(InputError, match=r'mine\.toml.*line 1: .*role = "generator"'):
        load('[generator]\nprofile = "mine.toml"')


@pytest.mark.parametrize("codec", ["cp932", "utf-8"])
def test_a_named_code_page_applies_where_the_file_is_not_utf_8(tmp_path, codec):
    (tmp_path / "bench.toml").write_text('[details]\nowner = "表示研究所"', encoding=codec)
    assert load_bench(tmp_path / "bench.toml", encoding="cp932").details.owner == "表示研究所"


def test_codes_that_are_meant_stay(load):
    details = load('[details]\nsite_address = "1 Example Road\\nExample City"  # C:\\temp\\a.txt').details
    assert details.site_address == "1 Example Road\nExample City"


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("–10 dBm", "dBm", -10),
        ("— 10 dBm", "dBm", -10),
        ("97 dB(µV)", "dBm", -9.9897),
        ("９７ ㏈㎶", "dBm", -9.9897),
        ("100\u2009㎒", "MHz", 100),
        ("±4 ㎝", "m", 0.04),
        ("2º", "deg", 2),
        ("0.1 ％", "%", 0.1),
    ],
)
def test_dashes_and_unit_signs_work_as_in_tables(text, unit, value):
    assert parse_quantity(text, unit) == pytest.approx(value, abs=1e-4)


def test_an_impedance_takes_any_dash():
    assert parse_impedance("98 – j3 Ω") == 98 - 3j


WHOLE = '[geometry]\ndistance = "10 m"\n[details]\nowner = """A\nB"""\nissued = 2026-05-20\n'


@given(st.integers(0, len(WHOLE)), st.text("\"'\\[]=#,.\n “1a{", max_size=3))
def test_damage_never_gives_a_traceback_or_the_parsers_words(tmp_path_factory, position, damage):
    path = tmp_path_factory.getbasetemp() / "damaged.toml"
    path.write_text(WHOLE[:position] + damage + WHOLE[position + 1 :], encoding="utf-8")
    try:
        message = str(load_bench(path).format)
    except InputError as error:
        message = str(error)
    assert not re.search(r"\(at (line|end)|Input should", message)
