"""An issued report is never overwritten."""

from pathlib import Path

import pytest

from calts_bench.record.events.documents import DocumentIssued
from calts_bench.record.replay import read_record
from tests.support.report_runs import details_file, typed_run

SAMPLES = Path(__file__).parents[2] / "samples"


def reports_in(run):
    return {path.name: path.read_bytes() for path in run.glob("report*")}


def test_a_change_makes_a_revision_that_says_what_it_supersedes_and_why(cli, tmp_path):
    run = typed_run(tmp_path)
    preview = cli("report", run, "--details", details_file(tmp_path), "--draft", "--json").json
    assert (preview["draft"], preview["states_compliance"], len(reports_in(run))) == (True, False, 2)
    assert cli("report", run, "--json").json["revision"] == 1
    first = reports_in(run)
    assert first["report.pdf"] == first["report-rev1.pdf"]
    assert (cli("report", run).code, reports_in(run)) == (0, first)

    cli("report", run, "--details", details_file(tmp_path, owner=None))
    assert b"Once issued, supersedes" in reports_in(run)["report.html"]
    done = cli("report", run, "--details", details_file(tmp_path, owner="B"), "--because", "Sold", "--json")
    second = reports_in(run)
    assert (done.json["revision"], done.json["identifier"], len(second)) == (2, preview["identifier"], 6)
    assert [second[f"report-rev1.{kind}"] == first[f"report.{kind}"] for kind in ("pdf", "html")] == [
        True
    ] * 2
    assert b"Revision 1, issued" in second["report.html"]
    assert b"Sold. Details changed: owner." in second["report.html"]

    (run / "report-rev2.html").unlink()
    assert (cli("report", run).code, reports_in(run)) == (0, second)


@pytest.mark.parametrize(("mark", "revision"), [("", 2), ("DRAFT: ", 1)])
def test_a_final_report_from_before_revisions_is_kept_as_the_first(cli, tmp_path, mark, revision):
    run = typed_run(tmp_path)
    (run / "report.pdf").write_bytes(b"signed")
    page = f"<title>{mark}Site validation report</title><footer>calts-bench · issued 2024-03-04</footer>"
    (run / "report.html").write_text(page, encoding="utf-8")
    assert cli("report", run, "--details", details_file(tmp_path), "--json").json["revision"] == revision
    assert (reports_in(run)["report-rev1.pdf"] == b"signed") == (revision == 2)
    assert (read_record(run).of(DocumentIssued)[0].issued == "2024-03-04") == (revision == 2)


def test_a_journal_restored_from_before_a_revision_neither_overwrites_nor_reuses_it(cli, tmp_path):
    run = typed_run(tmp_path)
    backup = (run / "journal.jsonl").read_bytes()
    cli("report", run, "--details", details_file(tmp_path))
    issued = reports_in(run)
    (run / "journal.jsonl").write_bytes(backup)
    done = cli("report", run, "--details", details_file(tmp_path, owner="B"))
    assert (done.code, "does not record this revision" in done.err, reports_in(run)) == (2, True, issued)


def test_a_stored_details_file_of_format_2_still_makes_a_final_report(cli, tmp_path):
    run = typed_run(tmp_path)
    details_file(run)  # For its photo.
    report = cli("report", run, "--details", SAMPLES / "details-2" / "details.toml", "--json").json
    assert (report["draft"], report["states_compliance"], report["valid_until"]) == (
        False,
        True,
        "2025-02-27",
    )
