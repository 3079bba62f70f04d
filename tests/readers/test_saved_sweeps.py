"""Sweeps saved on a VNA, for `evaluate` and `survey`."""

import json
import shutil
from hashlib import sha256
from pathlib import Path

import numpy as np
import pytest

from benchmarks.saved_sweeps import TARGET_DB, largest_difference, save_sweep, survey_pair, validation_pair
from calts_bench.basics.standard import SURVEY_BANDS
from calts_bench.errors import InputError
from calts_bench.procedures.sweep import mount_step
from calts_bench.readers.touchstone.saved_sweeps import read_sweep
from calts_bench.settings.bench import Bench
from calts_bench.simulators.site import Ambient, Obstacle, Site, SiteOptions
from tests.test_stored_formats import assert_holds

SAMPLES = Path(__file__).parents[1] / "samples" / "sweeps-1"
TOP_BAND = SURVEY_BANDS[-1]


def write(name, levels_db, head="# MHz S DB R 50", row="{} -200 0 {} 10 -200 0 -200 0"):
    """`levels_db` holds (MHz, dB)."""
    Path(name).write_text("\n".join([head, *(row.format(*pair) for pair in levels_db), ""]), encoding="utf-8")
    return Path(name)


def test_s21_is_taken_at_the_frequency_and_never_across_a_gap(tmp_path):
    sweep = read_sweep(write(tmp_path / "a.s2p", [(99.9, -20), (100.1, -22), (200.2, -30), (300.4, -40)]))
    assert [sweep.gain_at_db(mhz) for mhz in (100, 100.05, 200, 99.85)] == pytest.approx([-21, -22, -30, -20])
    for mhz in (150, 300, 99.7, 301):
        with pytest.raises(InputError, match=r"no point within 0\.1 %"):
            sweep.gain_at_db(mhz)


def test_a_single_trace_is_read_if_it_says_that_it_is_s21(tmp_path):
    def single(term):
        return write(tmp_path / "a.s1p", [(100, -20)], f"! Measurement: {term}\n# MHz S DB R 50", "{} {} 0")

    assert read_sweep(single("S21")).gain_at_db(100) == pytest.approx(-20)
    with pytest.raises(InputError, match="does not say that it holds S21"):
        read_sweep(single("S11"))


@pytest.mark.parametrize(
    ("name", "changes", "cause"),
    [
        ("a.s2p", {"row": "{} -20 0 -200 0 {} 10 -20 0"}, "S21 was not measured"),
        ("a.s2p", {"head": "# MHz S DB R 75"}, "cannot be renormalised without S11 and S12 and S22"),
        ("a.s2p", {"head": "! PortZ Port1:75+j0 Port2:75+j0\n# MHz S DB R 50"}, "line 1: its PortZ"),
        ("a.s3p", {}, "a 3-port file"),
    ],
)
def test_a_file_without_a_usable_s21_is_refused(tmp_path, name, changes, cause):
    with pytest.raises(InputError, match=cause):
        read_sweep(write(tmp_path / name, [(100, -20), (101, -21)], **changes))


def test_a_shared_edge_must_agree_in_decibels_however_weak(tmp_path):
    def segments(second_db):
        return read_sweep(write(tmp_path / "a.s2p", [(99, -60), (100, -60), (100, second_db), (101, -60)]))

    assert segments(-60.1).gain_at_db(100) == pytest.approx(-60.05, abs=1e-3)
    with pytest.raises(InputError, match="line 4: 100 MHz is also in line 3"):
        segments(-61)


def test_saved_sweeps_give_the_result_of_a_driven_validation(tmp_path):
    driven, saved = validation_pair(tmp_path, [30, 200, 1000])
    assert [point["status"] for point in saved] == [point["status"] for point in driven] == ["pass"] * 3
    assert largest_difference(driven, saved, "deviation_db") <= TARGET_DB
    files = json.loads((tmp_path / "saved" / "results.json").read_text(encoding="utf-8"))["files"]
    assert [one["purpose"] for one in files[1:4]] == [
        "Vr1 at 30, 200, 1000 MHz",
        "Vs at 30 MHz",
        "Vr2 at 30, 200, 1000 MHz",
    ]
    assert all(one["sha256"] == sha256(Path(one["file"]).read_bytes()).hexdigest() for one in files)


@pytest.fixture
def judged(cli):
    def run(row):
        Path("day/vna").mkdir(parents=True, exist_ok=True)
        for name, level_db in {"a": -3.0, "copy": -3.0, "b": -3.04, "drifted": -3.3, "site": -24.05}.items():
            write(f"day/vna/{name}.s2p", [(30, level_db), (35, level_db)])
        Path("day/t.csv").write_text(f"f,hr,Vr1 file,Vs file,Vr2 (dBm)\n{row}", encoding="utf-8")
        return cli("evaluate", "day/t.csv", "--json")

    return run


def test_files_are_found_beside_the_table_and_judged_like_levels(judged):
    done = judged(r"30,4,vna\a.s2p,vna/site.s2p,vna/b.s2p")
    point = done.json["points"][0]
    assert (point["status"], point["measured_db"]) == ("pass", pytest.approx(21.03, abs=1e-3))
    assert not done.json["simulated"]
    assert judged("30,4,vna/a.s2p,vna/site.s2p,vna/drifted.s2p").json["points"][0]["status"] == "unstable"
    assert judged("30,4,vna/a.s2p,vna/site.s2p,").json["points"][0]["status"] == "missing"


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("30,4,vna/a.s2p,vna/site.s2p,vna/a.s2p", "both Vr1 and Vr2"),
        ("30,4,vna/a.s2p,vna/site.s2p,vna/copy.s2p", "copies of each other"),
        ("30,4,vna/a.s2p,vna/site.s2p,-3", "Vr2 is a typed level"),
        ("30,4,vna/site.s2p,vna/a.s2p,vna/b.s2p", "no site has gain"),
        ("32,4,vna/a.s2p,vna/site.s2p,vna/b.s2p", "no point within"),
        ("30,4,vna/a.s2p,vna/lost.s2p,vna/b.s2p", "lost.s2p: no such file"),
    ],
)
def test_a_wrong_row_of_files_is_refused(judged, row, cause):
    done = judged(row)
    assert (done.code, "line 2" in done.err, cause in done.err) == (2, True, True)


def test_saved_sweeps_give_the_result_of_a_driven_survey(tmp_path):
    driven, saved = survey_pair(tmp_path, Obstacle(800, 1.0, 8), [TOP_BAND])
    assert (saved["verdict"], len(saved["anomalies"]), saved["simulated"]) == (driven["verdict"], 1, True)
    assert largest_difference(driven["anomalies"], saved["anomalies"], "depth_db") <= TARGET_DB


def mounted(**options):
    site = Site("ideal", 1, SiteOptions(**options))
    site.apply({**mount_step(Bench(), TOP_BAND).action, "rx_height_m": TOP_BAND.rx_height_m})
    return site


def top_band(cli, *arguments):
    results = cli("survey", *arguments, "--json").json
    reasons = {one["reason"] for one in results["unexamined"] if one["stop_mhz"] > TOP_BAND.start_mhz}
    return results["bands"][-1]["status"], reasons


@pytest.mark.parametrize(
    ("sweep_mhz", "options", "expected"),
    [
        ((600, 1000, 801), {}, ("pass", set())),
        ((600, 1000, 101), {}, ("incomplete", {"points too far apart"})),
        ((600, 850, 401), {}, ("incomplete", {"not measured"})),
        ((600, 1000, 401), {"noise_dbm_per_hz": -95}, ("incomplete", {"too near the noise"})),
    ],
    ids=["clean", "coarse", "short", "noisy"],
)
def test_a_survey_passes_only_what_one_sweep_can_show(cli, sweep_mhz, options, expected):
    assert top_band(cli, save_sweep("a.s2p", mounted(**options), np.linspace(*sweep_mhz))) == expected


def test_an_rf_off_sweep_tells_an_ambient_from_an_anomaly(cli):
    site, frequency_mhz = mounted(ambients=(Ambient(760, -45, 6000),)), np.linspace(600, 1000, 401)
    first, second = (save_sweep(name, site, frequency_mhz) for name in ("a.s2p", "b.s2p"))
    off = save_sweep("off.s2p", site, frequency_mhz, rf_on=False)
    assert top_band(cli, first)[0] != "pass"
    status, reasons = top_band(cli, first, second, "--background", off)
    assert (status, "ambient" in reasons) == ("incomplete", True)


def test_a_sweep_over_several_bands_must_name_its_dipoles(cli):
    name = save_sweep("all.s2p", mounted(), np.linspace(30, 1000, 971))
    assert "as in 180=all.s2p" in cli("survey", name).err
    assert not Path("runs").exists()
    assert top_band(cli, f"700={name}") == ("pass", set())
    assert "hold the same measurement" in cli("survey", f"700={name}", f"700={name}").err


@pytest.mark.parametrize("name", ["readings", "survey"])
def test_stored_runs_from_saved_sweeps_open_without_their_files(cli, name):
    shutil.copytree(SAMPLES / name, name)
    expected = json.loads((SAMPLES / name / "expected.json").read_text(encoding="utf-8"))
    assert_holds(cli("evaluate", name, "--json").json, expected)
