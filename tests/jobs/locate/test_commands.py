import io
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from calts_bench.jobs.locate.sweeps import PlacedSweep, at_option, touchstone_text
from calts_bench.record.events.echoes import EchoSweep
from calts_bench.record.events.run import Confirmed
from calts_bench.record.replay import read_record
from calts_bench.runner.simulation import simulated_bench
from calts_bench.simulators.site import Site, SiteOptions
from calts_bench.simulators.site.layout import Rod
from tests.support.scenes import FIRST, SHIFTED, THREE, in_nec, on_site

SAMPLE = Path(__file__).parents[2] / "samples" / "echoes-1"
ROD = Rod(-5, 2.5)


def saved(placements, sweep):
    """The arguments of `locate`."""
    arguments = []
    for number, placement in enumerate(placements):
        text = touchstone_text(PlacedSweep(placement, *sweep(placement), ""), simulated=False)
        Path(f"{number}.s2p").write_text(text, encoding="utf-8")
        arguments += [f"{number}.s2p", at_option(placement)]
    return arguments


def with_rods(*rods, **options):
    return on_site(Site(options=SiteOptions(rods=rods, **options)), 161)


def measure(cli, simulation, *more):
    Path("bench.toml").write_text(simulation.bench_text, encoding="utf-8")
    return cli("measure-echoes", "bench.toml", "--out", "run", "--json", *more)


def test_measure_echoes_finds_the_practice_rod_and_its_files_find_it_again(cli, pictures):
    with simulated_bench("rod", 1, vna="keysight-pna") as simulation:
        done, site = measure(cli, simulation, "--auto"), simulation.simulators.site
    ((obstacle,), (rod,)) = done.json["obstacles"], site.rods
    assert np.hypot(obstacle["x_m"] - rod.x_m, obstacle["y_m"] - rod.y_m) < min(1, obstacle["uncertainty_m"])
    assert (done.code, done.json["simulated"], site.safety_violations, site.rf_on) == (1, True, [], False)
    steps = [step.name for step in read_record("run").of(Confirmed)]
    assert steps == ["checklist", *["place"] * len(done.json["placements"])]
    assert [touch.rx_height_m for touch in site.touches] == pytest.approx([1.0] * len(site.touches), abs=0.01)
    assert Path("run/locate.png").stat().st_size > 15_000

    files = sorted(Path("run").glob("placement-*.s2p"))
    ats = [word for file in files for word in file.read_text("utf-8").split() if word.startswith("--at=")]
    again = cli("locate", *files, *ats, "--no-plot", "--json").json
    assert (again["simulated"], again["obstacles"]) == (True, [pytest.approx(obstacle, abs=0.3)])


def test_an_interrupted_search_keeps_its_sweeps_and_is_no_pass(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("\n\n"))
    with simulated_bench(vna="keysight-pna") as simulation:
        done = measure(cli, simulation, *map(at_option, SHIFTED))
        assert not simulation.simulators.site.rf_on
    assert (done.code, len(read_record("run").of(EchoSweep)), Path("run/placement-1.s2p").exists()) == (
        3,
        4,
        True,
    )


def test_nothing_moves_or_radiates_until_the_operator_confirms(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO(""))
    with simulated_bench(vna="keysight-pna") as simulation:
        done = measure(cli, simulation)
        assert simulation.simulators.devices["mast"].drive.targets_m == []
    assert (done.code, done.json["placements"]) == (3, [])


def test_measure_echoes_needs_a_vna(cli):
    Path("bench.toml").write_text('[mast]\nfamily = "manual"', "utf-8")
    done = cli("measure-echoes", "bench.toml")
    assert (done.code, "needs a [vna] table" in done.err) == (2, True)


@pytest.mark.skipif(not shutil.which("nec2c"), reason="needs nec2c")
def test_three_sweeps_from_nec2c_locate_a_rod(cli):
    done = cli("locate", *saved(THREE, in_nec([ROD], 1)), "--no-plot", "--json")
    (obstacle,) = done.json["obstacles"]
    assert (obstacle["x_m"], obstacle["y_m"]) == pytest.approx((ROD.x_m, ROD.y_m), abs=0.7)
    assert [(echo["placement"], echo["obstacle"]) for echo in done.json["echoes"]] == [(1, 1), (2, 1), (3, 1)]


def test_two_placements_give_ellipses_a_plan_and_the_next_placement(cli, pictures):
    done = cli("locate", *saved(SHIFTED[:2], with_rods(ROD)), "--json")
    assert (done.code, done.json["obstacles"], len(done.json["echoes"])) == (3, [], 2)
    assert f"--at={done.json['next_placement']['tx_x_m']:g}," in done.err
    assert (Path("locate.png").stat().st_size > 15_000, Path("runs").exists()) == (True, False)


@pytest.mark.parametrize(
    ("count", "options", "code"),
    [(3, {}, 0), (2, {}, 3), (3, {"noise_dbm_per_hz": -90}, 3), (3, {"noise_dbm_per_hz": -30}, 3)],
)
def test_only_three_clear_sweeps_make_a_pass(cli, count, options, code):
    done = cli("locate", *saved(SHIFTED[:count], with_rods(**options)), "--no-plot", "--json")
    assert (done.code, done.json["echoes"], done.json["next_placement"] is None) == (code, [], code == 0)


def test_of_a_wide_sweep_the_usual_band_is_used(cli):
    site = Site(options=SiteOptions(rods=(ROD,)))
    on_site(site, 3)(FIRST)
    frequency_mhz = np.arange(300.0, 1200, 4)
    arguments = saved([FIRST], lambda _: (frequency_mhz, site.s_parameter(1e6 * frequency_mhz, 2, 1, 0, 10)))
    results = cli("locate", *arguments, "--no-plot", "--json").json
    assert [(one["start_mhz"], one["stop_mhz"]) for one in results["placements"]] == [(600, 1000)]
    assert [round(echo["extra_path_m"]) for echo in results["echoes"]] == [11]


@pytest.mark.parametrize(
    ("change", "more", "words"),
    [
        (lambda f, s: (f, abs(s) + 0j), (), "no phase"),
        (lambda f, s: (f[:30], s[:30]), (), "less than 100 MHz"),
        (lambda f, s: (f[::4], s[::4]), (), "a step of 10 MHz"),
        (lambda f, s: (f, s), ("--at=0,3,10,3",), "there are 2 for 1 files"),
        (lambda f, s: (f, s), ("0.s2p", "--at=0,3,10,3"), "given twice"),
        (lambda f, s: (f, s), ("--at=0,5,0,10,0",), "give four numbers"),
        (lambda f, s: (f, s), ("--at=0,nan,10,0",), "--at=0,nan,10,0"),
        (lambda f, s: (f, s), ("--at=0,10,0,10",), "0 m apart"),
        (lambda f, s: (f, s), ("--rx-height", "140"), "out of range"),
    ],
)
def test_bad_input_is_refused_with_its_cause(cli, change, more, words):
    done = cli("locate", *saved([FIRST], lambda one: change(*with_rods()(one))), *more, "--out", "run")
    assert (done.code, words in done.err, Path("run").exists()) == (2, True, False)


def test_a_stored_search_opens(cli):
    shutil.copytree(SAMPLE, "run")
    expected = json.loads((SAMPLE / "expected.json").read_text("utf-8"))
    results = cli("evaluate", "run", "--json").json
    assert results["verdict"] == expected["verdict"]
    assert results["obstacles"] == [pytest.approx(one, abs=0.5) for one in expected["obstacles"]]
