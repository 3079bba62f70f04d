"""An issued report is never overwritten."""

import pytest

from calts_bench.record.replay import read_record
from calts_bench.record.revisions import DocumentIssued
from tests.jobs.report.runs import details_file, typed_run

pytestmark = pytest.mark.usefixtures("undrawn")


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
