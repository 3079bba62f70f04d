import math
import shutil
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import pytest

from calts_bench.jobs.antennas import certificate
from calts_bench.jobs.antennas.job import calibrate_readings
from calts_bench.jobs.common.height_scan.job import changed
from calts_bench.jobs.common.height_scan.options import typed_bench
from calts_bench.jobs.status import standing
from calts_bench.readers.factor_files import read_factors
from calts_bench.record.events.height_scan import SiteChecked
from calts_bench.record.replay import read_record
from calts_bench.settings.site_uses import Calibration
from tests.support import staging
from tests.support.calibrating import SAMPLES, TODAY, factor_db, page_text, readings, text_of
from tests.support.scanning import ideal_nsa_db, write_table

FORMAT_1 = SAMPLES / "format-1"


def test_three_antennas_from_a_table(cli):
    outcome = cli("calibrate", readings(), "--json")
    assert (outcome.code, outcome.json["site_valid"], list(Path().iterdir())) == (
        0,
        False,
        [Path("pairs.csv")],
    )
    for number, antenna in enumerate(outcome.json["antennas"], start=1):
        assert len(antenna["points"]) == 27
        for point in antenna["points"]:
            assert point["af_db_per_m"] == pytest.approx(factor_db(number, point["frequency_mhz"]), abs=0.01)
            assert point["uncertainty_db"] == pytest.approx(2 * math.hypot(*point["budget_db"].values()))
            assert 1.0 < point["uncertainty_db"] < 1.3


def test_another_geometry_and_identical_antennas(cli):
    table = write_table(
        "a.csv", "Frequency (MHz),A12 (dB)", [(30, ideal_nsa_db("vertical", "3", "1")[30] + 30)]
    )
    geometry = ["--polarisation", "vertical", "--distance", 3, "--tx-height", "100cm"]
    assert "a13_db" in cli("calibrate", table, *geometry).err
    antennas = cli("calibrate", table, "--method", "identical", *geometry, "--json").json["antennas"]
    assert [antenna["points"][0]["af_db_per_m"] for antenna in antennas] == pytest.approx([15, 15], abs=0.01)
    assert antennas[0]["points"][0]["budget_db"]["Near field"] > 0.1


def test_substitution_never_extrapolates_the_standard(cli):
    known = write_table(
        "known.csv", "frequency_mhz,af_db_per_m,uncertainty_db", [(100, 10, 0.6), (200, 14, 0.6)]
    )
    table = write_table(
        "s.csv", "frequency_mhz,v_standard_dbuv,v_antenna_dbuv", [(150, 60, 57), (250, 60, 57)]
    )
    outcome = cli("calibrate", table, "--standard", known, "--json")
    ((point,),) = (antenna["points"] for antenna in outcome.json["antennas"])
    assert (outcome.code, point["af_db_per_m"]) == (3, pytest.approx(15))
    assert point["budget_db"]["Standard antenna"] == pytest.approx(0.3)
    assert "never extrapolated" in outcome.json["missing"][0]
    assert "balun" in cli("calibrate", table, "--standard", "dipole").err


@pytest.mark.parametrize(
    ("row", "options", "complaint"),
    [
        ("100,-30,-31,-32", "", "a12_db"),
        ("100,30,31,32", "--antenna A --antenna a --antenna B", "same serial number"),
        ("100,30,31,32", "--antenna A", "calibrates 3"),
        ("100,30,31,32", "--dipoles --polarisation vertical", "horizontal polarisation only"),
        ("100,30,31,32", "--distance 1000", "distance"),
        ("100,30,31,32", "--date 2999-01-01", "in the future"),
        ("100,30,31,32", "--method substitution", "takes a standard"),
        ("100,30,31,32", "--kind horn", "log-periodic"),
        ("100,30,31,32", "--kind hybrid --kind hybrid", "once for each"),
        ("100,30,31,32", "--corrections a.csv --corrections a.csv", "one for each"),
        ("100,30,31,32", "--corrections a.csv --dipoles", "corrected by calculation"),
        ("100,30,31,32", "--standard-antenna A", "--standard FILE"),
    ],
)
def test_bad_input_leaves_no_run(cli, row, options, complaint):
    table = write_table("a.csv", "frequency_mhz,a12_db,a13_db,a23_db", [row.split(",")])
    outcome = cli("calibrate", table, *options.split(), "--out", "run")
    assert (outcome.code, Path("run").exists()) == (2, False)
    assert complaint in outcome.err


def test_an_implausible_receiver_uncertainty_gains_nothing(cli):
    def uncertainty_db(receiver):
        Path("b.toml").write_text(f'[uncertainty]\nreceiver = "{receiver} dB"', encoding="utf-8")
        return cli("calibrate", readings(), "--bench", "b.toml", "--json").json["antennas"][0]["points"][0][
            "uncertainty_db"
        ]

    assert uncertainty_db(0.001) == uncertainty_db(0.05) < uncertainty_db(1)


def test_a_certificate_cites_the_site_and_the_last_calibration_and_is_never_overwritten(cli, valid_site):
    earlier = changed(Calibration(), antennas=[{"serial_number": serial} for serial in "ABC"])
    bench, _ = typed_bench(None, str(TODAY - timedelta(days=50)))
    calibrate_readings(Path(readings(shift_db=-2)), bench, earlier, out=Path("runs/old"))
    document = valid_site(readings(), "runs/new")
    assert (document["report"]["draft"], document["uncovered_mhz"]) == (False, [35])
    text = text_of("runs/new/certificate-2.pdf")
    for words in (
        "Bilog 6112, serial B",
        "V-17",
        "report had not been issued",
        "Not covered: 35 MHz",
        "largest change is +2.00 dB",
        "at most 1.1 dB (k = 2",
        "Method followed: standard site method",
    ):
        assert words in text
    assert [word for word in ("DRAFT", "Contents", "17025") if word in text] == []
    assert "-2, revision 1" in text
    identifier = document["report"]["certificates"][1]["identifier"]
    for layout in ("", "-rs", "-keysight"):
        curve, account = read_factors(Path(f"runs/new/factors-2{layout}.csv"), "factors")
        assert str(account.origin) == (
            f"issued certificate {identifier}, Bilog 6112, serial B, "
            f"three-antenna method, 10 m, horizontal, transmit height 2 m, measured on {TODAY}, "
            "uncertainty up to 1.1 dB"
        )
        assert curve.values_db == pytest.approx([factor_db(2, mhz) for mhz in ideal_nsa_db()], abs=0.01)
        assert (curve.frequencies_mhz, curve.simulated) == (tuple(ideal_nsa_db()), False)

    issued = Path("runs/new/certificate-2.pdf").read_bytes()
    assert cli("report", "runs/new", "--json").json["certificates"][1]["revision"] == 1
    Path("more.toml").write_text('laboratory = "Renamed laboratory"', encoding="utf-8")
    assert (
        cli("report", "runs/new", "--details", "more.toml", "--json").json["certificates"][1]["revision"] == 2
    )
    assert Path("runs/new/certificate-2-rev1.pdf").read_bytes() == issued
    assert "Supersedes" in text_of("runs/new/certificate-2.pdf")


def test_a_site_that_was_not_valid_that_day_gives_a_draft(cli, valid_site):
    document = valid_site(readings(nsa_db={100.0: 0.0}), "run", day=TODAY - timedelta(days=101))
    (reason,) = document["report"]["certificates"][0]["missing"]
    assert "No full validation has passed" in reason
    assert "DRAFT" in text_of("run/certificate-1.pdf")
    Path("site.toml").write_text(f"measured_on = {TODAY}", encoding="utf-8")
    assert cli("report", "run", "--details", "site.toml", "--json").json["draft"]
    assert not list(Path("run").glob("*-rev*"))


def test_the_real_status_is_asked(cli):
    shutil.copytree(FORMAT_1 / "typed", "runs/typed")
    cli("report", "runs/typed", "--details", FORMAT_1 / "details.toml")
    assert standing.check_site(Path("runs"), (date(2027, 1, 15),) * 2).covers(35)
    assert standing.check_site(Path("runs"), (date(2027, 1, 15),) * 2).valid
    assert not standing.check_site(Path("runs"), (date(2027, 11, 30), date(2027, 12, 2))).valid
    assert not standing.check_site(Path("runs"), (date(2027, 1, 15),) * 2, "Another field").valid
    assert not standing.check_site(Path("runs"), None).valid
    assert not standing.check_site(Path("elsewhere"), (date(2027, 1, 15),) * 2).valid


def test_corrections_are_subtracted_and_never_extrapolated(cli):
    def table(name, last_mhz, value_db):
        rows = [(mhz, db, pol) for mhz in (30, last_mhz) for db, pol in ((value_db, "H"), (9, "V"))]
        return write_table(name, "frequency_mhz,correction_db,polarisation", rows)

    one, other = table("one.csv", 1000, 0.5), table("other.csv", 900, -0.25)
    for files, taken_db, code in (([one], [0.5] * 3, 0), ([one, other, one], [0.5, -0.25, 0.5], 3)):
        outcome = cli(
            "calibrate", readings(), *(word for name in files for word in ("--corrections", name)), "--json"
        )
        at_30_mhz = [antenna["points"][0]["af_db_per_m"] for antenna in outcome.json["antennas"]]
        expected_db = [factor_db(number, 30) - db for number, db in enumerate(taken_db, start=1)]
        assert (outcome.code, at_30_mhz) == (code, pytest.approx(expected_db, abs=0.01))
    assert "at 1000 MHz: other.csv covers only 30 to 900 MHz" in outcome.json["missing"][0]


def test_a_drafts_factors_make_a_draft_until_they_are_issued(cli, valid_site):
    valid_site(readings(), "runs/standard", day=None)
    standard = "runs/standard/factors-1-keysight.csv"
    levels = write_table("s.csv", "frequency_mhz,v_standard_dbuv,v_antenna_dbuv", [(100, 60, 61)])
    options = ("--standard", standard, "--standard-antenna", "a")
    (own,) = valid_site(levels, "runs/own", *options, antennas=["D"])["report"]["certificates"]
    assert ["is a draft's" in line for line in own["missing"]] == [True]
    assert read_factors(Path("runs/own/factors-1.csv"), "factors")[1].origin.state == "draft"

    Path("day.toml").write_text(f"measured_on = {TODAY}", encoding="utf-8")
    assert not cli("report", "runs/standard", "--details", "day.toml", "--json").json["draft"]
    assert not cli("report", "runs/own", "--json").json["draft"]
    assert "Origin of its factors issued certificate" in page_text("runs/own/certificate-1.html")
    assert "draft certificate" not in page_text("runs/own/certificate-1.html")

    for wrong, complaint in (
        (("--standard", standard, "--standard-antenna", "B"), "factors of serial A, not of serial B"),
        (("--standard", standard, "--antenna", "A"), "serial A itself"),
        (
            ("--standard", "runs/standard/factors-2.csv", "--antenna", "D", "--previous", standard),
            "not of serial D",
        ),
    ):
        outcome = cli("calibrate", levels, *wrong)
        assert (outcome.code, complaint in " ".join(outcome.err.split())) == (2, True)
    (doubt,) = cli("calibrate", levels, "--standard", standard, "--distance", 3, "--json").json["doubts"]
    assert "are for 10 m, but this calibration is for 3 m" in doubt["finding"]


def test_a_geometry_that_nobody_stated_is_missing(cli, valid_site):
    table = readings(nsa_db={100.0: ideal_nsa_db(distance="3")[100] + 6})
    options = ("--antenna", "A", "--antenna", "B", "--method", "identical", "--date", TODAY, "--tx-height", 2)
    Path("bench.toml").write_text(
        Path("bench.toml").read_text() + '[calibration]\npolarisation = "horizontal"'
    )
    document = cli("calibrate", table, *options, "--bench", "bench.toml", "--out", "run", "--json").json
    (reason,) = document["report"]["certificates"][0]["missing"]
    assert "--distance was not stated, and 10 m assumed" in reason


def test_only_a_file_for_this_job_gives_its_dates_weather_and_number(cli, valid_site):
    of_bench = 'weather = "BENCH WEATHER"\nreport_number = "BENCH NUMBER"\nmeasured_on = 2024-02-01\n'
    Path("bench.toml").write_text(Path("bench.toml").read_text() + of_bench)
    valid_site(readings(nsa_db={100.0: 0.0}), "run", "--method", "identical", antennas="AB", day=None)
    document = cli("report", "run", "--details", SAMPLES / "details-3" / "details.toml", "--json").json
    assert "does not take its weather, measured_on" in document["warnings"][0]
    wanted = {"customer", "received", "item_condition", "reference_point", "weather", "measured_on", ""}
    assert {gap["key"] for gap in document["certificates"][0]["gaps"]} == wanted
    text = page_text("run/certificate-1.html")
    assert [word for word in ("WEATHER", "NUMBER", "2024-02") if word in text] == []
    assert "job-details.toml" in cli("report", "run").out
    form = Path("run/job-details.toml").read_text(encoding="utf-8")
    assert ("customer" in form, "site_address" in form, "plane_state" in form) == (True, False, False)

    own = (SAMPLES / "details-3" / "job-details.toml").read_text().replace("2024-03-05", str(TODAY))
    Path("job.toml").write_text(own)
    assert not cli("report", "run", "--details", "job.toml", "--json").json["draft"]
    text = page_text("run/certificate-1.html")
    expected = ("Customer CUSTOMER", "receipt 2024-03-01", "ITEM CONDITION", "REFERENCE POINT", "OF THE JOB")
    assert [
        words for words in (*expected, "REPORT NUMBER", "TRACEABILITY", "ACCREDITATION") if words not in text
    ] == []


def test_a_certificate_of_the_last_release_stays_as_it_was_issued(cli, monkeypatch):
    shutil.copytree(SAMPLES / "certificate-1", "run")
    (site,) = read_record("run").of(SiteChecked)
    monkeypatch.setattr(certificate, "check_site", lambda *_: replace(site, seq=-1, time=""))
    before = {path: path.read_bytes() for path in Path("run").iterdir()}
    (issued,) = cli("report", "run", "--json").json["certificates"]
    assert (issued["draft"], issued["revision"]) == (False, 1)
    assert {path: path.read_bytes() for path in before} == before
    assert read_factors(Path("run/factors-1.csv"), "factors")[1].origin.state == "issued"


@pytest.mark.parametrize(("method", "antennas"), [("three-antenna", "ABC"), ("identical", "AB")])
def test_no_two_certificates_share_the_laboratorys_own_number(cli, valid_site, method, antennas):
    valid_site(readings(nsa_db={100.0: 0.0}), "run", "--method", method, antennas=antennas)
    Path("job.toml").write_text('report_number = "C-7"', encoding="utf-8")
    said = cli("report", "run", "--details", "job.toml").out
    for number in range(1, len(antennas) + 1):
        assert f"as C-7-{number}, revision 2" in said
        assert f"Certificate number C-7-{number}, revision 2" in page_text(f"run/certificate-{number}.html")
        assert f"Cert=C-7-{number} r2" in Path(f"run/factors-{number}.csv").read_text(encoding="utf-8")


def test_in_a_copied_site_folder_the_copys_runs_decide(cli, valid_site):
    def is_held(folder):
        return any(
            "valid" in item for item in cli("report", folder, "--json").json["certificates"][0]["missing"]
        )

    valid_site(readings(nsa_db={100.0: 0.0}), "runs/cal", "--method", "identical", antennas="AB")
    shutil.copytree("runs", "copy/runs")
    shutil.copytree("runs/cal", "customer/runs/cal")
    staging.validation(
        Path("copy/runs/failed"), TODAY - timedelta(days=5), {100: 3}, details={"site_name": "Field"}
    )
    assert [is_held(f"{place}runs/cal") for place in ("copy/", "customer/", "")] == [True, False, False]
