"""An instrument is never found clean. The contract tests start from the worst state; these vary it."""

import pytest

import calts_bench
from calts_bench.drivers.connect import FAMILIES
from calts_bench.errors import InstrumentError
from calts_bench.simulators.bench import SimulatedBench
from tests.support.instrument_rig import MEASURING, RANGE, state_of
from tests.support.rig import point, simulation

every_vna = pytest.mark.parametrize("family", FAMILIES["vna"])


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize(("role", "family"), [*MEASURING, ("generator", "rs")])
def test_any_earlier_use_gives_the_true_level(rig, role, family, seed):
    rig.left_over_seed = seed
    _, receiver = rig.pair(role, family)
    assert (rig.site.source_hz, rig.site.source_dbm) == (100e6, -10)
    true_dbm = -10 if role == "vna" else rig.site.received_dbm(100e6, 1e3, 0.02)
    assert receiver.read_dbm() == pytest.approx(true_dbm, abs=0.1)


@every_vna
@pytest.mark.parametrize("seed", [0, 1, 2])
def test_only_channel_1_radiates_at_the_level_set_and_all_is_put_back(rig, family, seed):
    rig.left_over_seed = seed
    vna = rig.open("vna", family)
    device = rig.devices["vna"]
    vna.source.prepare()
    device.emissions.clear()
    before = state_of(device)
    vna.source.set_level_dbm(-20)
    vna.receiver.prepare(RANGE)
    vna.source.rf_on()
    vna.sweep_s21(100, 200, 3)
    vna.close()
    assert {(each.channel, each.lowest_hz, each.highest_hz, each.level_dbm) for each in device.emissions} == {
        (1, 100e6, 200e6, -20)
    }
    assert 2 in {each.port for each in device.emissions}  # For the full correction.
    assert state_of(device) == before


@pytest.mark.parametrize(
    ("family", "line"),
    [
        ("keysight-pna", "CALC2:PAR:EXT 'T','S21';:SENS2:SWE:MODE CONT"),
        ("keysight-ena", "INIT2:CONT ON"),
        ("rs-znb", "CONF:CHAN2 ON;:INIT2:CONT ON"),
    ],
)
def test_a_channel_started_during_a_prompt_does_not_radiate(rig, family, line):
    source, _ = rig.pair("vna", family)
    source.rf_off()
    rig.devices["vna"].handle(line)
    source.rf_on()
    assert 2 not in {each.channel for each in rig.devices["vna"].emissions}
    rig.devices["vna"].handle(line)
    assert 2 in {each.channel for each in rig.devices["vna"].emissions}


@every_vna
def test_a_run_follows_a_killed_one(rig, family):
    _, killed = rig.pair("vna", family)
    killed.read_dbm()
    vna = rig.connect("vna", rig.server.address)
    vna.source.prepare()
    vna.source.rf_on()
    with pytest.raises(InstrumentError, match="Recall the calibrated sweep"):
        vna.measure_ports([1, 2])
    vna.receiver.prepare(RANGE)
    vna.receiver.tune_mhz(300)
    assert vna.receiver.read_dbm() == pytest.approx(-10, abs=0.1)


@every_vna
def test_a_trace_that_someone_selects_or_redefines_is_not_taken_for_ours(rig, family):
    vna = rig.open("vna", family)
    device = rig.devices["vna"]
    users_trace = device.selected
    vna.receiver.tune_mhz(100)
    vna.source.rf_on()
    for measure in (
        lambda: 10 ** (vna.receiver.read_dbm() / 20 + 0.5),
        lambda: vna.sweep_s21(90, 99, 3).values,
    ):
        measure()
        device.traces[device.selected] = "S11"
        device.selected = users_trace
        assert abs(measure()) == pytest.approx(1, abs=0.01)


@every_vna
def test_a_segmented_sweep_is_measured_as_it_is(rig, family):
    vna = rig.open("vna", family)
    rig.devices["vna"].handle("SENS1:SWE:POIN 5;TYPE SEGM")
    vna.source.rf_on()
    assert vna.measure_ports([1, 2]).frequency_mhz * 1e6 == pytest.approx(rig.devices["vna"].axis_hz())


def test_a_bench_can_start_used():
    assert SimulatedBench(left_over=True).site.rf_on


@pytest.mark.parametrize("roles", [{"generator": "rs", "receiver": "siglent"}, {"vna": "rs-znb"}])
def test_a_used_bench_measures_the_true_site_attenuation(roles, tmp_path):
    with simulation(**roles) as served:
        for device in served.simulators.devices.values():
            device.leave_used(0)
        run = calts_bench.validate(served.bench, calts_bench.AutomaticOperator(), tmp_path, only_mhz=[200])
        assert served.simulators.site.safety_violations == []
    assert point(run, 200)["measured_db"] == pytest.approx(point(run, 200)["theory_db"], abs=0.1)
