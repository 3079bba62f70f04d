"""NSA checks whose factors it is given, and neither blames nor clears a site by doubtful ones."""

import shutil
from pathlib import Path

import pytest

import calts_bench
from calts_bench.basics.options import today
from calts_bench.readers.geometry import Geometry
from tests.support import staging
from tests.support.nsa_tables import (
    GEOMETRY,
    HEADINGS,
    IDEAL,
    PAIR,
    factor_db,
    issued,
    site_rows,
    write_factors,
)
from tests.support.rig import Scripted, simulation, slipping
from tests.support.scanning import VNA, calibrated, nsa_measured, write_table

TEN_METRES = Geometry(10, "horizontal", 2)


def missing(outcome, words):
    items = outcome.json.get("report", outcome.json)["missing"]
    return any(words in item for item in items)


def test_another_antennas_factors_are_refused(judged):
    write_factors("tx.csv", origin=issued("T1"))
    write_factors("rx.csv", origin=issued("R1"))
    assert judged(site_rows(), *PAIR).code == 0
    assert (
        "factors of serial T1, not of" in judged(site_rows(), "--tx-antenna", "R1", "--rx-antenna", "T1").err
    )
    assert missing(judged(site_rows(), "--out", "run"), "serial number of the transmit antenna")
    write_factors("rx.csv", origin=issued("T1"))
    assert "both masts" in judged(site_rows()).err


@pytest.mark.parametrize(
    ("model", "code"), [("VULB 9163", 0), ("Schwarzbeck vulb-9163", 0), ("VULB 9168", 2)]
)
def test_the_same_serial_number_on_another_model_is_another_antenna(judged, model, code):
    write_factors("tx.csv", origin=issued("101", model="VULB9163"))
    done = judged(site_rows(), "--tx-antenna", f"{model}:101", "--rx-antenna", "R1")
    assert (done.code, "factors of the model VULB9163" in done.err) == (code, code == 2)


def test_a_drafts_factors_make_a_draft_until_the_certificate_is_issued(cli, judged):
    write_factors("tx.csv", origin=issued("T1", state="draft"))
    done = judged(site_rows(), *PAIR, "--out", "run")
    assert (missing(done, "tx.csv is a draft's"), "draft certificate" in str(done.json["notes"])) == (
        True,
        True,
    )
    write_factors("tx.csv", 0.5, origin=issued("T1"))
    assert missing(cli("report", "run", "--json"), "is a draft's")
    write_factors("tx.csv", origin=issued("T1"))
    assert not missing(cli("report", "run", "--json"), "is a draft's")

    write_factors("tx.csv", origin=issued("T1", state="draft"))  # As when its calibration is dismissed.
    assert missing(cli("report", "run", "--json"), "is a draft's")

    assert "rx.csv: declared by the laboratory" in Path("run/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("origin", "excess_db", "words"),
    [
        (issued("T1", geometry=TEN_METRES), {250: 4.4}, "the failure may not be the site's"),
        (issued("T1", geometry=TEN_METRES), {}, "are for 10 m, horizontal, transmit height 2 m"),
        (None, {250: 4.4}, "No geometry is stated in tx.csv"),
        (issued("T1"), {250: 4.4}, None),
        (None, {}, None),
    ],
)
def test_factors_of_another_geometry_are_named_with_the_remedy(judged, origin, excess_db, words):
    write_factors("tx.csv", origin=origin)
    write_factors("rx.csv", origin=issued("R1"))
    said = [note for note in judged(site_rows(excess_db)).json["notes"] if "--corrections" in note]
    assert [words in note for note in said] == ([True] if words else [])


def test_the_operator_is_told_of_the_factors_before_anything_is_measured(tmp_path):
    def leave(step, count):
        if step.name == "mount":
            raise calts_bench.Interrupted("Left.")

    operator = Scripted(leave)
    tx = write_factors(str(tmp_path / "tx.csv"), origin=issued("T1", geometry=TEN_METRES), errors_db={300: 5})
    with simulation(**VNA) as served:
        nsa_measured(
            served, tmp_path / "run", operator, tx_factors=tx, distance_m=3, frequencies="200:400:100"
        )
    spike, geometry = operator.steps[0].lines[:2]
    assert operator.told[:2] == [spike, geometry]
    assert ("a spike of" in spike, "This test is at 3 m" in geometry) == (True, True)
    assert "Hybrid, serial T1" in operator.steps[-1].lines[0]


def test_a_spike_in_the_factors_is_not_the_sites_fault(cli, judged):
    write_factors("tx.csv", errors_db={300: 5})
    done = judged(site_rows(), "--out", "run")
    assert (done.code, [one["frequency_mhz"] for one in done.json["points"] if one["status"] != "pass"]) == (
        3,
        [300],
    )
    assert "mistyped digit" in done.json["doubts"][0]["likely_slip"]
    assert judged(site_rows({60: 6})).code == 1
    accepted = cli("report", "run", "--because", "the maker confirms it", "--json")
    assert (accepted.json["verdict"], missing(accepted, "doubts")) == ("fail", False)


@pytest.mark.parametrize("offset_db", [-12, 15])
def test_impossible_factors_neither_fail_a_good_site_nor_pass_a_bad_one(judged, offset_db):
    write_factors("tx.csv", offset_db)
    for rows in (site_rows(), site_rows(dict.fromkeys(IDEAL, offset_db))):
        done = judged(rows)
        assert (done.code, {one["status"] for one in done.json["points"]}) == (3, {"missing"})


def test_the_kind_of_antenna_narrows_the_check(judged):
    assert judged(site_rows(), "--kind", "hybrid").code == 0
    assert (
        "too low for a log-periodic"
        in judged(site_rows(), "--kind", "log-periodic").json["doubts"][0]["finding"]
    )
    assert "one for each pair" in judged(site_rows(), "--kind", "horn").err


def test_pads_left_out_of_the_direct_reading_are_not_the_sites_fault(judged):
    done = judged(site_rows(dict.fromkeys(IDEAL, 12)))
    assert (done.code, "pads" in done.json["doubts"][0]["likely_slip"]) == (3, True)
    assert judged(site_rows(dict.fromkeys(IDEAL, 8))).code == 1


def test_real_antennas_pass_with_factors_of_the_geometry_in_use_only(tmp_path):
    """The site is perfect."""
    one_scan = {"frequencies": "100", "polarisations": ["horizontal"], "distance_m": 3, "limit_db": 1}
    verdicts = {}
    with simulation("real-antennas", **VNA) as served:
        slipping(
            served, lambda action: action | ({"rx_antenna": "hybrid-1"} if "rx_antenna" in action else {})
        )
        for distance, height in ((10, 2), (3, 1)):
            folder = tmp_path / str(distance)
            calibration = {"method": "identical", "distance_m": distance, "tx_height_m": height}
            outcome = calibrated(served, folder, frequencies="100", **calibration).outcome
            (point,) = outcome.results.antennas[0].points
            origin = issued("", geometry=Geometry(distance, "horizontal", height))
            error_db = {100: point.af_db_per_m - factor_db(100)}
            file = write_factors(
                str(folder / "af.csv"), frequencies_mhz=[100], origin=origin, errors_db=error_db
            )
            run = nsa_measured(served, folder / "nsa", tx_factors=file, rx_factors=file, **one_scan)
            verdicts[distance] = (
                run.verdict,
                any("may not be the site's" in one for one in run.results["notes"]),
            )
    assert verdicts == {10: ("fail", True), 3: ("pass", False)}


def test_a_mistyped_correction_cannot_hide_a_fault(judged):
    rows = [(mhz, 5 if mhz == 300 else 0.5) for mhz in IDEAL]
    corrections = write_table("c.csv", "frequency_mhz,correction_db", rows)
    done = judged(site_rows({300: 6}), "--corrections", corrections)
    assert (done.code, done.json["doubts"][0]["frequencies_mhz"]) == (3, [300])


def test_in_a_copied_site_folder_the_copys_certificate_decides(cli):
    staging.validation(Path("runs/v"), today())
    Path("runs/cal").mkdir()
    write_factors("runs/cal/tx.csv", origin=issued("T1"))
    table = write_table("hall.csv", HEADINGS, site_rows())
    files = ["--tx-af", "runs/cal/tx.csv", "--rx-af", write_factors("rx.csv")]
    cli("nsa", table, *GEOMETRY, *PAIR, *files, "--out", "runs/hall")
    shutil.copytree("runs", "copy/runs")
    for state, is_draft in (("draft", True), ("issued", False)):  # Dismissed in the copy, and taken back.
        write_factors("copy/runs/cal/tx.csv", origin=issued("T1", state=state))
        assert missing(cli("report", "copy/runs/hall", "--json"), "is a draft's") == is_draft
        assert not missing(cli("report", "runs/hall", "--json"), "is a draft's")
