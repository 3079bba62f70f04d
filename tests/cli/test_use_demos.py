"""`demo antennas` and `demo nsa`, and stored runs of both jobs. Never regenerate those samples."""

import json
import shutil
from pathlib import Path

import pytest
from pypdf import PdfReader

from calts_bench.jobs.stored.kinds import kind_named
from calts_bench.readers.factor_files import read_factors
from tests.test_stored_formats import assert_holds

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.fixture(autouse=True)
def short_demos(monkeypatch):
    monkeypatch.setitem(kind_named("nsa").demo.settings, "volume", False)
    for name in ("antennas", "nsa"):
        monkeypatch.setitem(kind_named(name).demo.settings, "frequencies", "100:130:10")


def assert_marked(path):
    pages = [page.extract_text() for page in PdfReader(path).pages]
    assert len(pages) > 1
    assert all("SIMULATED DRAFT" in page for page in pages)


def test_the_calibration_demo_ends_in_marked_certificates_and_factors(cli):
    outcome = cli("demo", "antennas", "--json")
    assert (outcome.code, len(outcome.json["report"]["certificates"])) == (0, 3)
    assert_marked(outcome.json["report"]["certificates"][2]["pdf"])
    files = list(Path(outcome.json["folder"]).glob("factors-*.csv"))
    assert [read_factors(path, "factors")[0].simulated for path in files] == [True] * 9


def test_the_nsa_demo_fails_a_poor_site_and_resumes_into_a_new_report(cli, pictures, monkeypatch):
    outcome = cli("demo", "nsa", "--scenario", "poor-compliance", "--out", "run", "--json")
    assert (outcome.code, outcome.json["verdict"]) == (1, "fail")
    assert Path("run/nsa.png").exists()
    monkeypatch.setenv("CALTS_BENCH_PLOTS", "off")
    again = cli("resume", "run", "--redo", 110, "--json")
    assert again.code == 1
    assert_marked(again.json["report"]["pdf"])
    assert "averaged" in Path("run/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["antennas-1", "nsa-1", "nsa-2"])
def test_a_stored_run_gives_the_same_results(cli, name):
    shutil.copytree(SAMPLES / name, name)
    expected = json.loads((SAMPLES / name / "expected.json").read_text(encoding="utf-8"))
    assert_holds(cli("evaluate", name, "--json").json, expected)
