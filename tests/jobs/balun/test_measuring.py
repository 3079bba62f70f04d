import io
from pathlib import Path

import numpy as np
import pytest

from calts_bench.readers.touchstone.balun import read_balun

MEASURE = ("measure-balun", "bench.toml", "--out", "run", "--json")


def on_step(simulated, monkeypatch, number, instead):
    """The technician does something else at one step."""
    apply, steps = simulated.site.apply, iter(range(1, 99))
    monkeypatch.setattr(
        simulated.site, "apply", lambda action: (instead if next(steps) == number else apply)(action)
    )
    return apply


def test_a_two_port_vna_takes_three_connections(cli, bench, monkeypatch, pictures):
    simulated = bench("keysight-ena")
    sweep = dict(simulated.devices["vna"].numbers)
    monkeypatch.setattr("sys.stdin", io.StringIO("\n" * 3))
    result = cli(*MEASURE, "--balun", "rx")
    assert (result.code, result.json["simulated"]) == (0, True)
    assert "A 50 Ω load on feed terminal B" in result.err
    assert [touch.action["ports"] for touch in simulated.site.touches] == [[1, 2], [1, 3], [2, 3]]
    assert 0 < result.json["checks"][-1]["worst"] < 0.002
    assert not simulated.site.safety_violations
    assert not simulated.site.rf_on
    assert simulated.devices["vna"].switches["correction"]
    assert simulated.devices["vna"].numbers == sweep

    saved = read_balun([Path("run/rx_balun.s3p")])
    np.testing.assert_allclose(saved.s, simulated.site.balun_s("rx", saved.frequency_mhz * 1e6), atol=0.005)
    assert Path("run/rx_balun.png").read_bytes().startswith(b"\x89PNG")
    monkeypatch.setenv("CALTS_BENCH_PLOTS", "off")
    from_file = cli("balun", "run/rx_balun.s3p", "--json", "--no-plot")
    assert from_file.json["points"] == result.json["points"]
    assert from_file.json["simulated"]
    assert "SIMULATED" in from_file.err
    again = cli("evaluate", "run", "--json")
    assert (again.code, again.json["points"]) == (result.code, result.json["points"])


@pytest.mark.parametrize(
    ("vna", "flags", "connections", "fault"),
    [
        ("keysight-pna", (), 1, "phase"),
        ("rs-znb", (), 1, "amplitude"),
        ("rs-znb", ("--two-port",), 3, "vswr"),
        ("keysight-ena", (), 3, "isolation"),
    ],
)
def test_a_faulty_balun_fails_on_its_fault(cli, bench, vna, flags, connections, fault):
    simulated = bench(vna, tx_balun=f"faulty-{fault}")
    result = cli(*MEASURE, "--auto", *flags)
    assert (result.code, len(simulated.site.touches)) == (1, connections)
    assert [check["quantity"] for check in result.json["checks"] if check["status"] != "pass"] == [fault]


def test_correction_off_is_refused_before_any_step(cli, bench):
    simulated = bench("keysight-pna")
    simulated.devices["vna"].switches["correction"] = False
    result = cli(*MEASURE, "--auto")
    assert (result.code, result.json["verdict"], simulated.site.touches) == (4, "incomplete", [])
    assert "correction is off" in result.json["error"]


@pytest.mark.parametrize("vna", ["keysight-pna", "keysight-ena"])
def test_a_port_that_the_calibration_leaves_out_is_refused_before_any_step(cli, bench, vna):
    simulated = bench(vna)
    simulated.devices["vna"].calibrated_ports = (1, 2) if vna == "keysight-pna" else (1,)
    result = cli(*MEASURE, "--auto")
    assert (result.code, result.json["touchstone"], simulated.site.touches) == (4, None, [])
    assert "S11 is not corrected by a full calibration of ports 1, 2" in result.json["error"]
    assert not Path("run/tx_balun.s3p").exists()


def test_two_calibrated_ports_serve_with_three_connections(cli, bench):
    bench("keysight-pna").devices["vna"].calibrated_ports = (1, 2)
    assert cli(*MEASURE, "--auto", "--two-port").code == 0
    assert "as the VNA reports it: Full 2 Port(1,2), MAST" in Path("run/tx_balun.s3p").read_text("ascii")


@pytest.mark.parametrize("vna", ["keysight-pna", "keysight-ena"])
@pytest.mark.parametrize("extra", ["fixture", "port extension"])
def test_an_extra_switched_on_while_connecting_is_refused(cli, bench, monkeypatch, vna, extra):
    simulated = bench(vna)
    on_step(simulated, monkeypatch, 1, lambda _: simulated.devices["vna"].switches.update({extra: True}))
    result = cli(*MEASURE, "--auto")
    assert (result.code, result.json["touchstone"], simulated.devices["vna"].sweeps) == (4, None, [])
    assert extra in result.json["error"]


def test_where_the_vna_cannot_tell_the_operator_is_asked_and_that_is_recorded(cli, bench):
    bench("rs-znb")
    result = cli(*MEASURE, "--auto")
    said = "The operator confirmed a full one of ports 1-2-3"
    assert (result.code, [said in note for note in result.json["notes"]]) == (0, [True])
    assert said in Path("run/tx_balun.s3p").read_text("ascii")
    assert "one full calibration covers VNA ports 1, 2, 3" in Path("run/journal.jsonl").read_text("utf-8")


def test_a_sweep_outside_the_band_stops_after_one_connection(cli, bench):
    simulated = bench("keysight-ena")
    simulated.devices["vna"].numbers["start"] = 1050e6
    result = cli(*MEASURE, "--auto")
    assert (result.code, len(simulated.site.touches)) == (4, 1)
    assert "1050 to 1100 MHz" in result.json["error"]


def test_poor_agreement_passes_neither_the_run_nor_its_file(cli, bench, monkeypatch):
    simulated = bench("keysight-ena")
    apply = on_step(simulated, monkeypatch, 2, lambda action: apply({**action, "ports": [3, 1]}))
    result = cli(*MEASURE, "--auto")
    assert (result.code, result.json["checks"][-1]["status"]) == (3, "unstable")
    assert cli("balun", "run/tx_balun.s3p", "--no-plot").code == 3


def test_the_file_remembers_poor_agreement_outside_the_band_judged(cli, bench, monkeypatch):
    site = bench("keysight-ena").site
    true_s = site.s_parameter

    def loose_connector(frequency_hz, *arguments):
        loose = site.connection.ports == (1, 3) and arguments[:2] == (1, 1)
        return true_s(frequency_hz, *arguments) + 0.05 * loose * (frequency_hz < 200e6)

    monkeypatch.setattr(site, "s_parameter", loose_connector)
    assert cli(*MEASURE, "--auto", "--start", 300).code == 0
    assert cli("balun", "run/tx_balun.s3p", "--no-plot").code == 3


def test_a_forgotten_connection_is_no_verdict_on_the_balun(cli, bench, monkeypatch):
    on_step(bench("keysight-ena"), monkeypatch, 3, lambda action: None)
    result = cli(*MEASURE, "--auto")
    assert result.code == 3
    assert "1-3 and 2-3 gave the same data" in result.err


def test_stopping_keeps_what_was_measured(cli, bench, monkeypatch):
    simulated = bench("keysight-ena")
    monkeypatch.setattr("sys.stdin", io.StringIO("\nq\n"))
    result = cli(*MEASURE)
    assert (result.code, result.json["touchstone"], simulated.site.rf_on) == (3, None, False)
    assert "Not measured: ports 1-3, 2-3" in result.err
