"""Factors carry where they came from, in two comment lines."""

from dataclasses import replace
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calts_bench.readers.account import Account
from calts_bench.readers.factor_files import read_factors
from calts_bench.readers.geometry import Geometry
from calts_bench.readers.origin import LINE_LENGTH, Origin, origin_lines, origins_in

ORIGIN = Origin(
    "issued",
    "VULB 9163",
    "01234",
    "three-antenna",
    Geometry(10.0, "horizontal", 2.0),
    date(2026, 5, 20),
    1.1,
    "C-2026-017-1",
)
LAYOUTS = {
    "column": "frequency_mhz,af_db_per_m,origin\n100,10.5,{0} | {1}\n400,16.5,{0} | {1}",
    "comments": "# {0}\n# {1}\nfrequency_mhz,af_db_per_m\n100,10.5\n400,16.5",
    "R&S": "Type;RS_TransducerFactor;\nComment;{0} | {1}\nNoOfPoints;2\n100000000;10.5\n400000000;16.5",
    "Keysight": 'Amplitude Correction\n"{0}"\n"{1}"\n\n\nFrequency Unit,MHz\nDATA\n100,10.5\n400,16.5',
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("origin", [ORIGIN, Origin("draft")])
def test_each_layout_carries_the_origin_into_the_journal(tmp_path, layout, origin):
    (tmp_path / "af.csv").write_text(LAYOUTS[layout].format(*origin_lines(origin)), encoding="utf-8")
    curve, account = read_factors(tmp_path / "af.csv", "factors")
    assert (curve.values_db, curve.simulated, account.origin) == ((10.5, 16.5), False, origin)
    assert Account.from_json(account.to_json()) == account
    assert f"Origin: {origin.state} certificate" in " ".join(account.lines())


def test_a_bare_file_is_declared(tmp_path):
    (tmp_path / "af.csv").write_text("Frequency (MHz),AF (dB/m)\n100,10.5", encoding="utf-8")
    account = read_factors(tmp_path / "af.csv", "factors")[1]
    assert "Origin: declared by the laboratory." in account.lines()
    assert not account.origin.is_for_another("1")


def test_half_an_origin_is_a_draft():
    assert [origins_in([line])[0].state for line in origin_lines(ORIGIN)] == ["draft", "draft"]


@settings(max_examples=60, derandomize=True)
@given(model=st.text(), serial=st.text("aB1 -,;=가ß~", min_size=1, max_size=40), number=st.text())
def test_any_names_fit_and_still_tell_antennas_apart(model, serial, number):
    origin = replace(
        ORIGIN,
        model=model,
        serial_number=f"{serial}x",
        certificate=number,
        geometry=Geometry(10.25, "vertical", 1.55),
        uncertainty_db=0.85,
    )
    lines = origin_lines(origin, simulated=True)
    assert all(len(line) <= LINE_LENGTH and line.isascii() and not set(line) & set(',;"\n') for line in lines)
    (found,) = origins_in(lines)
    assert (found.state, found.geometry, found.uncertainty_db) == ("issued", origin.geometry, 0.85)
    assert not found.is_for_another(f" {serial}X")
    assert found.is_for_another(f"{serial}y")
