"""Controllers as they are found: other firmware, other modes, and what the last program left."""

import itertools
import time
from contextlib import closing, contextmanager
from dataclasses import replace

import pytest

from calts_bench.drivers.masts.connect import open_mast
from calts_bench.errors import InstrumentError, Interrupted
from calts_bench.simulators.links.server import Server, serve_tcp
from tests.support.mast_rig import KINDS, OPTIONS, opened, served, wait_until

MATURO_PROFILE = """
version = 1
role = "mast"
height = { unit = "cm", decimals = 0 }
commands = { go = "LD {height} CM NP GO", stop = "ST", position = "CP" }
"""


@contextmanager
def found(kind, axis="", timeout_s=2.0, **state):
    with served(kind, timeout_s=timeout_s) as rig:
        vars(rig.device).update(state)
        with closing(open_mast(rig.endpoint, replace(OPTIONS, axis=axis))) as rig.mast:
            yield rig


@pytest.mark.parametrize("kind", ["emcenter", "ets-2090"])
def test_a_tower_in_boresight_mode_is_refused_but_can_be_stopped(kind):
    with served(kind, speed=1) as rig:
        rig.device.boresight = True
        rig.device.drive.go(4.0)
        with pytest.raises(InstrumentError, match="boresight"):
            open_mast(rig.endpoint, OPTIONS, stop_first=True)
        assert not rig.moving


@pytest.mark.parametrize("kind", KINDS)
def test_what_another_program_left_does_not_end_the_first_move(kind):
    with served(kind) as rig:
        rig.device.leave_used(3)
        with closing(open_mast(rig.endpoint, OPTIONS)) as mast:
            assert mast.move_to(3.9) == 3.9


@pytest.mark.parametrize(
    ("devices", "index"), [({0: "X1", 1: "DT1", 4: "MM1"}, 4), ({1: "DT1", 3: "MA1"}, 3)]
)
def test_an_innco_mast_is_found_by_its_name(devices, index):
    with found("innco", devices=devices, mast_index=index) as rig:
        assert rig.mast.move_to(2.0) == rig.site.rx_height_m == 2.0


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        *[(name, "not a mast") for name in ("X1", "Z1", "AS1", "TWZ1", "TMZ1", "MP1")],
        *[(name, "can tilt or swing") for name in ("TWX1", "TMX1", "TMPM1")],
    ],
)
def test_other_innco_axes_are_refused_at_a_masts_index(name, cause):
    with pytest.raises(InstrumentError, match=cause), found("innco", devices={0: name, 1: "DT1"}):
        pass


@pytest.mark.parametrize("kind", ["innco", "maturo"])
def test_error_codes_without_blanks_are_understood(kind):
    with found(kind, error_gap="") as rig:
        rig.device.handle = lambda line, handle=rig.device.handle: handle(line.replace("200.0 CM", "900 CM"))
        with pytest.raises(InstrumentError, match=r"E - V \(value out of range\)"):
            rig.mast.move_to(2.0)


@pytest.mark.parametrize("has_rp", [False, True])
def test_a_maturo_as_in_its_manual_works_in_whole_centimetres(has_rp):
    with found("maturo", timeout_s=0.5, has_rp=has_rp, takes_decimals=False) as rig:
        assert rig.mast.move_to(2.628) == 2.63 == pytest.approx(rig.site.rx_height_m)
        assert rig.mast.pending_errors() == []


def test_a_simulated_maturo_takes_its_connections_in_order_on_a_busy_computer(monkeypatch):
    serve, delays_s = Server._serve_client, itertools.cycle((0.02, 0, 0))
    monkeypatch.setattr(Server, "_serve_client", lambda *given: time.sleep(next(delays_s)) or serve(*given))
    sent = []
    with opened("maturo", traffic=lambda _, way, text: way == ">" and sent.append(text)) as rig:
        for _ in range(3):
            rig.mast.stop()
        assert rig.device.commands == sent


def test_one_garbled_reply_does_not_cost_a_maturo_its_millimetres():
    with served("maturo") as rig:
        rig.inject("garbled_reply", matching="RP")
        with closing(open_mast(rig.endpoint, OPTIONS)) as mast:
            assert mast.move_to(2.628) == 2.628


def test_a_maturo_is_selected_before_its_stop_is_repeated():
    with opened("maturo", speed=1) as rig:
        rig.device.drive.go(4.0)
        rig.device.selected = 1
        rig.mast.stop()
        assert not rig.moving


def test_a_maturo_profile_without_select_does_not_read_the_turntable():
    with served("maturo") as rig, serve_tcp(rig.device, rig.device.gpib_wire) as server:
        endpoint = replace(rig.endpoint, address=server.address, profile_text=MATURO_PROFILE)
        with closing(open_mast(endpoint, OPTIONS)) as mast:
            rig.device.selected = 1
            assert mast.height_m() == 1.0


def test_an_emcenter_without_ok_moves_and_stops_with_no_timeout():
    with found("emcenter", timeout_s=600, acknowledges=False) as rig:
        assert [rig.mast.move_to(2.0), rig.mast.move_to(3.0)] == rig.targets_m == [2.0, 3.0]
        rig.mast.stop()


@pytest.mark.parametrize("through_visa", [False, True])
def test_an_emcenter_whose_replies_end_in_cr(through_visa):
    with served("emcenter") as rig, serve_tcp(rig.device, replace(rig.device.wire, reply_end="\r")) as server:
        address = server.visa_address if through_visa else server.address
        with closing(open_mast(replace(rig.endpoint, address=address, family="auto"), OPTIONS)) as mast:
            assert mast.move_to(1.234) == 1.234


def test_a_ramped_stop_is_given_its_time():
    with opened("emcenter", speed=1, start_timeout_s=0.05) as rig:
        rig.device.drive.ramp_s = 0.6
        rig.device.drive.go(4.0)
        wait_until(lambda: rig.site.rx_height_m > 1.001)
        rig.mast.stop()
        assert not rig.moving


@pytest.mark.parametrize("kind", KINDS)
def test_turns_at_rest_only_and_never_once_cancelled(kind):
    with opened(kind, turning_s=0.001) as rig:
        with pytest.raises(Interrupted):
            rig.mast.turn(False, lambda: True)
        rig.inject("stall", silent=1)
        rig.device.drive.go(3.0)
        wait_until(lambda: rig.device.drive.busy)
        with pytest.raises(InstrumentError, match="only at rest"):
            rig.mast.turn(False)
        assert rig.device.drive.turns == []
        rig.mast.turn(False)
        assert (rig.mast.polarisation(), rig.site.polarisation["rx"]) == ("vertical", "vertical")


def test_a_2090_is_read_afresh_after_a_turn():
    with opened("ets-2090", turning_s=0.001) as rig:
        rig.device.vertical_offset_m, rig.device.vertical_lower_limit_m = 0.3, 1.5
        rig.mast.move_to(2.0)
        rig.mast.turn(False)
        assert rig.mast.height_m() == 2.3
        with pytest.raises(InstrumentError, match=r"own limits, 1\.5 to"):
            rig.mast.move_to(1.4)
