"""`baseline` and `monitor` on simulated instruments."""

import io
import json
from dataclasses import replace
from pathlib import Path

import pytest
import tomli_w

from calts_bench.jobs.monitor.baseline import read_baseline
from calts_bench.record.events.run import Confirmed, MastMoved
from calts_bench.record.replay import read_record
from calts_bench.runner.simulation import simulated_bench
from calts_bench.simulators.site.obstacle import Resonance

SETTINGS = {"monitor": {"start": "170 MHz", "stop": "212 MHz", "step": "1 %"}}
STORED = Path("baseline.json")


def write_bench(simulation, /, **changes):
    tables = dict(simulation.tables)
    for name, table in changes.items():
        tables[name] = None if table is None else tables.get(name, {}) | table
    Path("bench.toml").write_text(tomli_w.dumps({k: v for k, v in tables.items() if v is not None}), "utf-8")


def monitor(cli, folder="run"):
    return cli("monitor", "bench.toml", "--out", folder, "--json")


@pytest.fixture
def watched(cli, monkeypatch):
    """A simulated VNA bench with its baseline. Any use of standard input fails."""
    with simulated_bench(vna="keysight-pna", settings=SETTINGS) as simulation:
        write_bench(simulation)
        assert cli("baseline", "bench.toml", "--auto", "--out", "first").code == 0
        closed = io.StringIO()
        closed.close()
        monkeypatch.setattr("sys.stdin", closed)
        yield simulation
        assert not simulation.simulators.site.rf_on


def test_it_passes_unattended_and_fails_once_the_site_changes(cli, watched, pictures):
    done = monitor(cli)
    record = read_record("run")
    assert (done.code, done.json["kind"], record.of(Confirmed), record.of(MastMoved)) == (
        0,
        "monitor",
        [],
        [],
    )
    assert Path("run/baseline.json").read_bytes() == STORED.read_bytes()
    assert pictures(Path("run/monitor.png"))
    watched.simulators.site.obstacle = Resonance(200, 2.0, 10)
    changed = monitor(cli, "changed")
    assert (changed.code, changed.json["worst_frequency_mhz"]) == (1, pytest.approx(200, abs=3))
    STORED.unlink()
    assert cli("evaluate", "changed").code == 1
    assert "Record one with: calts-bench baseline" in monitor(cli, "third").err


def test_the_mast_moves_only_if_the_bench_file_allows_it(cli, watched):
    write_bench(watched, monitor={"rx_height": "2.5 m", "baseline": "other.json"})
    assert cli("baseline", "bench.toml", "--auto", "--out", "elsewhere").code == 0
    write_bench(watched)
    done, site = monitor(cli), watched.simulators.site
    assert (done.code, site.rx_height_m) == (3, pytest.approx(2.5))
    assert "The mast is at 2.500 m, not the baseline's 1.800 m" in done.err
    assert "OUTP ON" not in Path("run/traffic.log").read_text("utf-8")
    write_bench(watched, monitor={"move_mast": True})
    assert (monitor(cli, "moved").code, site.rx_height_m) == (0, pytest.approx(1.8, abs=0.001))


def test_a_baseline_from_elsewhere_is_refused(cli, watched):
    for changes, words in [
        ({"geometry": {"distance": "10.02 m"}}, "geometry.distance was 10.0 and is 10.02"),
        ({"vna": {"level": "-12 dBm"}}, "vna.level was -10.0 and is -12.0"),
        ({"monitor": {"tuned": "200 MHz"}}, "monitor.tuned was 180.0 and is 200.0"),
        ({"simulation": None}, "recorded on a simulated bench, and this one is real"),
    ]:
        write_bench(watched, **changes)
        done = monitor(cli)
        assert (done.code, words in done.err, Path("run").exists()) == (2, True, False)
    write_bench(watched)
    baseline = read_baseline(STORED)
    for name, change, words in [
        ("swapped", {"instruments": {"vna": "V1 7"}}, "vna was V1 7 and is"),
        ("real", {"simulated": False}, "recorded on a real bench"),
    ]:
        STORED.write_text(replace(baseline, **change).to_text(), "utf-8")
        done = monitor(cli, name)
        assert (done.code, words in done.json["error"], done.json["verdict"]) == (2, True, "incomplete")
        assert "OUTP ON" not in Path(name, "traffic.log").read_text("utf-8")


def test_a_baseline_is_kept_unless_a_usable_one_is_to_replace_it(cli, watched):
    kept = STORED.read_bytes()
    assert "add --replace" in cli("baseline", "bench.toml", "--auto").err
    write_bench(watched, vna={"level": "-50 dBm"})
    weak = cli("baseline", "bench.toml", "--auto", "--replace")
    assert (weak.code, "No baseline was stored" in weak.out, STORED.read_bytes()) == (3, True, kept)
    write_bench(watched)
    assert cli("baseline", "bench.toml", "--auto", "--replace").code == 0
    assert STORED.read_bytes() != kept == Path("first/baseline.json").read_bytes()


def test_a_baseline_may_be_saved_anew_but_not_changed(cli, watched):
    stored, baseline = json.loads(STORED.read_text("utf-8")), read_baseline(STORED)
    STORED.write_text(json.dumps(stored, indent=4, sort_keys=True), "utf-16", newline="\r\n")
    assert read_baseline(STORED) == baseline
    for text, words in [
        (json.dumps(stored | {"rx_height_m": 2.0}), "changed after it was recorded"),
        (json.dumps(stored | {"format": 2}), "needs a newer calts-bench"),
        (json.dumps(stored)[:500], "not a readable baseline"),
        ("[]", "this is no baseline"),
    ]:
        STORED.write_text(text, "utf-8")
        done = monitor(cli)
        assert (done.code, words in done.err) == (2, True)


def test_a_generator_a_receiver_and_a_hand_cranked_mast_ask_nothing(cli):
    with simulated_bench(mast="manual", settings={"monitor": {"step": "5 %"}}) as simulation:
        write_bench(simulation)
        assert cli("baseline", "bench.toml", "--auto").code == 0
        done = monitor(cli)
        assert (done.code, "height was not checked" in done.err) == (0, True)
        write_bench(simulation, monitor={"move_mast": True})
        assert "cannot be moved unattended" in monitor(cli, "other").err
