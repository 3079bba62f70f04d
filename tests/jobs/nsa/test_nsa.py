from datetime import datetime, timedelta
from pathlib import Path
from xml.etree import ElementTree

import pytest
from pypdf import PdfReader

from calts_bench.errors import InputError
from calts_bench.jobs.status import standing
from calts_bench.jobs.status.validity import SiteValidity
from tests.support.rig import Scripted, simulation
from tests.support.scanning import VNA, assert_safe, ideal_nsa_db, nsa_measured, write_table

TODAY = datetime.now().astimezone().date()
HEADINGS = "frequency_mhz,v_direct_dbuv,v_site_dbuv"
GEOMETRY = ["--distance", 3, "--tx-height", 1, "--polarisation", "vertical"]
PAIR = ["--tx-antenna", "T1", "--rx-antenna", "R1"]
IDEAL = ideal_nsa_db("vertical", "3", "1")


def site_rows(excess_db=None):
    """With factors of 10 + f/100 and 12 dB/m."""
    return [
        (mhz, 107, 107 - nsa - 22 - mhz / 100 - (excess_db or {}).get(mhz, 0)) for mhz, nsa in IDEAL.items()
    ]


@pytest.fixture
def judged(cli):
    write_table("tx.csv", "frequency_mhz,af_db_per_m", [(30, 10.3), (1000, 20)])
    write_table("rx.csv", "Frequency,Factor", [(30e6, 12), (1e9, 12)])

    def judge(rows, *options, headings=HEADINGS, geometry=GEOMETRY):
        table = write_table("site.csv", headings, rows)
        return cli("nsa", table, "--tx-af", "tx.csv", "--rx-af", "rx.csv", *geometry, *options, "--json")

    return judge


def test_an_ideal_test_volume_passes_in_one_walk_for_each_scan(tmp_path):
    operator = Scripted()
    with simulation(**VNA) as served:
        run = nsa_measured(served, tmp_path, operator, volume=True, frequencies="100:400:100")
        assert_safe(served, operator)
    assert (run.verdict, run.results["simulated"]) == ("pass", True)
    assert [point["deviation_db"] for point in run.results["points"]] == pytest.approx([0] * 40, abs=0.3)
    assert operator.names == ["checklist", "reference", "mount", *["turn", "place"] * 4, "turn", "turn"]


def test_a_poor_site_fails_with_factors_and_against_the_calts(tmp_path):
    band = {"frequencies": "50:500:25", "polarisations": ["vertical"]}
    no_factors = {"tx_factors": "", "rx_factors": ""}
    with simulation(**VNA) as served:
        reference = nsa_measured(served, tmp_path / "calts", as_reference=True, **band, **no_factors)
    assert {point["deviation_db"] for point in reference.results["points"]} == {None}
    with simulation("poor-compliance", **VNA) as served:
        by_factors = nsa_measured(served, tmp_path / "a", **band)
        by_reference = nsa_measured(
            served, tmp_path / "b", reference=str(tmp_path / "calts"), **band, **no_factors
        )
        with pytest.raises(InputError, match="never extrapolated"):
            nsa_measured(
                served,
                tmp_path / "c",
                reference=str(tmp_path / "calts"),
                polarisations=["vertical"],
                **no_factors,
            )
    assert (by_factors.exit_code, by_reference.exit_code) == (1, 1)
    first, second = (
        [one["deviation_db"] for one in run.results["points"]] for run in (by_factors, by_reference)
    )
    assert first == pytest.approx(second, abs=0.2)


def test_the_deviation_is_measured_less_theory(judged):
    outcome = judged(
        site_rows({60: 3.9, 300: -4.1}), "--junit", "nsa.xml", "--out", "run", "--site", "<b>Hall</b>"
    )
    found = {point["frequency_mhz"]: point["deviation_db"] for point in outcome.json["points"]}
    assert found == pytest.approx(dict.fromkeys(IDEAL, 0) | {60: 3.9, 300: -4.1}, abs=0.02)
    assert (outcome.code, outcome.json["verdict"]) == (1, "fail")
    assert ElementTree.parse("nsa.xml").find("testsuite").get("failures") == "1"
    cover = " ".join(PdfReader("run/report.pdf").pages[0].extract_text().split())
    assert "FAIL" in cover
    assert "says nothing of horizontal polarisation" in cover
    assert "<b>Hall" not in Path("run/report.html").read_text(encoding="utf-8")


def test_a_wider_limit_is_named(judged):
    document = judged(site_rows({300: -4.1}), "--limit", 5).json
    assert document["verdict"] == "pass"
    assert "wider than the default" in document["notes"][0]
    assert "The points of tx.csv lie far apart around 35 to 900 MHz." in document["notes"]
    assert judged(site_rows(), "--limit", 40).code == 2


def test_corrections_are_taken_off_for_their_own_polarisation(judged):
    rows = [(mhz, "V", 5) for mhz in (30, 1000)] + [(mhz, "H", -5) for mhz in (30, 1000)]
    corrections = write_table("c.csv", "frequency_mhz,polarisation,correction_db", rows)
    points = judged(site_rows(dict.fromkeys(IDEAL, 5)), "--corrections", corrections).json["points"]
    assert [point["deviation_db"] for point in points] == pytest.approx([0] * len(IDEAL), abs=0.02)


def test_anything_missing_is_incomplete(judged):
    rows = site_rows()
    assert judged(rows).code == 0
    assert judged([*rows[:-1], (1000, 107, "")]).code == 3
    assert judged(rows[:-1], "--frequencies", "900,1000").code == 3
    assert judged(rows, "--volume").code == 3
    assert judged([(*row, "front") for row in rows], headings=f"{HEADINGS},position").code == 3
    assert (
        judged([(*row, "V") for row in rows], headings=f"{HEADINGS},polarisation", geometry=GEOMETRY[:4]).code
        == 3
    )
    write_table("rx.csv", "frequency_mhz,af_db_per_m", [(30, 12), (999, 12)])
    outcome = judged(rows)
    assert (outcome.code, outcome.json["points"][-1]["deviation_db"]) == (3, None)
    assert judged(site_rows({60: 5})).code == 1


@pytest.mark.parametrize(
    ("rows", "geometry", "complaint"),
    [
        ([(100, 80, 107)], GEOMETRY, "not swapped"),
        ([(100, 107, 80), (100, 107, 81)], GEOMETRY, "duplicate"),
        ([(100, 107, 80)], GEOMETRY[:4], "--polarisation"),
        ([(100, 107, 80)], GEOMETRY[2:], "--distance"),
        ([(100, 107, 80)], [*GEOMETRY, "--tx-height", 1.5], "transmit height"),
        ([(100, 107, 80)], [*GEOMETRY, "--reference", "run"], "not both"),
    ],
)
def test_doubtful_tables_are_refused(judged, rows, geometry, complaint):
    outcome = judged(rows, geometry=geometry)
    assert outcome.code == 2
    assert complaint in outcome.err


def test_a_table_of_another_transmit_height_is_refused(judged):
    outcome = judged([(100, 107, 80, 1.5)], headings=f"{HEADINGS},Tx antenna height (m)")
    assert "those planned (1 m)" in outcome.err


def test_simulated_factors_mark_the_result(judged):
    write_table("rx.csv", "frequency_mhz,af_db_per_m,note", [(30, 12, "SIMULATED"), (1000, 12, "SIMULATED")])
    assert judged(site_rows()).json["simulated"]


def test_a_reference_must_be_the_same_pair_on_a_valid_calts(cli, monkeypatch):
    table = write_table("site.csv", HEADINGS, site_rows())
    day = TODAY - timedelta(days=740)
    assert (
        cli("nsa", table, *GEOMETRY, *PAIR, "--as-reference", "--date", day, "--out", "runs/calts").code == 0
    )

    def against(*options, geometry=GEOMETRY, on=day):
        return cli("nsa", table, *geometry, *options, "--reference", "runs/calts", "--date", on, "--json")

    assert "CALTS was not shown to be valid" in against(*PAIR).json["missing"][0]
    monkeypatch.setattr(standing, "site_validity", lambda runs, day, site: SiteValidity(True, "", (), ()))
    assert against(*PAIR).code == 0
    assert against().code == 3
    assert "over two years" in against(*PAIR, on=TODAY).json["missing"][0]
    assert "same pair" in against("--tx-antenna", "R1", "--rx-antenna", "T1").err
    assert "not 10 m" in against(*PAIR, geometry=["--distance", 10, *GEOMETRY[2:]]).err
    assert "no scan for horizontal" in against(*PAIR, geometry=[*GEOMETRY[:5], "horizontal"]).err
