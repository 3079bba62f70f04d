"""An antenna that may be vertical: its assumed length, and what the next job knows of it."""

import json
import shutil
from pathlib import Path

import pytest

import calts_bench
from calts_bench import InputError, Interrupted
from calts_bench.record.events.run import BenchChanged
from calts_bench.record.mast_memory import MastMemory
from calts_bench.settings.loading import bench_from_tables
from tests.support.interface import SAMPLES
from tests.support.rig import Scripted, simulation

ONE_SCAN = {"frequencies": "100", "polarisation": "vertical", "tx_height": 1.5}


@pytest.fixture
def served(empty_folder):
    with simulation(vna="rs-znb") as served:
        yield served
        assert served.simulators.site.ground_strikes == []


def leaving_at(name, log=None, served=None):
    """`log` gets each step, with the height and the polarisation at which it was shown."""

    def on_step(step, count):
        if served:
            site = served.simulators.site
            log.append((step.name, round(site.rx_height_m, 2), site.polarisation["rx"]))
        if step.name == name:
            raise Interrupted("Rain.")

    return Scripted(on_step)


def stopped_while_vertical(served, bench=None, **options):
    """As after STOP in mid-scan: the mast stands at 3 m."""
    drive, operator = served.simulators.devices["mast"].drive, Scripted()
    controls, go = calts_bench.Controls(), drive.go

    def stop_on_the_way_up(target_m):
        go(target_m)
        if target_m > 2:
            controls.stopped.set()

    drive.go = stop_on_the_way_up
    run = calts_bench.measure_nsa(
        bench or served.bench, operator, "nsa", controls=controls, **ONE_SCAN | options
    )
    drive.go = go
    drive.place(3.0)
    return run, operator


def test_the_next_job_asks_before_it_lowers_the_mast_and_only_once(served):
    run, operator = stopped_while_vertical(served, antenna_length="200 cm")
    assert "at most 2.00 m long" in " ".join(operator.steps[-1].lines)
    assert (
        operator.steps[-1].warning == "Step away: the mast moves between 1.25 m and 4.00 m, and RF comes on."
    )
    assert operator.told[-1] == run.warnings[0]
    assert "MAY STILL BE VERTICAL" in run.warnings[0]

    log = []
    operator = leaving_at("reference", log, served)
    run = calts_bench.validate(served.bench, operator, "next", only_mhz=[200])
    assert log == [
        ("checklist", 3.0, "vertical"),
        ("left_vertical", 3.0, "vertical"),
        ("turn", 1.25, "vertical"),
        ("reference", 1.0, "horizontal"),
    ]
    assert [step.warning for step in operator.steps[:3]] == [
        "",
        "Step away: the mast goes to 1.25 m.",
        "Step away: the mast goes to 1.00 m.",
    ]
    assert run.warnings == []
    calts_bench.validate(served.bench, operator := leaving_at("reference"), "third", only_mhz=[200])
    assert operator.names == ["checklist", "reference"]


def test_the_monitor_never_lowers_it_and_another_simulated_bench_knows_nothing_of_it(served):
    text = served.bench_text + '[monitor]\nmove_mast = true\nstart = "150 MHz"\nstop = "170 MHz"\n'
    Path("bench.toml").write_text(text, encoding="utf-8")
    calts_bench.baseline("bench.toml")
    stopped_while_vertical(served)
    run = calts_bench.monitor("bench.toml")
    assert (run.exit_code, served.simulators.site.rx_height_m) == (3, 3.0)
    assert "may still be vertical" in str(run.error)
    with simulation() as other:
        assert MastMemory.of(other.bench, simulated=True).vertical_length_m() is None


@pytest.mark.parametrize("place", ["option", "mast", "nsa"])
def test_a_longer_antenna_is_accepted_on_resuming_and_stays(served, place):
    bench_file = Path("bench.toml")
    bench_file.write_text(served.bench_text, encoding="utf-8")
    stopped_while_vertical(served, bench_file)
    refused = calts_bench.resume("nsa", Scripted(), antenna_length=1.0)
    assert (refused.exit_code, "began with 1.4 m" in str(refused.error)) == (2, True)
    longer = served.bench_text.replace(f"[{place}]\n", f'[{place}]\nantenna_length = "2.2 m"\n')
    bench_file.write_text(longer, encoding="utf-8")
    calts_bench.resume("nsa", leaving_at("left_vertical"), antenna_length=2.2 if place == "option" else None)
    bench_file.write_text(served.bench_text, encoding="utf-8")
    log = []
    run = calts_bench.resume("nsa", leaving_at("", log, served))
    assert {height_m for _, height_m, polarisation in log if polarisation == "vertical"} == {3.0, 1.35}
    assert (run.verdict, run.hazard) == ("pass", "")
    assert run.record.of(BenchChanged)[0].changes == ["mast.antenna_length_m from None to 2.2"]


def test_only_a_runs_own_table_must_stay_as_it_was(served):
    bench_file = Path("bench.toml")
    bench_file.write_text(served.bench_text, encoding="utf-8")
    calts_bench.measure_nsa(bench_file, leaving_at("checklist"), "nsa", **ONE_SCAN)
    for table, exit_code in (("calibration", 3), ("nsa", 2)):
        bench_file.write_text(
            served.bench_text.replace(f"[{table}]\n", f"[{table}]\ngroup = 2\n"), encoding="utf-8"
        )
        run = calts_bench.resume("nsa", leaving_at("checklist"))
        assert (run.exit_code, run.record.of(BenchChanged)) == (exit_code, [])


def test_a_length_that_cannot_be_meant_is_refused(served):
    with pytest.raises(InputError, match=r"--antenna-length: 140 m is out of range"):
        calts_bench.measure_nsa(served.bench, antenna_length=140, **ONE_SCAN)


def test_each_real_mast_has_a_memory_that_no_damage_turns_into_horizontal(tmp_path, monkeypatch):
    monkeypatch.setenv("PROGRAMDATA", str(tmp_path))

    def memory_of(address, axis=""):
        return MastMemory.of(
            bench_from_tables({"mast": {"address": address, "axis": axis}}, "", tmp_path), simulated=False
        )

    memory_of("COM3").remember_vertical(2.0)
    assert [memory_of(each).vertical_length_m() for each in ("ASRL3::INSTR", "COM4")] == [2.0, None]
    assert [memory_of("COM3", axis).vertical_length_m() for axis in ("1a", "1B")] == [2.0, None]
    (path,), sample = memory_of("COM3").paths, SAMPLES / "mast-memory-1" / "vertical.json"
    assert json.loads(path.read_bytes()) == json.loads(sample.read_bytes())
    for damaged in (b"", b"[]", b"\xff", b'{"antenna_length_m": NaN}'):
        path.write_bytes(damaged)
        assert memory_of("COM3").vertical_length_m() == 0
    shutil.copy(sample, path)
    assert memory_of("COM3").vertical_length_m() == 2.0
