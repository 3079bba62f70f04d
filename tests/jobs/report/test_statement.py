"""When a report states compliance, and when it is a draft."""

from datetime import date

import pytest

from tests.support.report_runs import (
    COMPLIES,
    ITEMS,
    bench_of,
    blocks_of,
    details_file,
    document_of,
    gaps,
    rows_of,
    supply,
    typed_run,
)


def reported(tmp_path, offsets_db=None, bench=None, **changes):
    run = typed_run(tmp_path, offsets_db, bench)
    supply(run, details_file(tmp_path, **changes))
    return document_of(run)


def test_a_whole_pass_states_compliance_for_the_period_counted_from_the_measurements(tmp_path):
    document = reported(tmp_path)
    assert (gaps(document), document.mark) == ([], "")
    assert COMPLIES in document.cover.statement.text
    assert "until 2025-02-28" in document.cover.statement.text
    assert blocks_of(document, "h1")[0] == document.cover.statement
    assert all(blocks_of(document, item) for item in ITEMS)


def test_without_details_every_gap_is_listed_and_compliance_is_withheld(tmp_path):
    document = document_of(typed_run(tmp_path))
    assert gaps(document) == [
        ("a1", "site_address"),
        ("a2", "owner"),
        ("a3", "responsible"),
        ("a4", "validated_by"),
        ("a6", "site_description"),
        ("a6", "accessories"),
        ("a6", "photos"),
        ("a7", "measured_on"),
        ("b1", "validity_assessment"),
        ("b2", "valid_months"),
        ("b3", "conditions"),
        ("c1", "antenna_type"),
        ("c1", "tx_part_number"),
        ("c1", "rx_part_number"),
        ("c2", "balun_evidence"),
        ("d1", "instruments"),
        ("d2", "checklist_confirmed_by"),
    ]
    assert (document.mark, document.cover.verdict) == ("DRAFT", "PASS")
    assert COMPLIES not in repr(document)
    assert "No set-up was described" in repr(document)
    assert {answer for _, answer in rows_of(document, "Checklist")} == {"unknown"}


@pytest.mark.parametrize(
    ("changes", "gap"),
    [
        ({"owner": "  "}, ("a2", "owner")),
        ({"photos": [{"file": "absent.jpg"}]}, ("a6", "photos")),
        ({"measured_on": date(2999, 1, 1)}, ("a7", "measured_on")),
        ({"issued": date(2023, 1, 1)}, ("a7", "issued")),
        ({"valid_until": date(2024, 2, 28)}, ("b2", "valid_until")),
        ({"instruments": [{"role": "vna", "model": "M", "serial_number": "1"}]}, ("d1", "instruments")),
    ],
)
def test_one_blank_or_impossible_detail_makes_a_draft(tmp_path, changes, gap):
    document = reported(tmp_path, **changes)
    assert (gaps(document), document.mark) == ([gap], "DRAFT")
    assert COMPLIES not in repr(document)


def test_a_failed_run_states_non_compliance_and_needs_no_period(tmp_path):
    document = reported(tmp_path, {80: 0.72}, valid_months=None, conditions=None, validity_assessment=None)
    assert document.mark == ""
    assert "does not comply" in document.cover.statement.text
    assert document.cover.statement.lines == ["Outside the limit: site attenuation at 80 MHz."]
    (row,) = [row for row in rows_of(document, "Criterion (6)") if row[0] == "80"]
    assert row[3:] == ["+0.720", "0.717", "−0.003", "fail"]
    assert rows_of(document, "Results by criterion")[0][1:] == ["23", "1", "0", "−0.003 dB at 80 MHz"]
    assert "2025-02-28" not in repr(document)


def test_an_incomplete_run_states_no_compliance_and_no_period(tmp_path):
    document = reported(tmp_path, {500: None})
    assert gaps(document) == [("e2", "")]
    assert "incomplete" in document.cover.statement.text
    assert document.cover.statement.lines == ["Without a valid result: site attenuation at 500 MHz."]
    assert COMPLIES not in repr(document)
    assert "2025-02-28" not in repr(document)


def test_a_simulated_pass_with_whole_details_states_no_compliance(tmp_path):
    document = reported(tmp_path, bench=bench_of(simulation={}))
    assert (document.mark, document.cover.verdict) == ("SIMULATED", "PASS (SIMULATED)")
    assert COMPLIES not in repr(document)
    assert "2025-02-28" not in repr(document)


def test_a_departure_is_stated_with_its_calculated_budget(tmp_path):
    document = reported(tmp_path, bench=bench_of(tolerances={"distance": "0.06 m"}))
    assert "tolerance of the distance, 0.06 m, is outside Table 2" in document.cover.statement.lines[0]
    assert ["Tolerance of the distance", "0.04 m", "0.06 m", "declared", "outside"] in rows_of(
        document, "Geometry"
    )
    assert len(rows_of(document, "Calculated budget: the change")) == 24
    assert len(rows_of(document, "Calculated budget: the shift")) == 3
