"""The whole bench, through unchanged drivers."""

import json
import socket
from contextlib import closing

import pytest

from calts_bench.drivers import connect
from calts_bench.drivers.masts.connect import FAMILIES, open_mast
from calts_bench.drivers.roles import Endpoint, MastOptions, ReceiverRange
from calts_bench.simulators.bench import SimulatedBench
from tests.support.site_steps import antennas


def endpoint(bench, role):
    table = bench.bench_tables()[role]
    return Endpoint(role, table["address"], table["family"])


def mast_of(bench):
    table = bench.bench_tables()["mast"]
    keys = {"settle_s": "settle_time", "poll_s": "poll_interval", "start_timeout_s": "start_timeout"}
    options = MastOptions(**{name: float(table[key].removesuffix(" s")) for name, key in keys.items()})
    return closing(open_mast(endpoint(bench, "mast"), options))


def hands(bench, line):
    host, port = bench.hands_address.split(":")
    with socket.create_connection((host, int(port)), 5) as connection, connection.makefile("rb") as replies:
        connection.sendall(line.encode() + b"\n")
        return replies.readline().decode().strip()


def test_one_point_measured_over_the_wire():
    with (
        SimulatedBench() as bench,
        closing(connect.open_source(endpoint(bench, "generator"), None)) as source,
        closing(connect.open_receiver(endpoint(bench, "receiver"), None)) as receiver,
        mast_of(bench) as mast,
    ):
        source.prepare()
        receiver.prepare(ReceiverRange(1e3, 0.02, 20, 0))
        source.set_level_dbm(-10)
        receiver.tune_mhz(source.set_frequency_mhz(100))
        source.rf_on()
        reference_dbm = receiver.read_dbm()
        source.rf_off()
        assert hands(bench, json.dumps(antennas(100, rx_height_m=1.0))) == "OK"
        assert mast.move_to(4.0) == 4.0
        source.rf_on()
        assert reference_dbm - receiver.read_dbm() == pytest.approx(22.935, abs=0.03)
        assert bench.site.safety_violations == []
        hands(bench, '{"connection": "cables"}')
        assert [(touch.rf_on, touch.rx_height_m) for touch in bench.site.safety_violations] == [(True, 4.0)]


@pytest.mark.parametrize(
    ("family", "serial_url"), [*((family, False) for family in FAMILIES), ("emcenter", True)]
)
def test_each_mast_is_reached_by_its_table(family, serial_url):
    with (
        SimulatedBench(generator=None, receiver=None, mast=family, serial_url=serial_url) as bench,
        mast_of(bench) as mast,
    ):
        assert set(bench.bench_tables()) == {"mast", "simulation"}
        assert bench.addresses["mast"].startswith("socket://") or not serial_url
        bench.inject("mast", "overshoot")
        assert mast.move_to(2.0) == bench.site.rx_height_m == 2.0
        assert bench.devices["mast"].faults.fired["overshoot"] == 1


def test_mast_moving_is_true_only_between_go_and_stop():
    bench = SimulatedBench(speed=1)
    states = [bench.mast_moving]
    for command in ("1A:SK 400", "1A:ST"):
        bench.devices["mast"].handle(command)
        states.append(bench.mast_moving)
    assert states == [False, True, False]


def test_a_vna_and_an_attenuator_can_stand_in():
    roles = {"generator": None, "receiver": None, "mast": None, "vna": "keysight-pna", "attenuator": "rs-rsc"}
    with (
        SimulatedBench(**roles, vna_ports=2) as bench,
        closing(connect.open_vna(endpoint(bench, "vna"), None)) as vna,
        closing(connect.open_attenuator(endpoint(bench, "attenuator"), None)) as attenuator,
    ):
        assert (vna.port_count(), attenuator.set_db(20), bench.site.attenuator_db) == (2, 20, 20)
        with pytest.raises(ValueError, match="no 'mast'"):
            bench.inject("mast", "stall")


def test_hands_answer_a_wrong_action_with_its_cause_and_go_on():
    with SimulatedBench() as bench:
        for line in ("nonsense", "[1]", '{"connection": "끈"}', '{"rx_height_m": 1' + "0" * 400 + "}"):
            assert hands(bench, line).startswith("ERROR ")
        assert hands(bench, "{}") == "OK"
