from dataclasses import astuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calts_bench.errors import InputError
from calts_bench.readers.typed_tables import read_frequency_scans, read_height_scans, read_readings

HEAD = "frequency_mhz,rx_height_m,vr1_dbuv,vs_dbuv,vr2_dbuv\n"
CLEAN = HEAD + "30,4,100.02,78.97,100.05\n1000,1.2,97,-2.5,97.125\n"
BODY = CLEAN.removeprefix(HEAD)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
EXPECTED = [30, 4, -6.9697, -28.0197, -6.9397, 1000, 1.2, -9.9897, -109.4897, -9.8647]


@pytest.fixture
def read(tmp_path):
    def run(text, codec="utf-8", reader=read_readings):
        path = tmp_path / "typed.csv"
        path.write_bytes(text.encode(codec))
        return reader(path).rows

    return run


def numbers(readings):
    return [value for reading in readings for value in astuple(reading)[1:6]]


AS_SAVED = {
    "clean": (CLEAN, "utf-8"),
    "unicode text": (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
    "no mark": (CLEAN, "utf-16-be"),
    "decimal commas": (EUROPEAN, "utf-8-sig"),
    "thousands point": (EUROPEAN.replace("1000", "1.000"), "utf-8"),
    "thousands comma": (CLEAN.replace("1000", '"1,000"'), "utf-8"),
    "thousands space": (EUROPEAN.replace("1000", "1\xa0000,0"), "cp1252"),
    "three places": (
        EUROPEAN.split("\n")[0] + "\n30;4,000;100,020;78,970;100,050\n1000;1,200;97;-2,500;97,125",
        "ascii",
    ),
    "quoted decimal commas": (
        HEAD + '30,4,"100,02","78,97","100,05"\n1000,"1,2",97,"-2,5","97,125"',
        "ascii",
    ),
    "sep line": ("sep=|\n" + CLEAN.replace(",", "|"), "utf-8"),
    "case and spaces": (CLEAN.upper().replace(",", " ,  "), "utf-8"),
    "unicode minus": (CLEAN.replace("-", "−"), "utf-8"),
    "western": ("Frequency (MHz),Rx height [m],Vr1 (dBµV),Vs / dB(µV),Vr 2 in dBuV\n" + BODY, "cp1252"),
    "korean": ("시험장 검증\n주파수 (㎒),높이 (m),Vr1 (㏈㎶),Vs (dBμV),Vr2 (dB?V),비고\n" + BODY, "cp949"),
    "other units": (
        "Frequency (GHz),hr (cm),Vr1 (dBm),Vs (dBµV),Vr2 (dBm)\n"
        "0.03,400,-6.9697,78.97,-6.9397\n1,120,-9.9897,-2.5,-9.8647",
        "utf-8",
    ),
    "units row": ("f,hr,Vr1,Vs,Vr2\n[MHz],[m],dBµV,dBµV,dBµV\n" + BODY, "utf-8"),
    "units in cells": (CLEAN.replace("30,4,", "30 MHz,4 m,"), "utf-8"),
    "titles and notes": (
        "Site A; validation, 2026\nFrequency,30-1000\n\n,,,,\n"
        + CLEAN.replace("\n", "\n\n")
        + "Checked: QA\n",
        "utf-8",
    ),
    "order and extras": (
        "No.,Vs comment,vr2_dbuv,vs_dbuv,Nominal SA (dB),vr1_dbuv,rx_height_m,frequency_mhz\n"
        '#1,"sun,\nwind",100.05,78.97,21,100.02,4,30\n#2,,97.125,-2.5,42,97,1.2,1000,late, wet',
        "utf-8",
    ),
    "second page in dBm": (
        HEAD
        + "30,4,100.02,78.97,100.05\n"
        + HEAD.replace("dbuv", "dbm")
        + "1000,1.2,-9.9897,-109.4897,-9.8647",
        "utf-8",
    ),
}


@pytest.mark.parametrize(("text", "codec"), AS_SAVED.values(), ids=AS_SAVED)
def test_files_as_people_save_them(read, text, codec):
    assert numbers(read(text, codec)) == pytest.approx(EXPECTED, abs=1e-4)


REFUSED = [
    (CLEAN.replace("vs_dbuv", "Vs"), "line 2, column 'Vs': no unit"),
    (CLEAN.replace("vs_dbuv", "Vs (dBµV/m)"), "line 1, column .*wrong unit"),
    (CLEAN.replace("vs_dbuv", "Vs (dB)"), "wrong unit"),
    (CLEAN.replace("rx_height_m", "rx_height_ft"), "wrong unit"),
    (CLEAN.replace("78.97", "-28 dBm"), "line 2.*contradicts"),
    (CLEAN.replace("dbuv", "dbm"), "line 2.*outside -180 to 50 dBm"),
    (CLEAN.replace("vr2_dbuv", "vr2_dbuv,Vs (dBm)"), "line 1: duplicate column"),
    (CLEAN.replace(",vr2_dbuv", ""), "line 1: no column vr2_dbuv"),
    (CLEAN + "30.0,4,100,79,100", "line 4: duplicate row: 30 MHz is also in line 2"),
    (CLEAN.replace("78.97", "nan"), "line 2, column 'vs_dbuv'.*not a finite"),
    (CLEAN.replace("78.97", "-Inf"), "not a finite"),
    (CLEAN.replace("78.97", "1e999"), "not a finite"),
    (CLEAN.replace("78.97", "78..97"), "not a number"),
    (CLEAN.replace("78.97", "7_8"), "not a number"),
    (CLEAN.replace("30,4", "#REF!,4"), "not a number"),
    (CLEAN.replace("30,4", ",4"), "blank"),
    (CLEAN.replace("30,4", "24,4"), "outside 25 to 1100 MHz"),
    (CLEAN.replace("30,4", "30,400"), "outside 0.9 to 4.1 m"),
    (CLEAN.replace("1000", "1.000"), "line 3.*decimal mark"),
    (HEAD.replace(",", ";") + "1,000;2;97;55;97", "line 2.*ambiguous: it could be 1000 or 1"),
    (HEAD + "30,4,100,78,97,100", "line 2: 6 cells under 5 headings"),
    (
        HEAD.replace("\n", ",note\n") + '30,4,100,79,100,"5 inch\n35,4,100,79,100,\n',
        "line 2: a quotation mark",
    ),
    (CLEAN + "frequency_mhz,height_m,uncertainty_m\n300,2.6,0.01", "line 4: another table"),
    (HEAD, "no rows of numbers"),
    ("", "no row of headings"),
    (HEAD + "x\n" * 20_000, "limit of 20000 rows"),
    (HEAD + "x" * 200_000, "line 2: a cell is longer"),
    (" " * (5 * 2**20 + 1), "limit of 5 MiB"),
]


@pytest.mark.parametrize(("text", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_a_wrong_file_is_refused_with_place_and_cause(read, text, message):
    with pytest.raises(InputError, match=rf"typed\.csv.*{message}"):
        read(text)


def test_blank_levels_are_missing_not_zero(read):
    (reading,) = read(HEAD + "30,4,100,-")
    assert (reading.vs_dbm, reading.vr2_dbm) == (None, None)
    assert reading.place.endswith("typed.csv, line 2")


def test_a_moved_frequency_needs_its_reason(read):
    head = HEAD.replace("\n", ",Nominal (MHz),Reason\n")
    moved, plain = read(head + "101.5,4,100,79,100,100,\x1b[1mFM 방송\n30,4,100,79,100,30,", "cp949")
    assert (moved.nominal_mhz, moved.reason, plain.reason) == (100, "FM 방송", "")
    with pytest.raises(InputError, match=r"line 2.*no reason"):
        read(head + "101.5,4,100,79,100,100,-")
    with pytest.raises(InputError, match="duplicate row: 100 MHz"):
        read(head + "101.5,4,100,79,100,100,FM\n100,4,100,79,100,,")


def test_height_scans(read):
    head = "Frequency (MHz);Height (cm);Uncertainty (mm, k=2)\n"
    scans = read(head + "300;263,1;±5\n600;;", reader=read_height_scans)
    assert [astuple(scan)[1:] for scan in scans] == [(300, 2.631, 0.005), (600, None, None)]
    for row, cause in {"300;263;-5": "is negative", "300;263;": "uncertainty_m is blank"}.items():
        with pytest.raises(InputError, match=cause):
            read(head + row, reader=read_height_scans)


def test_frequency_scans(read):
    text = "tuned_mhz,rx_height_m,frequency_mhz,uncertainty_khz\n300,2.65,297.4,500\n600,1.3,,"
    scans = read(text, reader=read_frequency_scans)
    assert [astuple(scan)[1:] for scan in scans] == [(300, 2.65, 297.4, 0.5), (600, 1.3, None, None)]
    with pytest.raises(InputError, match="wrong unit"):
        read(text, reader=read_height_scans)


@given(
    levels=st.lists(st.decimals(-120, 20, places=3), min_size=3, max_size=3),
    order=st.permutations(range(5)),
    style=st.sampled_from([",.", ";,", ";.", "\t,", "\t."]),
)
def test_any_layout_gives_the_typed_values(tmp_path_factory, levels, order, style):
    rows = [HEAD.strip().replace("dbuv", "dbm").split(","), ["250", "1.5", *map(str, levels)]]
    path = tmp_path_factory.getbasetemp() / "layout.csv"
    text = "\n".join(style[0].join(row[index].replace(".", style[1]) for index in order) for row in rows)
    path.write_text(text, encoding="utf-8")
    assert numbers(read_readings(path).rows) == [250, 1.5, *map(float, levels)]


@given(st.integers(0, len(CLEAN) - 1), st.text(',;."\n\t-+e0 9µ#²٣', max_size=4))
def test_damage_never_gives_a_traceback(tmp_path_factory, position, damage):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_text(CLEAN[:position] + damage + CLEAN[position + 1 :], encoding="utf-8")
    try:
        places = [reading.place for reading in read_readings(path).rows]
    except InputError as error:
        places = [str(error)]
    assert places[0].startswith(str(path))
