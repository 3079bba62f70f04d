"""A run on the CALTS in place of factors."""

import shutil
from datetime import timedelta
from pathlib import Path

import pytest

from calts_bench.basics.options import today
from calts_bench.jobs.nsa import reference_basis, report
from calts_bench.record.events.height_scan import SiteChecked
from tests.support import staging
from tests.support.calibrating import SAMPLES
from tests.support.nsa_tables import GEOMETRY, HEADINGS, IDEAL, PAIR, site_rows
from tests.support.scanning import write_table

DAY = today() - timedelta(days=740)
HALL = ["--site", "Hall 2"]


@pytest.fixture
def recorded(cli):
    def record(*options, excess_db=None, out="runs/calts"):
        table = write_table("calts.csv", HEADINGS, site_rows(excess_db))
        return cli(
            "nsa", table, *GEOMETRY, *PAIR, "--as-reference", "--date", DAY, "--out", out, *options, "--json"
        )

    return record


@pytest.fixture
def against(cli, recorded):
    assert recorded("--site", "CALTS").code == 0
    write_table("hall.csv", HEADINGS, site_rows({60: 1}))

    def judge(*options, geometry=GEOMETRY, on=DAY, table="hall.csv"):
        return cli("nsa", table, *geometry, *options, "--reference", "runs/calts", "--date", on, "--json")

    return judge


@pytest.fixture
def valid_in(monkeypatch):
    """Only the site called CALTS is valid, and only by the runs in that folder."""

    def declare(folder, is_issued=True):
        def check(runs, days, name, user):
            is_valid = (runs.name, name) == (folder, "CALTS")
            reasons = [] if is_valid else ["no validation"]
            return SiteChecked(str(runs), [str(day) for day in days], reasons, report_issued=is_issued)

        for module in (reference_basis, report):
            monkeypatch.setattr(module, "check_site", check)

    return declare


def test_a_reference_must_be_the_same_pair_on_a_valid_calts(against, valid_in):
    assert "CALTS was not shown to be valid" in against(*PAIR, *HALL).json["missing"][0]
    valid_in("runs", is_issued=False)
    assert "validation report is not issued" in against(*PAIR, *HALL).json["missing"][0]
    valid_in("runs")
    assert against(*PAIR, *HALL).code == 0
    assert against(*HALL).code == 3
    assert "over two years" in against(*PAIR, *HALL, on=today()).json["missing"][0]
    assert "same pair" in against("--tx-antenna", "R1", "--rx-antenna", "T1").err
    assert "not 10 m" in against(*PAIR, geometry=["--distance", 10, *GEOMETRY[2:]]).err
    assert "no scan for horizontal" in against(*PAIR, geometry=[*GEOMETRY[:5], "horizontal"]).err
    assert "same scan range" in against(*PAIR, *HALL, "--rx-height", "1:2").err
    assert "used one pair" in against("--crossover", 200).err


def test_a_reference_never_judges_its_own_site(recorded, against, valid_in):
    valid_in("runs")
    assert "must name the site" in recorded(out="runs/hall").err
    for options, table, words in (
        ([], "hall.csv", "not named"),
        (["--site", " calts"], "hall.csv", "cannot judge that same site"),
        (HALL, "calts.csv", "reference run's own readings"),
    ):
        done = against(*PAIR, *options, table=table)
        assert (done.code, words in done.json["missing"][0]) == (3, True)


def test_naming_the_site_afterwards_is_checked_too(cli, against, valid_in):
    valid_in("runs")
    against(*PAIR, "--out", "run")
    for name, verdict in (("CALTS", "incomplete"), ("Hall 2", "pass")):
        Path("job.toml").write_text(f'test_site = "{name}"', encoding="utf-8")
        assert cli("report", "run", "--details", "job.toml", "--json").json["verdict"] == verdict


def test_report_looks_for_the_validation_where_site_runs_says(cli, against, valid_in):
    valid_in("elsewhere")
    assert against(*PAIR, *HALL, "--out", "run").code == 3
    assert cli("report", "run", "--site-runs", "elsewhere", "--json").json["verdict"] == "pass"
    assert cli("report", "run", "--json").json["verdict"] == "pass"
    for options, is_held in (([], True), (["--site-runs", "elsewhere"], False)):
        missing = cli("report", "runs/calts", *options, "--json").json["missing"]
        assert any("not shown to be valid" in item for item in missing) == is_held


def test_site_runs_is_refused_where_it_can_have_no_effect(cli, judged):
    judged(site_rows(), "--out", "run")
    assert "rests on antenna factors" in cli("report", "run", "--site-runs", ".").err


def test_a_reference_with_a_slip_is_none(cli, recorded):
    done = recorded("--site", "CALTS", excess_db=dict.fromkeys(IDEAL, 20))
    assert (done.code, "gain is too low" in done.json["doubts"][0]["finding"]) == (3, True)
    assert "no reference" in cli("nsa", "calts.csv", *GEOMETRY, *PAIR, *HALL, "--reference", "runs/calts").err


def test_the_site_log_is_asked_and_a_dismissed_reference_is_none(cli):
    shutil.copytree(SAMPLES / "format-1" / "typed", "runs/typed")
    details = (SAMPLES / "format-1" / "details.toml").read_text(encoding="utf-8")
    Path("site.toml").write_text(
        details.replace("[details]", '[details]\nsite_name = "Field"'), encoding="utf-8"
    )
    cli("report", "runs/typed", "--details", "site.toml")
    options = [*GEOMETRY, *PAIR, "--date", "2026-12-02"]
    table, hall = (
        write_table(name, HEADINGS, site_rows({60: db})) for name, db in (("a.csv", 0), ("b.csv", 1))
    )
    assert not cli("nsa", table, *options, "--as-reference", "--site", "Field", "--out", "runs/calts").err
    command = ["nsa", hall, *options, *HALL, "--reference", "runs/calts", "--json"]
    done = cli(*command, "--out", "runs/hall")
    assert (done.code, "Validation report" in done.json["basis"]) == (0, True)
    instrument = (
        '[[instruments]]\nrole = "vna"\nmodel = "X"\nserial_number = "1"\ncalibration_due = 2099-01-01'
    )
    people = 'laboratory = "Lab"\nresponsible = "R"\nvalidated_by = "V"'
    Path("job.toml").write_text(f"{people}\n{instrument}", encoding="utf-8")
    for options in (["--details", "job.toml"], []):
        report = cli("report", "runs/hall", *options, "--json").json
        assert (report["draft"], report["revision"]) == (False, 1)
    cli("dismiss", "runs/calts", "--because", "a cable was loose")
    assert "was dismissed" in cli(*command).json["missing"][0]
    assert cli("report", "runs/hall", "--json").json["verdict"] == "incomplete"


def test_a_test_inherits_what_is_wrong_with_its_reference(cli, recorded, valid_in):
    valid_in("runs")
    assert recorded("--site", "CALTS", excess_db={300: 9}).code == 3
    cli("report", "runs/calts", "--because", "the balun rings there")
    hall = write_table("hall.csv", HEADINGS, site_rows({300: 9, 60: 1}))
    command = ["nsa", hall, *GEOMETRY, *PAIR, *HALL, "--reference", "runs/calts", "--date", DAY, "--json"]
    done = cli(*command)
    notes = " ".join(done.json["notes"])
    assert (done.code, "the balun rings there" in notes, "not fully recorded" in notes) == (0, True, True)
    vna = 'role = "vna"\nmodel = "X"\nserial_number = "1"\ncalibration_due = 2001-01-01'
    Path("job.toml").write_text(f"[[instruments]]\n{vna}", encoding="utf-8")
    cli("report", "runs/calts", "--details", "job.toml")
    assert "was due on 2001-01-01" in cli(*command).json["missing"][0]


def test_in_a_copied_site_folder_the_copys_reference_and_runs_decide(cli, against):
    staging.validation(Path("runs/v"), DAY - timedelta(days=9), details={"site_name": "CALTS"})
    assert not cli("report", "runs/v", "--json").json["draft"]
    assert against(*PAIR, *HALL, "--out", "runs/hall").code == 0
    for copy in ("failed", "dismissed"):
        shutil.copytree("runs", f"{copy}/runs")
    staging.validation(
        Path("failed/runs/w"), DAY - timedelta(days=2), {100: 3}, details={"site_name": "CALTS"}
    )
    cli("dismiss", "dismissed/runs/calts", "--because", "A loose cable")
    verdicts = [
        cli("report", f"{site}/runs/hall", "--json").json["verdict"] for site in ("failed", "dismissed", ".")
    ]
    assert verdicts == ["incomplete", "incomplete", "pass"]
    missing = cli("report", "failed/runs/calts", "--json").json["missing"]
    assert any("not shown to be valid" in item for item in missing)
