"""Slips that would otherwise end in a certificate."""

import math
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.console import Console

import calts_bench
from benchmarks import antenna_uncertainty
from calts_bench.basics.standard import TABLE_1_RX_HEIGHT_M
from calts_bench.jobs.common.factors.budget import two_digits
from calts_bench.jobs.common.factors.checks import doubt_at, spikes_db
from calts_bench.jobs.common.factors.doubts import answered, record_doubts
from calts_bench.output.documents.issuing import Request
from calts_bench.record.journal import Journal
from tests.support.calibrating import TODAY, page_text, readings
from tests.support.scanning import ideal_nsa_db, write_table

ONE_MODEL = [word for serial in "ABC" for word in ("--antenna", f"Bilog:{serial}")]


def one_pair(wrong_pair, by_db, at_mhz=None):
    return {
        "apart_db": 0.1,
        "slip_db": lambda pair, mhz: by_db * (pair == wrong_pair and at_mhz in (None, mhz)),
    }


def test_one_wrong_pair_holds_all_three_certificates_until_it_is_accepted(cli, valid_site):
    document = valid_site(readings(**one_pair((1, 2), 20)), "run")
    assert (document["verdict"], list(Path("run").glob("factors-*.csv"))) == ("incomplete", [])
    assert [one["draft"] for one in document["report"]["certificates"]] == [True] * 3
    assert "antennas 1 and 2 probably reads about 20 dB too weak" in page_text("run/certificate-3.html")

    accepted = cli("report", "run", "--because", "Antenna 3 has a preamplifier", "--json").json
    assert (accepted["draft"], accepted["verdict"], accepted["warnings"]) == (False, "pass", [])
    text = page_text("run/certificate-1.html")
    assert 'Accepted by the laboratory: "Antenna 3 has a preamplifier"' in text
    assert text.index("accepted results that were in doubt") < text.index("Signature")
    assert (cli("evaluate", "run").code, len(list(Path("run").glob("factors-*.csv")))) == (0, 9)


@pytest.mark.parametrize(
    ("table", "options", "code", "words"),
    [
        (one_pair((1, 3), -20), [], "gain-high", "antennas 1 and 3 probably reads about 20 dB too strong"),
        (one_pair((1, 3), 10, 175.0), [], "spike", "at 175 MHz"),
        (one_pair((2, 3), -5, 1000.0), ONE_MODEL, "siblings", "at 1000 MHz"),
        (one_pair((1, 3), 6), ONE_MODEL, "siblings", "antennas 1 and 3 probably reads about 6 dB too weak"),
        ({"shift_db": 6}, [], "gain-low", "pads were in the direct reading"),
        ({"nsa_db": ideal_nsa_db(distance="3")}, ["--kind", "hybrid"], "gain-high", "Check the distance"),
        ({}, ["--kind", "log-periodic"], "gain-low", "too low for a log-periodic"),
        ({}, ["--method=identical", "--antenna=X:1", "--antenna=Y:2"], "not-identical", "different models"),
    ],
)
def test_a_slip_is_named(cli, table, options, code, words):
    outcome = cli("calibrate", readings(**table), *options, "--json")
    texts = [one["finding"] + one["likely_slip"] for one in outcome.json["doubts"] if one["code"] == code]
    assert (outcome.code, words in " ".join(texts)) == (3, True)


def test_an_unusual_antenna_can_say_so(cli):
    assert cli("calibrate", readings(shift_db=15), "--kind", "other").code == 0


def test_dbm_in_a_column_of_dbuv(cli):
    known = write_table("known.csv", "frequency_mhz,af_db_per_m", [(100, 10), (200, 14)])
    table = write_table("s.csv", "frequency_mhz,v_standard_dbuv,v_antenna_dbuv", [(200, 90, -21)])
    outcome = cli("calibrate", table, "--standard", known)
    assert (outcome.code, "125.00" in outcome.out, "probably in dBm" in outcome.out) == (3, True, True)


def test_the_short_table_shows_the_row_of_a_spike(cli):
    console = Console(record=True, width=200)
    calts_bench.calibrate(readings(**one_pair((1, 3), 10, 35.0))).outcome.show_briefly(console)
    rows = [line.split() for line in console.export_text().splitlines()]
    assert [row[0] for row in rows if row[-2:] == ["in", "doubt"]] == ["35"]


def test_a_large_change_since_the_last_calibration(cli, valid_site):
    options = {"antennas": "AB"}
    nsa_db = {100.0: ideal_nsa_db()[100]}
    valid_site(
        readings(nsa_db=nsa_db), "runs/old", "--method", "identical", day=TODAY - timedelta(9), **options
    )
    new = valid_site(readings(shift_db=-3, nsa_db=nsa_db), "runs/new", "--method", "identical", **options)
    assert (new["verdict"], new["report"]["draft"]) == ("incomplete", True)
    assert [doubt["code"] for doubt in new["doubts"]] == ["change"] * 2

    assert "ISSUED" in Path("runs/old/factors-1.csv").read_text(encoding="utf-8")
    cli("dismiss", "runs/old", "--because", "The pads were left out")
    assert "DRAFT" in Path("runs/old/factors-1.csv").read_text(encoding="utf-8")
    assert not cli("report", "runs/new", "--json").json["draft"]


def test_an_acceptance_covers_only_what_a_draft_had_named():
    journal, doubt = Journal(), doubt_at("spike", "antenna 1", {100.0: 5.0}, "", "")

    def accepted(request):
        record_doubts(journal, answered(journal.record, [doubt]), request)
        return answered(journal.record, [doubt])[0].accepted

    assert accepted(Request(because="New address")) == ""
    assert accepted(Request(because="A preview", draft=True)) == ""
    assert accepted(Request(because="It resonates")) == accepted(Request()) == "It resonates"
    others = [
        replace(doubt, subject="antenna 2"),
        replace(doubt, code="gain-high"),
        replace(doubt, values_db=(7.0,)),
        replace(doubt, frequencies_mhz=(100.0, 200.0), values_db=(5.0, 5.0)),
    ]
    assert [one.accepted for one in answered(journal.record, others)] == [""] * 4


@given(st.sampled_from(list(TABLE_1_RX_HEIGHT_M)), st.floats(5, 60), st.sampled_from([-1, 1]))
def test_a_spike_is_found_where_it_is_and_nowhere_else(at_mhz, size_db, sign):
    smooth_db = {
        mhz: 11 + 7.5 * math.log10(((mhz / 90) ** 2 + (mhz / 90) ** -2.6) / 2) for mhz in TABLE_1_RX_HEIGHT_M
    }
    assert spikes_db(smooth_db) == {}
    found = spikes_db(smooth_db | {at_mhz: smooth_db[at_mhz] + sign * size_db})
    assert found == {at_mhz: pytest.approx(sign * size_db, abs=0.5)}


def test_real_antennas_are_covered_by_their_uncertainty_and_raise_no_doubt():
    points = list(antenna_uncertainty.calibrated(antenna_uncertainty.TABLE, with_kind=True))
    assert sum(abs(error_db) <= stated_db for _, error_db, stated_db, _ in points) >= 0.97 * 150
    assert (
        max(stated_db for geometry, _, stated_db, _ in points if geometry == antenna_uncertainty.USUAL) <= 1.3
    )
    assert (len(points), any(doubted for *_, doubted in points)) == (150, False)


def test_an_uncertainty_has_two_digits():
    assert list(map(two_digits, (0.567, 0.996, 1.134, 12.3))) == ["0.57", "1.0", "1.1", "12"]
