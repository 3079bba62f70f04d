"""Which causes are named, for readings from the simulator's field solution."""

import shutil
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calts_bench.basics.standard import TABLE_1_RX_HEIGHT_M
from calts_bench.jobs.diagnose.text import checks, diagnosis_json
from calts_bench.settings.bench import Bench
from calts_bench.simulators.site import Obstacle
from calts_bench.simulators.site.ground import Ground, Soil
from tests.support import faulty_sites
from tests.support.faulty_sites import Antenna, Faults

REFERENCES = ("vr1_dbm", "vr2_dbm")
RIGHT = Antenna()
needs_nec2c = pytest.mark.skipif(not shutil.which("nec2c"), reason="nec2c is not installed")


@cache
def good_rows():
    return tuple(faulty_sites.typed_rows(Faults(), seed=3))


def lowered(rows, by_db, levels=("vs_dbm",)):
    return [
        replace(row, **{level: getattr(row, level) - by_db[row.frequency_mhz] for level in levels})
        if getattr(row, "frequency_mhz", None) in by_db
        else row
        for row in rows
    ]


def result(rows):
    return diagnosis_json(faulty_sites.diagnosed(faulty_sites.record_of(rows)))


def named(document):
    return [each["cause"] for each in document["causes"] if each["standing"] != "worse"]


@pytest.mark.parametrize("scan", ["height", "frequency"])
@pytest.mark.parametrize(
    ("cause", "size", "unit"),
    [
        ("distance", -0.4, "m"),
        ("tx_height", 0.08, "m"),
        ("rx_height", -0.06, "m"),
        ("reference", 1.2, "dB"),
        ("linearity", -0.04, "dB/dB"),
        ("leakage", -52, "dB"),
    ],
)
def test_a_cause_comes_first_with_its_size(cause, size, unit, scan):
    best = result(faulty_sites.typed_rows(Faults(**{cause: size}), seed=3, scan=scan))["causes"][0]
    assert (best["cause"], best["unit"]) == (cause, unit)
    assert best["size"] == (
        pytest.approx(size, abs=4) if cause == "leakage" else pytest.approx(size, rel=0.2)
    )
    assert best["explains"] > 0.8


@pytest.mark.parametrize(
    ("ground", "size_db", "words"),
    [
        (Ground(loss=0.3), 3.1, "of its reflection"),
        (Ground(seam_loss=0.4, seam_mhz=200), 4.4, "MHz"),
        (Ground(soil=Soil(15, 0.005)), 2.3, "like soil"),
    ],
)
def test_a_poor_ground_is_named_in_each_form(ground, size_db, words):
    best = result(faulty_sites.typed_rows(Faults(ground=ground), seed=3))["causes"][0]
    assert best["cause"] == "ground"
    assert best["size"] == pytest.approx(size_db, rel=0.25)
    assert words in best["text"]


@needs_nec2c
def test_nec2_data_gives_the_same_answer():
    best = result(faulty_sites.typed_rows(Faults(distance=0.3), seed=3, source=faulty_sites.nec2c))["causes"][
        0
    ]
    assert (best["cause"], best["size"]) == ("distance", pytest.approx(0.3, rel=0.2))


@needs_nec2c
@pytest.mark.parametrize(
    ("tx", "rx", "cause", "size", "unit", "words"),
    [
        (Antenna(tilt_deg=25), RIGHT, "alignment", 25, "deg", "one dipole is tilted or turned"),
        (Antenna(turn_deg=28), Antenna(turn_deg=28), "alignment", 28, "deg", "both dipoles"),
        (*[Antenna(length_rel=-0.06)] * 2, "element_length", -6, "%", "too short"),
        (*[Antenna(length_m=-0.012)] * 2, "element_length", -0.012, "m", "too short"),
        (*[Antenna(balun_ohm=150)] * 2, "balun", 150, "ohm", "both baluns"),
        (*[Antenna(balun_ohm=200)] * 2, "balun", 200, "ohm", "Ω"),
        (*[Antenna(balun_ohm=190, balun_delay_ns=1.25)] * 2, "balun", 190, "ohm", "changes with frequency"),
    ],
)
def test_a_fault_of_the_antennas_is_named_with_its_size(tx, rx, cause, size, unit, words):
    causes = result(faulty_sites.typed_rows(Faults(antennas=(tx, rx)), 3, faulty_sites.nec2c))["causes"]
    (found,) = (each for each in causes if each["cause"] == cause and each["standing"] != "worse")
    assert (found["size"], found["unit"]) == (pytest.approx(size, rel=0.25), unit)
    assert words in found["text"]


@needs_nec2c
@pytest.mark.parametrize("power", [2, 4])
def test_droop_is_no_obstacle(power):
    drooping = Antenna(droop_m=0.7, droop_power=power)
    best = result(faulty_sites.typed_rows(Faults(antennas=(drooping,) * 2), 3, faulty_sites.nec2c))["causes"][
        0
    ]
    assert (best["cause"], best["unit"]) == ("droop", "m")
    assert 0.5 < best["size"] < 1.25  # One dipole that droops more looks much the same.


@needs_nec2c
def test_an_antenna_that_slipped_during_a_recorded_run_is_given_with_the_frequencies_since():
    faults = Faults(antennas=(RIGHT, Antenna(turn_deg=30)), antennas_mhz=(100, 1000))
    best = diagnosis_json(faulty_sites.diagnosed(faulty_sites.recorded(faults, seed=3)))["causes"][0]
    assert (best["cause"], best["span_mhz"]) == ("alignment", [100, 1000])


@needs_nec2c
def test_a_pipe_across_the_path_is_an_obstacle():
    rows = faulty_sites.typed_rows(Faults(rod_m=(5, 0, 2, 2.4)), 3, faulty_sites.nec2c)
    assert named(result(rows))[0] == "obstacle"


@pytest.mark.parametrize(("loss_db", "words"), [(2.0, "with the antennas but not"), (-2.0, "reference only")])
def test_a_cable_in_one_path_only_is_given_with_its_loss(loss_db, words):
    by_db = {mhz: loss_db * (mhz / 1000) ** 0.5 for mhz in TABLE_1_RX_HEIGHT_M}
    best = result(lowered(good_rows(), by_db))["causes"][0]
    assert (best["cause"], best["size"]) == ("cable_loss", pytest.approx(loss_db, rel=0.15))
    assert words in best["check"]


def test_a_level_that_is_too_high_everywhere_is_not_blamed_on_the_reference_alone():
    causes = result(lowered(good_rows(), dict.fromkeys(TABLE_1_RX_HEIGHT_M, 0.9)))["causes"]
    alike = [(each["cause"], each["standing"], each["check_order"]) for each in causes[:2]]
    assert alike == [("reference", "best", 2), ("alignment", "alike", 1)]


def test_many_alike_causes_are_all_in_the_first_line_from_the_quickest_check():
    few = [row for row in good_rows()[:24] if row.frequency_mhz in (200, 400, 700)]
    diagnosis = faulty_sites.diagnosed(
        faulty_sites.record_of(lowered(few, dict.fromkeys((200, 400, 700), 1.2)))
    )
    names = [line.split(":")[0].lower() for line in checks(diagnosis)]
    assert names[:2] == ["antenna alignment", "reference"]
    assert names.index("element length") < names.index("balun impedance")
    assert f"{', '.join(names[:-1])} or {names[-1]}" in diagnosis_json(diagnosis)["summary"]


@pytest.mark.parametrize("seed", range(3))
def test_a_site_within_table_2_has_no_cause(seed):
    assert (
        result(faulty_sites.typed_rows(faulty_sites.within_table_2(np.random.default_rng(seed)), seed))[
            "causes"
        ]
        == []
    )


def test_a_pass_that_has_lost_its_margin_is_explained_and_stays_a_pass():
    document = result(faulty_sites.typed_rows(Faults(reference=0.45), seed=3))
    assert (document["verdict"], named(document)[0]) == ("pass", "reference")
    assert document["summary"].startswith("Nothing fails")


@pytest.mark.parametrize(
    ("by_db", "cause", "span_mhz", "size_db"),
    [
        ({160: 1.1, 180: -1.8, 200: 1.0}, "obstacle", [160, 200], -1.8),
        ({70: 1.0, 80: 1.5, 90: 1.2}, "obstacle", [70, 90], 1.5),
        ({250: 4.0}, "single_point", [250, 250], 4.0),
        ({1000: -1.2}, "single_point", [1000, 1000], -1.2),
    ],
)
def test_a_local_fault_is_given_with_its_place(by_db, cause, span_mhz, size_db):
    best = result(lowered(good_rows(), by_db))["causes"][0]
    assert (best["cause"], best["span_mhz"]) == (cause, span_mhz)
    assert best["size"] == pytest.approx(size_db, abs=0.3)


@pytest.mark.parametrize("resonance_mhz", [80, 180])
def test_a_real_scatterer_is_an_obstacle_at_its_resonance(resonance_mhz):
    faults = Faults(obstacle=Obstacle(resonance_mhz, 2, resonance_mhz / 5))
    best = result(faulty_sites.typed_rows(faults, seed=3))["causes"][0]
    assert best["cause"] == "obstacle"
    assert best["span_mhz"][0] <= resonance_mhz <= best["span_mhz"][1]


def test_the_references_show_which_side_of_a_point_went_wrong():
    assert "elements" in result(lowered(good_rows(), {60: -1.5}))["causes"][0]["check"]
    assert "Vr at 60 MHz" in result(lowered(good_rows(), {60: 1.5}, REFERENCES))["causes"][0]["check"]
    best = result(lowered(good_rows(), dict.fromkeys((60, 70, 80, 90), 1.0), REFERENCES))["causes"][0]
    assert best["cause"] == "reference"
    assert "60, 70, 80, 90 MHz" in best["check"]


def test_compression_is_told_from_a_pad_by_the_level_of_the_references():
    by_db = {mhz: 10 * np.log10(1 + 0.6 * 10 ** (-0.3 * (mhz / 1000) ** 0.5)) for mhz in TABLE_1_RX_HEIGHT_M}
    best = result(lowered(good_rows(), by_db, REFERENCES))["causes"][0]
    assert best["cause"] == "linearity"
    assert "compresses" in best["text"]


def test_causes_that_the_data_cannot_tell_apart_are_both_named():
    nulls_alone = faulty_sites.typed_rows(Faults(distance=0.3), seed=3)[24:]
    document = result(nulls_alone)
    assert sorted(named(document)) == ["distance", "tx_height"]
    assert "cannot tell" in document["summary"]
    assert "24 of 24 points have no valid result" in " ".join(document["notes"])


def test_a_point_is_not_named_for_a_null_that_fails():
    document = result(faulty_sites.typed_rows(faulty_sites.within_table_2(np.random.default_rng(46)), 46))
    assert document["verdict"] == "fail"  # Three tolerances add up at the 300 MHz null.
    assert {"distance", "tx_height"} <= set(named(document))
    assert "single_point" not in named(document)


def test_the_false_null_that_a_leak_makes_early_in_a_frequency_scan_is_put_down_to_it():
    rows = faulty_sites.typed_rows(Faults(leakage=-52), seed=3, scan="frequency")
    rows[24] = replace(rows[24], null=220.0)
    assert named(result(rows)) == ["leakage"]


def test_a_height_scan_that_passed_over_a_filled_null_is_put_down_to_the_leak():
    rows = faulty_sites.typed_rows(Faults(leakage=-52), seed=3)
    rows[25] = replace(rows[25], null=rows[25].null + 1.3)
    assert named(result(rows)) == ["leakage"]


def test_two_faults_are_both_found():
    causes = result(lowered(faulty_sites.typed_rows(Faults(rx_height=0.06), seed=3), {200: 3.0}))["causes"]
    assert {each["cause"] for each in causes} == {"rx_height", "single_point"}
    assert [each["fault"] for each in causes] == [1, 2]


def test_a_good_site_under_too_narrow_a_limit_is_not_blamed():
    bench = Bench.model_validate({"uncertainty": {"receiver": "0.9 dB"}})
    document = diagnosis_json(faulty_sites.diagnosed(faulty_sites.record_of(good_rows(), bench)))
    assert (document["verdict"], named(document)) == ("fail", ["unexplained"])
    assert "too narrow a limit" in document["summary"]


def scatter_db(spread_db):
    return dict(zip(TABLE_1_RX_HEIGHT_M, np.random.default_rng(1).normal(0, spread_db, 24), strict=True))


@pytest.mark.parametrize("spread_db", [0.5, 3.0])
def test_scatter_without_a_pattern_is_not_given_a_cause(spread_db):
    document = result(lowered(good_rows(), scatter_db(spread_db)))
    assert named(document) == ["unexplained"]
    assert any("180°" in line for line in document["fault_finding"])


def test_what_a_cause_leaves_over_is_called_unexplained():
    rows = lowered(faulty_sites.typed_rows(Faults(reference=3), seed=3), scatter_db(0.8))
    assert named(result(rows)) == ["reference", "alignment", "unexplained"]


@settings(max_examples=12)
@given(
    st.dictionaries(st.sampled_from(list(TABLE_1_RX_HEIGHT_M)), st.floats(-15, 40), max_size=6),
    st.sets(st.integers(0, 26), min_size=1),
)
@pytest.mark.filterwarnings("error")
def test_a_failed_run_always_gets_an_answer_in_finite_numbers(by_db, kept):
    document = result([row for place, row in enumerate(lowered(good_rows(), by_db)) if place in kept])
    assert document["causes"] or document["verdict"] != "fail"
    for cause in document["causes"]:
        assert np.isfinite(cause["size"])
        assert 0 <= cause["explains"] <= 1
