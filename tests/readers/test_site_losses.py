"""NSA data as laboratories have it: tables in many layouts, and pairs of traces."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest

from calts_bench.errors import InputError
from calts_bench.readers import traces
from calts_bench.readers.choices import Choices, ColumnError
from calts_bench.readers.geometry import Geometry
from calts_bench.readers.site_losses import MOST_POINTS, read_site_losses, read_trace_losses
from tests.support.traces import dat, fsh, keysight, rigol, siglent, touchstone, vna

BOTH, HORIZONTAL = Geometry(10.0), Geometry(10.0, "horizontal")
LOSSES = {
    ("horizontal", 30): 65.5,
    ("horizontal", 100): 30.5,
    ("vertical", 30): 52.5,
    ("vertical", 100): 29.0,
}
HEAD = "Frequency (MHz),V direct (dBuV),V site (dBuV)"
H_ROWS, V_ROWS = "30,100,34.5\n100,100,69.5", "30,100,47.5\n100,100,71"
SIDE_BY_SIDE = "30,100,34.5,47.5\n100,100,69.5,71"
DIRECT, SITE = [(30, 100), (100, 99), (1000, 92)], [(30, 34.5), (100, 68.5), (1000, 58)]


pytestmark = pytest.mark.usefixtures("empty_folder")


def saved(name, text, encoding="utf-8"):
    Path(name).write_text(text, encoding=encoding)
    return Path(name)


def losses(typed):
    return {(row.geometry.polarisation, row.frequency_mhz): row.loss_db for row in typed.rows}


def table(text, geometry=BOTH):
    return read_site_losses(saved("t.csv", text), geometry=geometry)


def pair(direct, site, **columns):
    files = [saved("direct.csv", direct)], [saved("site.csv", site)]
    return read_trace_losses(*files, Choices(tuple(columns.items())), HORIZONTAL)


@pytest.mark.parametrize(
    "text",
    [
        f"Frequency (MHz),V direct (dBuV),V site H (dBuV),V site V (dBuV)\n{SIDE_BY_SIDE}",
        f"Frequency,V direct,V site,\n,,Horizontal,Vertical\nMHz,dBuV,,\n{SIDE_BY_SIDE}",
        f"Frequency,V direct (dBuV),V site (dBuV),\n,,H,V\n{SIDE_BY_SIDE}",
        ",Horizontal,,Vertical,\nFrequency,V direct (dBuV),V site (dBuV),V direct (dBuV),V site (dBuV)\n"
        "30,100,34.5,90,37.5\n100,100,69.5,90,61",
        "Frequency,V direct (dBuV),V site hor (dBuV),V direct (dBuV),V site ver (dBuV)\n"
        "30,100,34.5,90,37.5\n100,100,69.5,90,61",
        f"NSA in our 10 m chamber\n{HEAD}\nHorizontal\n{H_ROWS}\n\nVertical\n{V_ROWS}",
        f"NSA at 10 m, horizontal\n{HEAD}\n{H_ROWS}\nNSA at 10 m, vertical\n{HEAD}\n{V_ROWS}",
        f"3 m H\n{HEAD}\n30,100,50\n10 m H\n{H_ROWS}\n10 m V\n{V_ROWS}",
        "Frequency (Hz),SA H (dB),SA V (dB)\n30e6,65.5,52.5\n100e6,30.5,29",
        "Frequency,Site attenuation (dB),,NSA (dB)\n,H,V,\n30,65.5,52.5,1.5\n100,30.5,29,1.5",
        "MHz,H/V,Attenuation (dB)\n30,H,65.5\n30,V,52.5\n100,H,30.5\n100,V,29",
    ],
    ids=lambda text: text[:60],
)
def test_both_polarisations_in_one_table(text):
    assert losses(table(text)) == pytest.approx(LOSSES)
    assert losses(table(text, HORIZONTAL)) == pytest.approx(dict(list(LOSSES.items())[:2]))


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.split("\n"):
            sheet.append(line.split(","))
    book.save("t.xlsx")
    return read_site_losses(Path("t.xlsx"), geometry=BOTH)


def test_a_sheet_for_each_scan():
    names = {
        "H 1m front": Geometry(None, "horizontal", 1, "front"),
        "V 1.5 m": Geometry(None, "vertical", 1.5),
    }
    typed = workbook(**dict.fromkeys([*names, "NSA_H", "3 m"], f"{HEAD}\n30,100,40"))
    assert [row.geometry for row in typed.rows] == [*names.values(), Geometry(None, "horizontal")]
    assert typed.accounts[0].left_out == ("sheet '3 m'",)


@pytest.mark.parametrize(
    ("sheets", "cause"),
    [
        ({"Horizontal": HEAD, "Copy": HEAD}, "each hold such a table"),
        ({"Horizontal": HEAD, "Horizontal (2)": HEAD}, "each hold such a table"),
        ({"Centre": HEAD, "Front": HEAD.replace("V site", "V max")}, "has no column v_site_dbuv"),
        ({"Vertical": f"NSA horizontal\n{HEAD}"}, "its name says vertical, but its title says horizontal"),
    ],
)
def test_sheets_that_cannot_be_told_apart(sheets, cause):
    with pytest.raises(InputError, match=cause):
        workbook(**{title: f"{head}\n{H_ROWS}" for title, head in sheets.items()})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"Test distance: 3 m\n{HEAD}\n{H_ROWS}", "line 1: the file states 3 m, but this job is for 10 m"),
        (f"{HEAD}\n{H_ROWS}\nMeasured at 3 m", "states 3 m"),
        (f"{HEAD},Distance\n30,100,34,3\n100,100,69,", "states 3 m"),
        (f"{HEAD} vertical\n{H_ROWS}", "states vertical, but this job is for horizontal"),
        (f"{HEAD},Pol\n30,100,47,V\n100,100,71,", "states vertical"),
        (f"{HEAD},Polarisation\n30,100,34,45", "is no polarisation"),
        (f"{HEAD}\n{H_ROWS}\nAmbient\n200,100,10", "line 4: another table"),
        ("Frequency,NSA (dB)\n30,29.8", "gives NSA"),
        ("Frequency,Normalised site attenuation (dB)\n30,29.8", "gives NSA"),
        ("Frequency,Theoretical SA (dB)\n30,29.8", "not understood"),
        *((layout(SITE), "analyser trace.*--direct") for layout in (fsh, dat, keysight, siglent, rigol, vna)),
    ],
    ids=lambda text: text[:40],
)
def test_a_table_for_something_else_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        table(text, HORIZONTAL)


def test_one_sweep_cannot_serve_both_polarisations():
    saved("d.s2p", touchstone(DIRECT)), saved("s.s2p", touchstone(SITE))
    with pytest.raises(InputError, match="same data are given for horizontal and for vertical"):
        table("Frequency,V direct,V site H,V site V\n30,d.s2p,s.s2p,s.s2p")


def spaced(points):
    return "Trace Mode: Max Hold\nFrequency (MHz)  Level (dBuV)\n" + "".join(f"{a}  {b}\n" for a, b in points)


def saved_with_semicolons(points):
    return keysight(points).replace(",", ";").replace(".", ",")


@pytest.mark.parametrize("layout", [fsh, dat, keysight, siglent, rigol, vna, spaced, saved_with_semicolons])
def test_each_makers_traces(layout):
    typed = pair(layout(DIRECT), layout(SITE))
    assert [(row.frequency_mhz, round(row.loss_db, 3)) for row in typed.rows] == [
        (30, 65.5),
        (100, 30.5),
        (1000, 34),
    ]
    assert typed.accounts[1].notes[0] == "3 of its 3 points carry a signal in direct.csv, and are judged."


def test_units_and_encodings_may_differ_and_sweeps_serve_as_traces():
    levels = [saved("a.dat", dat(DIRECT), "cp1252")], [saved("b.csv", keysight(SITE), "utf-16")]
    sweeps = [saved("a.s2p", touchstone(DIRECT))], [saved("b.csv2", vna(SITE))]
    for files in (levels, sweeps):
        assert read_trace_losses(*files, geometry=HORIZONTAL).rows[0].loss_db == pytest.approx(65.5, abs=1e-3)


@pytest.mark.parametrize("layout", [fsh, dat, keysight, siglent])
def test_a_transducer_or_an_unequal_offset_is_refused(layout):
    with pytest.raises(InputError, match=r"site\.csv.*applied a transducer"):
        pair(layout(DIRECT), layout(SITE, transducer="HL562"))
    with pytest.raises(InputError, match=r"offset is 10 dB, but that of direct\.csv is 0 dB"):
        pair(layout(DIRECT), layout(SITE, offset="10"))
    assert len(pair(layout(DIRECT, offset="10"), layout(SITE, offset="10.0")).rows) == 3
    assert "not max hold" in pair(layout(DIRECT), layout(SITE, mode="Clear Write")).accounts[1].notes[-1]


@pytest.mark.parametrize(
    ("site", "cause"),
    [
        (keysight(SITE).replace("Gain,0", "Gain,20"), "external gain is 20 dB"),
        (keysight(SITE).replace("Normalize,Off", "Normalize,On"), "changed the levels"),
        (keysight(SITE).replace("dBm", "V"), "not in dBµV"),
        (keysight(SITE).replace("Units,Hz", "Units,s"), "no rising frequencies"),
        (keysight(SITE).rpartition("1000000000")[0], "announces 3 points, but 2 follow"),
        (fsh(SITE).rpartition(";58")[0], "line 13: this row is damaged"),
        (fsh(SITE).replace("100000000,", "Overload\n100000000,"), "words among the rows"),
        (fsh(SITE).replace("58,0000", "nan"), "at 1000 MHz: the level is no number"),
        (fsh([(30, 35), (101, 68), (1000, 58)]), "no direct trace has its frequencies"),
        (vna(SITE), "it gives S21, but direct.csv gives levels"),
        (vna(SITE).replace("S21", "S22"), "holds 2 traces"),
        ("Trace1\nFreq,Amp\n", "no rows"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_trace_that_could_mislead_is_refused(site, cause):
    with pytest.raises(InputError, match=cause):
        pair(fsh(DIRECT), site)


def test_of_several_traces_the_held_or_the_chosen_one_counts():
    lower = [(mhz, db - 9) for mhz, db in SITE]
    assert pair(dat(DIRECT), dat(lower, "CLR/WRITE") + dat(SITE)).rows[0].loss_db == pytest.approx(65.5)
    with pytest.raises(ColumnError, match='--column level="trace 2"') as refusal:
        pair(dat(DIRECT), dat(lower) + dat(SITE))
    assert refusal.value.headings == ("trace 1", "trace 2")
    assert pair(dat(DIRECT), dat(lower) + dat(SITE), level="trace 2").rows[0].loss_db == pytest.approx(65.5)


def test_with_a_stepped_generator_only_its_frequencies_are_judged():
    noise = np.random.default_rng(1)
    mhz, steps = np.arange(20.0, 1011), [30, 35, 100, 300, 600, 1000]
    direct, site = noise.normal(40, 2, mhz.size), noise.normal(8, 2, mhz.size)
    for step in steps:
        at, level = step - 20, 108 - 15 * (step / 1000) ** 0.5  # A long cable.
        direct[at : at + 2], site[at : at + 2] = (level, level - 12), (level - 40, level - 30)
    site[68:88] = 70  # Broadcasts.
    site[80], site[580] = direct[80] - 40, 9  # The sweep missed the generator at 600 MHz.
    typed = pair(*(fsh(list(zip(mhz, levels, strict=True))) for levels in (direct, site)))
    found = {row.frequency_mhz: row.loss_db for row in typed.rows}
    assert found == pytest.approx({30: 40, 35: 40, 100: None, 300: 40, 600: None, 1000: 40}, abs=1e-3)
    assert "6 of its 991 points carry a signal" in typed.accounts[1].notes[0]


def test_a_combs_weaker_lines_are_judged_too():
    mhz = np.arange(30.0, 101)
    direct = np.where(mhz % 5, 40, 100 - mhz % 10)
    typed = pair(*(fsh(list(zip(mhz, levels, strict=True))) for levels in (direct, direct - 30)))
    assert [row.frequency_mhz for row in typed.rows] == list(range(30, 101, 5))


def test_one_missed_point_of_a_sweep_is_not_taken_for_the_noise():
    mhz = np.arange(30.0, 101)
    typed = pair(fsh([(one, 10 if one == 70 else 100) for one in mhz]), fsh([(one, 60) for one in mhz]))
    assert [row.loss_db for row in typed.rows] == pytest.approx([40] * 70)
    assert "do not show the noise" in typed.accounts[1].notes[1]


def test_a_dense_trace_keeps_its_extremes(monkeypatch):
    mhz = np.linspace(30, 1000, 12_001)
    site = np.full(mhz.size, 60.0)
    site[[7001, 7003]] = 67, 53
    files = rigol([(one, 100) for one in mhz]), rigol(zip(mhz, site, strict=True))
    rows = pair(*files).rows
    assert (len(rows) < MOST_POINTS, rows[0].frequency_mhz, rows[-1].frequency_mhz) == (True, 30, 1000)
    assert {round(row.loss_db) for row in rows} == {33, 40, 47}
    monkeypatch.setattr(traces, "LIMIT_POINTS", 100)
    with pytest.raises(InputError, match="limit of 100 points"):
        pair(*files)


def test_bands_and_polarisations_find_their_partners():
    for name, band, dbuv in [("low", (30, 200), 100), ("high", (200, 1000), 90)]:
        for kind, loss_db in [("direct", 0), ("site_H", 30), ("site-vertical", 40), ("other", 50)]:
            saved(
                f"{name}-{kind}.csv",
                fsh([(mhz, dbuv - loss_db - (name == "high") * bool(loss_db)) for mhz in band]),
            )
    direct = ["low-direct.csv", "high-direct.csv"]
    sites = ["high-site_H.csv", "low-site_H.csv", "low-site-vertical.csv", "V 1.5 m=low-other.csv"]
    rows = read_trace_losses(direct, sites, geometry=BOTH).rows
    assert [(str(row.geometry), row.frequency_mhz, round(row.loss_db)) for row in rows] == [
        *(("horizontal", mhz, db) for mhz, db in [(30, 30), (200, 30), (1000, 31)]),
        *(("vertical", mhz, 40) for mhz in (30, 200)),
        *(("vertical, transmit height 1.5 m", mhz, 50) for mhz in (30, 200)),
    ]
    for given, geometry, cause in [
        (["low-other.csv"], BOTH, "polarisation is not stated"),
        (["low-site-vertical.csv"], HORIZONTAL, "says vertical"),
        (["low-site_H.csv", "low-other.csv"], HORIZONTAL, "overlap"),
        (["H=low-other.csv", "V=low-other.csv"], BOTH, "same data"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_trace_losses(direct[:1], given, geometry=geometry)
    with pytest.raises(InputError, match=r"high-direct\.csv: no --trace belongs"):
        read_trace_losses(direct, ["low-site_H.csv"], geometry=BOTH)
