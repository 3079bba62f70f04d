"""The command, and the two files that it writes."""

import html
import io
import json
import re
import unicodedata
from dataclasses import replace
from hashlib import sha256
from xml.etree import ElementTree

import pytest
from pypdf import PdfReader

from calts_bench.output.documents import fonts
from calts_bench.output.documents.rendering import html_page, pdf_file
from calts_bench.record.events.run import Remark
from calts_bench.record.journal import reopened_journal
from calts_bench.record.locks import run_lock
from tests.support.report_runs import (
    COMPLIES,
    ITEMS,
    bench_of,
    details_file,
    document_of,
    recorded_run,
    supply,
    typed_run,
)

KOREAN = "예시 시험소"
LIKE_MARKUP = '<script>x</script> #panic("x") $a_b$ *c* {{ 7*7 }} ] \\ @d // "e" -- &amp;'


def pages_of(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def cover_only(tmp_path, site):
    document = document_of(recorded_run(tmp_path))
    return replace(document, chapters=[], cover=replace(document.cover, site=site))


def test_a_report_is_written_from_the_journal_and_needs_no_other_file_afterwards(cli, tmp_path):
    run, details = typed_run(tmp_path), details_file(tmp_path, owner=LIKE_MARKUP, responsible="Nguyễn Müller")
    first = cli("report", run, "--details", details, "--json", "--junit", "report.xml")
    journal = (run / "journal.jsonl").read_bytes()
    digest = sha256(journal).hexdigest()
    assert (first.code, first.json["missing"], first.json["warnings"]) == (0, [], [])
    assert (first.json["states_compliance"], first.json["valid_until"]) == (True, "2025-02-28")
    assert (
        first.json["journal_sha256"]
        == json.loads((run / "results.json").read_bytes())["journal_sha256"]
        == digest
    )
    suite = ElementTree.parse(tmp_path / "report.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures"), suite.get("errors")) == ("28", "0", "0")

    page = (run / "report.html").read_text(encoding="utf-8")
    printed = " ".join(pages_of((run / "report.pdf").read_bytes()))
    for text in (printed, html.unescape(re.sub("<[^>]*>", "", page))):
        assert [part for part in (COMPLIES, digest, LIKE_MARKUP, "Nguyễn Müller") if part not in text] == []
        assert [item for item in ITEMS if not re.search(rf"\b{item} +[A-Z]", text)] == []
        assert "DRAFT" not in text
    assert "<script" not in page
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"]*)', page)} == {"data:", "#chap"}

    assert cli("report", run, "--details", details).code == 0
    for path in (details, tmp_path / "site.jpg", run / "report.html"):
        path.unlink()
    (run / "results.json").write_text('{"verdict": "fail"}', encoding="utf-8")
    assert cli("report", run.rename(tmp_path / "moved")).code == 0
    assert (tmp_path / "moved" / "journal.jsonl").read_bytes() == journal
    assert (tmp_path / "moved" / "report.html").read_text(encoding="utf-8") == page


class TestWithoutPlots:
    def test_a_failed_draft_exits_0_and_offers_a_form_to_fill_in(self, cli, tmp_path):
        run = typed_run(tmp_path, {30: 2}, bench_of(details={"photos": [{"file": "absent.jpg"}]}))
        done = cli("report", run, "--junit", "report.xml")
        assert done.code == 0
        assert "Verdict: FAIL" in done.out
        assert "a2  The site's owner [owner]" in done.out
        assert "The photo absent.jpg is not in" in done.err
        assert "[details]" in (run / "details.toml").read_text(encoding="utf-8")
        suite = ElementTree.parse(tmp_path / "report.xml").find("testsuite")
        assert (suite.get("failures"), suite.get("errors")) == ("1", "1")

    def test_a_blank_file_withdraws_nothing_and_a_shorter_one_says_what_it_drops(self, cli, tmp_path):
        run = typed_run(tmp_path)
        supply(run, details_file(tmp_path))
        (tmp_path / "blank.toml").touch()
        blank = cli("report", run, "--details", "blank.toml", "--json").json
        assert (blank["draft"], "nothing is filled in" in blank["warnings"][0]) == (False, True)
        shorter = cli("report", run, "--details", details_file(tmp_path, owner=None), "--json").json
        assert shorter["missing"] == [{"item": "a2", "text": "The site's owner", "key": "owner"}]
        assert "does not repeat its owner" in shorter["warnings"][0]

    def test_a_demos_report_is_marked_on_every_page_and_a_stale_one_is_named(self, cli, tmp_path):
        run = typed_run(tmp_path, bench=bench_of(simulation={}))
        shown = cli("report", run, "--json")
        assert (shown.code, shown.json["pdf"]) == (0, str(run / "report.pdf"))
        assert f"Report: {run / 'report.html'}" in shown.err
        pages = pages_of((run / "report.pdf").read_bytes())
        assert len(pages) > 5
        assert all("SIMULATED DRAFT" in page and COMPLIES not in page for page in pages)
        assert '@top-right { content: "SIMULATED DRAFT"' in (run / "report.html").read_text(encoding="utf-8")

        for stale in (False, True):
            assert ("out of date" in cli("evaluate", run).out) == stale
            with reopened_journal(run) as journal:
                journal.write(Remark("Later work"))

    def test_korean_prints_where_a_font_has_it(self, tmp_path):
        if fonts.typefaces_for(KOREAN).unprintable:
            pytest.skip("no Korean font is installed")
        pdf, warning = pdf_file(cover_only(tmp_path, unicodedata.normalize("NFD", KOREAN)))
        assert warning is None
        assert KOREAN in pages_of(pdf)[0]

    def test_without_a_korean_font_the_warning_names_one(self, tmp_path, monkeypatch):
        library = fonts._library(with_system_fonts=False)
        monkeypatch.setattr(fonts, "_library", lambda with_system_fonts: library)
        document = cover_only(tmp_path, f"{KOREAN} Société")
        pdf, warning = pdf_file(document)
        assert "Noto Sans CJK KR" in warning
        assert "U+C608" in warning
        assert "Société" in pages_of(pdf)[0]
        assert KOREAN in html_page(document)

    def test_control_codes_and_direction_overrides_become_spaces(self, tmp_path):
        document = cover_only(tmp_path, "one\x00two\u202ethree\udc80four")
        assert "one two three four" in html_page(document)
        assert "one two three four" in pages_of(pdf_file(document)[0])[0]


def test_refusals_leave_the_run_as_it_was(cli, tmp_path):
    run, other = recorded_run(tmp_path / "run"), recorded_run(tmp_path / "other", kind="monitor")
    journal = (run / "journal.jsonl").read_bytes()
    (tmp_path / "wrong.toml").write_text("valid_months = 0", encoding="utf-8")
    refusals = {
        "only a validation has a report": cli("report", other),
        "Give the folder of a run": cli("report", tmp_path),
        "wrong.toml: valid_months: 0 is out of range": cli("report", run, "--details", "wrong.toml"),
    }
    with run_lock(run):
        refusals["in use"] = cli("report", run, "--details", details_file(tmp_path))
    assert [message for message, done in refusals.items() if done.code != 2 or message not in done.err] == []
    assert (run / "journal.jsonl").read_bytes() == journal
    assert list(tmp_path.glob("*/report.*")) == []
