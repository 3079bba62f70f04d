"""The cover, h1 and `status` give one account, and the report shows only the evidence that there is."""

import tomllib
from datetime import date, timedelta

import pytest
import tomli_w

import calts_bench
from calts_bench.basics.standard import SURVEY_BANDS
from calts_bench.jobs.status.results import site_status
from calts_bench.output.documents.details_file import supply_details
from calts_bench.output.documents.model import Facts, Toned
from calts_bench.record.details import EXAMPLE_SITE_OPTION
from calts_bench.record.events.documents import DetailsSupplied
from calts_bench.record.events.run import BenchChanged, RunStarted
from calts_bench.record.journal import new_journal, reopened_journal
from calts_bench.simulators.site import Site
from tests.support import staging
from tests.support.direct import swept
from tests.support.driven import Field
from tests.support.report_runs import COMPLIES, blocks_of, details_file, document_of, gaps, rows_of, typed_run

DAY = date(2024, 2, 29)
VNA = {"role": "vna", "model": "V1", "serial_number": "7"}


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"antennas": {"gap": "25 mm"}}, "gap of 25 mm"),
        ({"vna": {"calibration_due": DAY - timedelta(1)}}, "before its use"),
        ({"details": {"instruments": [VNA | {"calibrated": DAY + timedelta(1)}]}}, "later than its use"),
        ({"details": {"noise_margin_met": False}}, "not 60 dB above"),
        ({"details": {"level_unchanged": False}}, "level was changed"),
        ({"details": {"measured_from": DAY - timedelta(32)}}, "more than 31 days"),
        ({"typed_on": "2999-01-01"}, "in the future"),
    ],
)
def test_what_withholds_compliance_does_so_on_the_cover_in_h1_and_in_status(cli, tmp_path, tables, words):
    run = staging.validation(tmp_path / "runs" / "run", DAY, **tables)
    report = cli("report", run, "--json").json
    assert (report["verdict"], report["cover"]) == ("pass", "COMPLIANCE WITHHELD")
    assert (report["states_compliance"], report["valid_until"]) == (False, None)
    page = (run / "report.html").read_text(encoding="utf-8")
    cover, h1 = page.partition("</header>")[0], page.partition('id="h1"')[2].partition("</section>")[0]
    assert (words in cover, words in h1, COMPLIES in page) == (True, True, False)
    status = cli("status", "runs", "--date", "2024-03-05")
    assert (status.code, words in status.out) == (3, True)


def test_a_recalibration_does_not_cover_the_readings_before_it(monkeypatch, tmp_path):
    field = Field().install(monkeypatch)
    run = field.start(tmp_path / "run", vna={"calibration_due": date(2015, 2, 1)})
    field.resume(run, visits=5)
    field.wait(10)
    with reopened_journal(run) as journal:
        renewed = journal.record.header.bench["vna"] | {"calibration_due": "2016-03-10"}
        journal.write(BenchChanged(["vna"], journal.record.header.bench | {"vna": renewed}))
    assert field.resume(run).verdict == "pass"
    assert not site_status(tmp_path, field.now.date()).valid
    with reopened_journal(run) as journal:
        journal.write(DetailsSupplied({"instruments": [VNA | {"calibrated": "2015-01-20"}]}))
    assert site_status(tmp_path, field.now.date()).valid


def test_a_superseded_fail_its_cause_and_the_span_stand_on_the_cover(monkeypatch, tmp_path):
    field = Field(offsets_db={30: 2}).install(monkeypatch)
    run = field.start(tmp_path / "run", details={"issued": date(2015, 4, 1)})
    field.resume(run)
    field.wait(3)
    field.offsets_db = {}
    field.resume(run, 30, because="Wrong rods")
    document = document_of(run)
    cover = document.cover
    assert (cover.verdict, dict(cover.facts.rows)["Measured"]) == (
        "PASS",
        "2015-03-01 to 2015-03-04",
    )
    assert blocks_of(document, "h1") == [cover.statement]
    assert '30 MHz (+2.00 dB); put right: "Wrong rods"' in cover.statement.lines[0]
    assert cover.statement.lines[0] in document.chapters[0].blocks[2].lines


def test_h1_speaks_for_the_frequencies_measured_and_names_wider_limits(tmp_path):
    run = staging.validation(tmp_path / "run", DAY, uncertainty={"receiver": "0.1 dB"})
    document = document_of(run)
    statement = document.cover.statement
    assert "24 frequencies measured: 30, 35, 40," in statement.text
    assert statement.lines == ["The limit of (6) is up to 0.776 dB, wider than the default 0.717 dB."]
    assert (document.cover.verdict, len(document.cover.signatories)) == ("PASS", 3)
    assert [words for words in ("30 to 1000 MHz", "17025") if words in repr(document)] == []
    assert [
        words for words in ("Decision rule", "relate only to", "4.6.2 b") if words not in repr(document)
    ] == []


def test_a_report_written_after_its_period_does_not_look_current(tmp_path):
    written = calts_bench.report(staging.validation(tmp_path / "run", DAY)).results
    assert (written["cover"], written["states_compliance"]) == ("PASSED, BUT LAPSED", True)


def test_our_defaults_are_called_assumed_and_earn_no_finding(tmp_path):
    document = document_of(typed_run(tmp_path))
    rows = rows_of(document, "The antennas against") + rows_of(document, "Geometry")
    assert {tuple(row[3:]) for row in rows if "largest departure" not in row[0]} == {("assumed", "–")}
    assert [row for row in rows if row[1] == row[2]] == []
    declared = {
        "dipoles_within_table_2": True,
        "balun_evidence": "None. Never measured.",
        "noise_margin_met": True,
    }
    document = document_of(staging.validation(tmp_path / "declared", DAY, details=declared))
    assert [row[3:] for row in rows_of(document, "The antennas against")] == [["declared", "within"]]
    facts = {
        name: text
        for part in document.chapters
        for block in part.blocks
        if isinstance(block, Facts)
        for name, text in block.rows
    }
    unstated = Toned("Not stated; assumed", "doubt")
    assert (facts["Dipoles within Table 2"], facts["Baluns within Table 2"]) == ("Yes, as declared", unstated)
    assert facts["Vr1 at least 60 dB above the noise"] == "Yes, as declared"
    assert facts["Level unchanged through each point's three steps"] == unstated
    assert facts["Source of ΔSA_r"] == "The standard's default; no measurement of it is cited"
    assert [answer for _, answer in rows_of(document, "Checklist")].count("unknown") == 1


def test_the_new_items_are_advice_in_format_1_and_needed_in_format_2(cli, tmp_path):
    run, path = typed_run(tmp_path), details_file(tmp_path)
    first = cli("report", run, "--details", path, "--json").json
    assert (first["draft"], first["states_compliance"]) == (False, True)
    assert {"weather", "owner_contact", "noise_margin_met", "instruments"} < {
        gap["key"] for gap in first["advice"]
    }
    path.write_text("format = 2\n" + path.read_text(encoding="utf-8"), encoding="utf-8")
    second = cli("report", run, "--details", path, "--json").json
    of_format_3 = [gap for gap in first["advice"] if gap["key"] == "baluns_within_table_2"]
    assert (second["draft"], second["advice"]) == (True, of_format_3)
    assert second["missing"] == [gap for gap in first["advice"] if gap not in of_format_3]


def test_a_declared_no_withholds_compliance_until_the_bench_gives_the_figures(tmp_path):
    details = {"baluns_within_table_2": False, "valid_months": 120}
    covers = [
        document_of(staging.validation(tmp_path / name, DAY, details=details, **tables)).cover.verdict
        for name, tables in {"no": {}, "figured": {"tolerances": {"vswr": 1.15}}}.items()
    ]
    assert covers == ["COMPLIANCE WITHHELD", "PASS"]


def test_a_new_bench_file_asks_for_every_detail_at_once(cli, tmp_path):
    cli("init")
    asked = tomllib.loads((tmp_path / "bench.toml").read_text(encoding="utf-8"))["details"]
    run = typed_run(tmp_path, bench=staging.bench_of(details=asked))
    first = cli("report", run, "--json").json
    answers = {
        gap["key"]: True if gap["key"].endswith(("_2", "_met", "_unchanged")) else "Text"
        for gap in first["missing"]
    }
    unit = {"model": "M", "serial_number": "1", "calibration_due": staging.FAR_OFF, "certificate": "C"}
    answers |= {
        "measured_on": DAY,
        "valid_months": 120,
        "accessories": [{"name": "Mast"}],
        "instruments": [{"role": role, **unit} for role in ("vna", "mast", "tape")],
    }
    path = details_file(tmp_path)
    answers["photos"] = tomllib.loads(path.read_text(encoding="utf-8"))["details"]["photos"]
    path.write_text(tomli_w.dumps(answers), encoding="utf-8")
    assert (first["advice"], set(answers)) == ([], {gap["key"] for gap in first["missing"]})
    assert cli("report", run, "--details", path, "--json").json["missing"] == []


def test_the_newest_survey_of_this_site_is_cited_until_the_report_is_issued(cli, tmp_path):
    def survey(day, **tables):
        header = RunStarted("survey", "test", staging.bench_of(**tables).to_stored())
        return staging.store(
            staging.record_of(header, *events).entries, tmp_path / day, day, with_results=False
        )

    events = list(staging.sweep_events(swept(Site(), SURVEY_BANDS[-1]), 1))
    run = staging.validation(tmp_path / "run", DAY)
    survey("2023-01-01"), survey("2024-01-01"), survey("2024-01-02", simulation={})
    survey("2024-01-03", details={"site_name": "Elsewhere"})
    cli("report", run)
    assert "2024-01-01 (run 2024-01-01): no anomaly was found" in repr(blocks_of(document_of(run), "b3"))
    later = survey("2024-06-01")
    assert cli("report", run, "--json").json["revision"] == 1
    assert cli("report", run, "--survey", later, "--json").json["revision"] == 2
    assert "folder of a survey" in cli("report", run, "--survey", run).err


def test_the_example_site_leaves_no_detail_missing(tmp_path):
    header = RunStarted(
        "validation", "test", staging.bench_of().to_stored(), options={EXAMPLE_SITE_OPTION: True}
    )
    with new_journal(tmp_path, header) as journal:
        journal.write(staging.connected())
        assert supply_details(journal, None) == []
    assert gaps(document_of(tmp_path)) == [("d1", "instruments"), ("d2", ""), ("e2", ""), ("e3", "")]
