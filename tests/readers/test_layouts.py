"""Headings and rows as laboratories lay them out."""

from dataclasses import astuple
from functools import partial

import pytest

from calts_bench.errors import InputError
from calts_bench.readers.choices import Choices
from calts_bench.readers.typed_tables import read_frequency_scans, read_height_scans, read_readings

HEAD = "Frequency (MHz),Rx height (m),Vr1 (dBm),Vs (dBm),Vr2 (dBm)"
ROWS = ["30,4,-7.02,-28.11,-7.05", "35,4,-7.03,-28.22,-7.06", "40,4,-7.04,-28.33,-7.07"]
CLEAN = [tuple(map(float, row.split(","))) for row in ROWS]


@pytest.fixture
def read(tmp_path):
    def run(*lines, reader=read_readings, codec="utf-8", encoding="", **columns):
        (tmp_path / "t.csv").write_text("\n".join(lines), encoding=codec)
        return reader(tmp_path / "t.csv", Choices(tuple(columns.items()), encoding))

    return run


def values(typed):
    return [astuple(row)[1:6] for row in typed.rows]


def beside(cell):
    return [f"{row},{cell}" for row in ROWS]


@pytest.mark.parametrize(
    "head",
    [
        "Freq/MHz,Antenna height (m),V direct 1 (dBm),Vsite (dBm),V direct 2 (dBm)",
        "f [MHz],h_r [m],Vr1(f) [dBm],Vs(f) [dBm],Vr2(f) [dBm]",
        "Frequency f (MHz),Height hr (m),Vr1 (dBm),Site level Vs (dBm),Vr2 (dBm)",
        "Frequency,Rx height hr,Vr1,Vs,Vr2\nMHz,m,dBm,,",
        f"CALTS, horizontal, 10 m, ground plane 30 x 20 m\nCables hang vertically, van 30 m away\n{HEAD}",
        "FreqMHz,Measured height,Reference before (dBm),Site level in dBm,Reference after (dBm)",
        "측정주파수(MHz),수신 안테나 높이(m),기준 전압 1(dBm),시험장 전압(dBm),기준전압2(dBm)",
        "주파수,안테나높이,직결 1 (dBm),Vs 측정값 (dBm),직결 2 (dBm)",
        "Frequency,Height,Spectrum analyser (dBm),,\n,,Vr1,Vs,Vr2",
        ",,Level (dBm),,\nFrequency,Height,Vr1,Vs,Vr2",
        "Frequency,Rx,Level,,\n,height,Vr1,Vs,Vr2\nMHz,m,dBm,dBm,dBm",
        f"Measured against theory at 30-1000 MHz\n{HEAD}",
        f"Level,-10 dBm\n{HEAD}\nMorning: frequency and height checked",
        f"Frequency,30 to 1000 MHz\nHeight,as in Table 1\n{HEAD}",
    ],
)
def test_ordinary_headings(read, head):
    assert values(read(head, *ROWS)) == CLEAN


@pytest.mark.parametrize(
    "other",
    [
        "Tx height (m)",
        "Height error (m)",
        "Vr1 - Vr2 (dB)",
        "Vs - Vr (dB)",
        "Nominal SA",
        "Temp (F)",
        "Vs (mV)",
        "Theory (dB)",
    ],
)
def test_another_quantity_is_left_out_by_name(read, other):
    typed = read(f"{HEAD},{other}", *beside(2.5))
    assert (values(typed), typed.accounts[0].left_out) == (CLEAN, (f"column {other!r}",))


@pytest.mark.parametrize(
    ("rival", "name"),
    [
        ("Vs corrected (dBm)", "vs"),
        ("Corrected Vs (dB)", "vs"),
        ("Vs 2", "vs"),
        ("Vs2 (dBm)", "vs"),
        ("VsCorrected", "vs"),
        ("Vs noise corrected (dBm)", "vs"),
        ("Vs (dBm)" + " once more" * 9, "vs"),
        ("Vsite (dBm)", "vs"),
        ("보정Vs (dBm)", "vs"),
        ("Corrected (dBm)", "vr2"),
        ("Actual height (m)", "rx_height"),
        ("Nominal height (m)", "rx_height"),
        ("f actual (MHz)", "frequency"),
    ],
)
def test_of_two_like_columns_neither_is_taken(read, rival, name):
    with pytest.raises(InputError, match=f"could each give.*--column {name}=") as refusal:
        read(f"{HEAD},{rival}", *beside(2.5))
    assert repr(rival) in str(refusal.value)


def test_a_like_column_without_numbers_is_no_rival(read):
    assert values(read(f"{HEAD},Vs checked", *beside("yes"))) == CLEAN


@pytest.mark.parametrize(
    "head",
    [
        "Frequency,Null height (m),,Uncertainty (m)\n,Theory,Measured,",
        "Frequency,Height (m),Height (m),Uncertainty (m)\n,Theory,Measured,",
        ",Theory,Measured,\nFrequency,Height (m),Height (m),Uncertainty (m)",
        "Frequency,Height (m),Measured (m),Uncertainty (m)",
    ],
)
def test_theory_beside_the_measurement(read, head):
    with pytest.raises(InputError, match="could each give height_m") as refusal:
        read(head, "300,2.63,2.75,0.01", reader=read_height_scans)
    advised = str(refusal.value).split('"')[-2]
    (scan,) = read(head, "300,2.63,2.75,0.01", reader=read_height_scans, height=advised).rows
    assert scan.height_m == 2.75


@pytest.mark.parametrize(
    "head",
    [
        "Frequency,Theoretical height (m),Uncertainty (m)",
        "Frequency,Height (m),Uncertainty (m)\n,Theory,",
        ",Theory,\nFrequency,Height (m),Uncertainty (m)",
    ],
)
def test_theory_alone_is_no_measurement(read, head):
    with pytest.raises(InputError, match="not understood"):
        read(head, "300,2.63,0.01", reader=read_height_scans)


def test_any_heading_can_be_chosen_and_an_optional_column_waived(read):
    head = HEAD.replace("Vs", "Messwert B") + ",Nominal carrier (MHz)"
    with pytest.raises(InputError, match=r"no column vs_dbuv.*--column vs="):
        read(head, *beside(99))
    with pytest.raises(InputError, match='--column nominal=""'):
        read(head, *beside(99), vs="messwert b")
    assert values(read(head, *beside(99), vs="messwert b", nominal="")) == CLEAN


def test_scans_name_their_uncertainty_after_the_null(read):
    head = "Tuned to (MHz),Height (m),Null frequency (MHz),Null frequency uncertainty (kHz)"
    (scan,) = read(head, "300,2.65,297.4,500", reader=read_frequency_scans).rows
    assert astuple(scan)[1:] == (300, 2.65, 297.4, 0.5)


@pytest.mark.parametrize(
    "line",
    [
        "Average,4,-7,-28,-7",
        "평균,,-7,-28,-7",
        ",Max,-7,-28,-7",
        "Temperature:,21",
        "Date: 20 05 2026",
        "#45,4,-7,-34,-7",
        "Checked on 20 May 2026",
    ],
)
def test_a_labelled_row_is_left_out_by_name(read, line):
    typed = read(HEAD, *ROWS, line)
    assert values(typed) == CLEAN
    assert [text.split(" (")[0] for text in typed.accounts[0].left_out] == ["line 5"]


def test_labels_in_a_column_that_is_not_read(read):
    numbered = [f"{number},{row}" for number, row in enumerate(ROWS)]
    assert values(read(f"No.,{HEAD}", *numbered, "Humidity:,45", "Mean,,,-7,-28,-7")) == CLEAN
    assert values(read(f"Operator,{HEAD}", *(f"Max,{row}" for row in ROWS))) == CLEAN
    with pytest.raises(InputError, match="may be a reading or a summary"):
        read(f",{HEAD}", *(f",{row}" for row in ROWS), "Average,35.1,4,-7,-28,-7")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("45\t4\t-7.0\t-34.0\t-7.0", "separator differs"),
        ("45;4;-7,0;-34,0;-7,0", "separator differs"),
        ("45 4 -7.0 -34.0 -7.0", "separator differs"),
        ("45 4 100 70 100", "not a number"),
        ('"45,4,-7.0,-34.0,-7.0"', "separator differs"),
        ("45 MHz | 4 m | -7 dBm | -34 dBm | -7 dBm", "separator differs"),
        ("Repeat,4,-7.0,-34.0,-7.0", "may be a reading"),
        ("after 10 min,4,-7.0,-34.0,-7.0", "may be a reading"),
        ("Extra: 45 4 -7.0 -34.0 -7.0", "separator differs"),
        ("45 again,4,-7.0,-34.0,", "wrong unit"),
        ("45,4,-7.02,-28,19,-7.05", "decimal comma"),
        ("45,4,-7.02,-28.19,-7,05", "decimal comma"),
        ("45,4,-7.02,-28.19,-7,95", "decimal comma"),
    ],
)
def test_a_row_that_may_be_a_reading_never_vanishes(read, line, cause):
    with pytest.raises(InputError, match=f"line 5.*{cause}"):
        read(f"{HEAD},Remarks", *ROWS, line)


def test_whole_numbers_are_no_decimal_commas(read):
    typed = read(f"{HEAD},Temp", *beside(21), "45,4,-7,-28,-7,22")
    assert values(typed) == [*CLEAN, (45, 4, -7, -28, -7)]


def test_a_whole_number_before_a_likely_fraction_is_named(read):
    typed = read(f"{HEAD},Temp", *beside(21), "45,4,-7.05,-28.44,-7,21")
    assert values(typed)[-1] == (45, 4, -7.05, -28.44, -7)
    assert typed.accounts[0].notes == (
        "Read as two numbers, not as one with a decimal comma: line 5 ('-7,21').",
    )


def test_a_column_that_keeps_its_zeros_shows_up_a_decimal_comma(read):
    with pytest.raises(InputError, match="line 6: '-7,21' looks like one number"):
        read(f"{HEAD},Temp", *beside(21), "45,4,-7.05,-28.44,-7.10,21", "50,4,-7.05,-28.44,-7,21")


def test_a_stated_geometry_must_be_the_validations(read):
    at_10_m = partial(read_readings, distance_m=10.0)
    assert values(read(f"{HEAD},Distance (m),Pol.", *beside("10.02,H"), reader=at_10_m)) == CLEAN
    with pytest.raises(InputError, match="states 3 m, but this job is for 10 m"):
        read(f"{HEAD},Distance (m)", *beside(3), reader=at_10_m)
    with pytest.raises(InputError, match="states vertical"):
        read("Polarisation:,V", HEAD, *ROWS)
    typed = read(HEAD, *ROWS, "Vertical", "45,4,-7,-30,-7")
    assert (values(typed), typed.accounts[0].left_out[-1][:6]) == (CLEAN, "line 6")


def test_words_among_the_rows_are_named(read):
    typed = read("Site A", HEAD, ROWS[2], "", "Rain, cable dried", *(f"{row},late" for row in ROWS[:2]))
    assert sorted(values(typed)) == CLEAN
    assert typed.accounts[0].left_out == (
        "column 6, which has no heading",
        "line 1 ('Site A')",
        "line 5 ('Rain cable dried')",
    )


def test_a_reading_above_the_headings_is_refused(read):
    with pytest.raises(InputError, match="line 1: a row of values above the headings"):
        read(ROWS[0], HEAD, *ROWS[1:])
    with pytest.raises(InputError, match="line 1: its separator differs"):
        read(ROWS[0].replace(",", "\t"), HEAD, *ROWS[1:])


def test_every_line_left_out_is_named_however_many(read):
    (account,) = read(HEAD, *beside(""), *["# 1"] * 30).accounts
    assert (len(account.left_out), account.left_out[-1]) == (13, "line 17 to 34")


def test_a_second_table_with_another_separator_is_not_passed_over(read):
    with pytest.raises(InputError):
        read(HEAD, *ROWS, HEAD.replace(",", ";"), "45;4;-7;-34;-7")


@pytest.mark.parametrize(
    ("codec", "reason"), [("cp932", "放送の表示"), ("cp1251", "Помеха"), ("gbk", "广播")]
)
def test_a_legacy_code_page_is_read_as_named(read, codec, reason):
    typed = read(f"{HEAD},Nominal,Reason", f"{ROWS[0]},30.2,{reason}", codec=codec, encoding=codec)
    assert (typed.rows[0].reason, typed.accounts[0].form) == (
        reason,
        f"comma-separated {codec.upper()} text",
    )


def test_a_byte_order_mark_overrules_the_named_encoding(read):
    assert values(read(HEAD, *ROWS, codec="utf-16", encoding="cp932")) == CLEAN


def test_a_garbled_heading_points_to_the_encoding(read):
    with pytest.raises(InputError, match="give any other with --encoding"):
        read(HEAD.replace("dBm", "dBμV"), *ROWS, codec="cp932")
