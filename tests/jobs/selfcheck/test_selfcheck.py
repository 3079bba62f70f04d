import math
from datetime import UTC, datetime
from pathlib import Path
from xml.etree import ElementTree

import pytest

from calts_bench.jobs.selfcheck import results as selfcheck
from calts_bench.theory import analytic, cache, convergence, models, numerical
from calts_bench.version import VERSION


@pytest.fixture
def only(monkeypatch):
    """Keep the named groups, since the numerical ones take seconds."""

    def keep(*calculations):
        monkeypatch.setattr(selfcheck, "GROUPS", [g for g in selfcheck.GROUPS if g[2] in calculations])

    return keep


def test_a_sound_installation_passes_and_gets_a_dated_sheet(cli, cache_folder):
    outcome = cli("selfcheck", "--json", "--out", "evidence", "--junit", "selfcheck.xml")
    document = outcome.json
    assert (outcome.code, document["verdict"]) == (0, "pass")
    assert [len(group["checks"]) for group in document["groups"]] == [48, 168, 15, 15, 24, 54, 3, 24, 72]
    checked = datetime.fromisoformat(document["checked_utc"])
    assert abs((datetime.now(UTC) - checked).total_seconds()) < 180
    sheet = Path(document["sheet"]).read_text(encoding="utf-8")
    for text in (
        f"{checked:%Y-%m-%d}",
        f"calts-bench {VERSION}",
        "pymininec 1.",
        "423 of 423",
        "21.0350",
        "±0.0050",
    ):
        assert text in sheet
    suite = ElementTree.parse("selfcheck.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("423", "0")
    assert not cache_folder.exists()


def test_a_wrong_constant_exits_1_and_names_the_values(cli, only, monkeypatch):
    only(selfcheck.table_c1)
    monkeypatch.setattr(analytic, "GROUND_REFLECTION", -0.99)
    monkeypatch.setattr(convergence, "_analytic_impedances", convergence._analytic_impedances.__wrapped__)
    outcome = cli("selfcheck", "--junit", "selfcheck.xml")
    assert outcome.code == 1
    assert "FAIL  Table C.1" in outcome.out
    assert "expected 21.0300 ± 0.005 dB" in outcome.out
    (sheet,) = Path().glob("verification-*.html")
    assert "Do not use this installation" in sheet.read_text(encoding="utf-8")
    assert ElementTree.parse("selfcheck.xml").find(".//failure") is not None


def test_a_value_that_is_not_finite_fails(cli, only, monkeypatch):
    only(selfcheck.table_c4)
    monkeypatch.setattr(models, "null_frequency_mhz", lambda setup: math.nan)
    outcome = cli("selfcheck", "--json")
    assert (outcome.code, outcome.json["groups"][0]["checks"][0]["calculated"]) == (1, None)


def test_a_broken_solver_is_found_although_the_cache_holds_good_answers(cli, only, monkeypatch):
    only(selfcheck.droop)
    cache.forget()
    assert all(check.status == "pass" for check in selfcheck.droop())

    def broken(*arguments, **options):
        raise ImportError("No module named <mininec>")

    monkeypatch.setattr(numerical, "_solve", broken)
    outcome = cli("selfcheck", "--json")
    assert outcome.code == 1
    assert "No module named &lt;mininec&gt;" in Path(outcome.json["sheet"]).read_text(encoding="utf-8")


def test_a_shortened_table_fails(cli, only, monkeypatch):
    only(selfcheck.table_c1)
    rows = selfcheck.printed_table("c1")
    monkeypatch.setattr(selfcheck, "printed_table", lambda name: rows[:-1])
    outcome = cli("selfcheck")
    assert outcome.code == 1
    assert "23 rows, not 24" in outcome.out


def test_an_earlier_sheet_is_never_replaced(cli, only):
    only(selfcheck.table_c3)
    assert len({cli("selfcheck", "--json").json["sheet"] for _ in range(3)}) == 3
