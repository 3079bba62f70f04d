from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from calts_bench.jobs.balun.rejection import bur_points, certain_balance_db
from calts_bench.record.events.balun import BurReading

MEASURE = ("measure-bur", "bench.toml", "--auto", "--out", "run", "--json")
LEVELS_DBM = {
    "noise": -400,
    "cables": -10,
    "head_to_head": -13,
    "through": -16,
    "straight": -60,
    "reversed": -55,
}


def readings(**changes):
    levels_dbm = {**LEVELS_DBM, **changes}
    return [BurReading(stage, "", 30, dbm, {}) for stage, dbm in levels_dbm.items() if dbm is not None]


def test_b9_takes_the_larger_voltage():
    (point,) = bur_points(readings(), "tx", [30], "tee")
    assert (point.a1_db, point.a2_db, point.bur_db, point.status) == (3, 39, 37.5, "pass")


@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({"straight": -45.5}, "fail"),
        ({"straight": -45.501}, "pass"),
        ({"straight": -45.6, "noise": -90}, "unstable"),
        ({"straight": -45.4, "noise": -90}, "unstable"),
        ({"straight": -40, "noise": -90}, "fail"),
        ({"straight": -101, "reversed": -99, "noise": -100}, "unstable"),  # As with a loose cable.
        ({"reversed": -101, "noise": -100}, "unstable"),
        ({"reversed": None}, "missing"),
        ({"reversed": None, "straight": -30}, "fail"),
        ({"through": -10}, "unstable"),  # The pad was left out.
        ({"head_to_head": -5}, "unstable"),
        ({"head_to_head": -95, "noise": -100}, "unstable"),
    ],
)
def test_the_limit_noise_and_wrong_connections(changes, status):
    assert bur_points(readings(**changes), "tx", [30], "tee")[0].status == status


def test_a_changed_level_spoils_the_point():
    *others, last = readings()
    (point,) = bur_points([*others, replace(last, settings={"level_dbm": -20})], "tx", [30], "tee")
    assert point.status == "unstable"


def test_both_baluns_at_every_frequency(cli, bench, pictures):
    simulated = bench(tx_balun="faulty-phase")
    result = cli(*MEASURE)
    assert (result.code, result.json["simulated"], len(result.json["points"])) == (1, True, 48)
    assert {(point["balun"], point["status"]) for point in result.json["points"]} == {
        ("tx", "fail"),
        ("rx", "pass"),
    }
    assert len(simulated.site.touches) == 7
    assert not simulated.site.safety_violations
    assert not simulated.site.rf_on
    assert Path("run/bur.png").read_bytes().startswith(b"\x89PNG")
    again = cli("evaluate", "run", "--json")
    assert (again.code, again.json["points"]) == (result.code, result.json["points"])


@pytest.mark.parametrize("vna", [None, "rs-znb"])
@pytest.mark.parametrize(("flags", "share"), [((), 2 / 3), (("--divider",), 1)])
def test_the_rejection_follows_from_the_s_parameters(cli, bench, vna, flags, share):
    site = bench(vna, tx_balun="faulty-amplitude", rx_balun="faulty-amplitude").site
    points = cli(*MEASURE, "--balun", "tx", "--start", 800, *flags).json["points"]
    s = site.balun_s("tx", [800e6, 900e6, 1000e6])
    common, differential = abs(s[:, 0, 1] + s[:, 0, 2]), abs(s[:, 0, 1] - s[:, 0, 2]) / np.sqrt(2)
    expected_db = 20 * np.log10(differential / (share * common))
    assert [point["bur_db"] for point in points] == pytest.approx(expected_db, abs=0.2)


@pytest.mark.parametrize(("noise_dbm_per_hz", "code"), [(-130, 0), (-85, 3)])
def test_a_good_balun_passes_unless_noise_hides_it(cli, bench, noise_dbm_per_hz, code):
    bench(noise_dbm_per_hz=noise_dbm_per_hz)
    assert cli(*MEASURE, "--balun", "rx", "--start", 800).code == code


def test_rejection_that_proves_the_balance():
    assert (certain_balance_db("divider"), certain_balance_db("tee")) == pytest.approx(
        (32.15, 35.67), abs=0.01
    )
