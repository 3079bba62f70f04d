"""What every mast driver promises, against its family's simulator."""

import math
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import pytest

from calts_bench.drivers.masts.connect import FAMILIES, open_mast
from calts_bench.errors import InputError, InstrumentError, Interrupted
from calts_bench.simulators.links.server import serve_serial, serve_tcp
from calts_bench.simulators.masts import families as simulated
from tests.support.mast_rig import KINDS, OPTIONS, opened, served, wait_until

every_kind = pytest.mark.parametrize("kind", KINDS)


def test_every_driver_has_a_simulator():
    assert FAMILIES == simulated.FAMILIES


@pytest.mark.parametrize("family", FAMILIES)
def test_auto_finds_the_family_by_asking_only_its_name(family):
    with served(family) as rig, closing(open_mast(replace(rig.endpoint, family="auto"), OPTIONS)) as mast:
        assert (mast.identity.family, mast.identity.simulated) == (family, True)
        assert rig.device.commands[0] == "*IDN?"
        assert rig.targets_m == []


@every_kind
def test_reads_its_state_without_moving(kind):
    with opened(kind) as rig:
        assert (rig.mast.height_m(), rig.mast.limits_m(), rig.mast.pending_errors()) == (1.0, (0.8, 4.2), [])
        assert rig.mast.is_horizontal() is True
        rig.device.horizontal = False
        assert rig.mast.is_horizontal() is False
        assert rig.targets_m == []


@every_kind
def test_moves_to_the_millimetre_with_backlash_going_down(kind):
    with opened(kind) as rig:
        assert rig.mast.move_to(2.6284) == 2.628
        assert rig.site.rx_height_m == pytest.approx(2.628)
        assert rig.mast.move_to(1.5) == rig.mast.move_to(1.5) == 1.5
        assert rig.site.rx_height_m == pytest.approx(1.502)
        assert rig.targets_m == pytest.approx([2.628, 1.5])
        assert not rig.moving
        assert not any(re.search(r"CP\s*[-+\d]", command) for command in rig.device.commands)


@every_kind
@pytest.mark.parametrize("step_m", [0.001, 0.003])
def test_a_late_step_inside_the_tolerance_is_waited_for(kind, step_m):
    with opened(kind) as rig:
        rig.inject("late_busy")
        assert rig.mast.move_to(1 + step_m) == pytest.approx(1 + step_m)
        assert rig.site.rx_height_m == pytest.approx(1 + step_m)


@every_kind
def test_refuses_heights_outside_the_limits(kind):
    with opened(kind, max_height_m=5.0) as rig:
        for height_m in (0.999, 5.001, math.nan, math.inf):
            with pytest.raises(InputError, match="outside its limits"):
                rig.mast.move_to(height_m)
        with pytest.raises(InstrumentError, match=r"controller's own limits, 0\.8 to 4\.2 m"):
            rig.mast.move_to(4.5)
        assert rig.targets_m == []


@every_kind
@pytest.mark.parametrize("way_out", [Interrupted, KeyboardInterrupt, SystemExit])
def test_every_way_out_of_a_move_stops_the_mast(kind, way_out):
    with opened(kind, speed=5) as rig:

        def cancelled():
            under_way = rig.site.rx_height_m > 1.002
            if under_way and way_out is not Interrupted:
                raise way_out
            return under_way

        with pytest.raises(way_out):
            rig.mast.move_to(4.0, cancelled)
        assert not rig.moving
        assert 1.002 < rig.site.rx_height_m < 4.0


@every_kind
@pytest.mark.parametrize("ending", ["stop", "close"])
def test_another_thread_ends_a_move(kind, ending):
    with opened(kind, speed=5) as rig, ThreadPoolExecutor(1) as pool:
        move = pool.submit(rig.mast.move_to, 4.0)
        wait_until(lambda: rig.moving)
        getattr(rig.mast, ending)()
        assert not rig.moving
        assert isinstance(move.exception(), Interrupted)
        assert len(rig.targets_m) == 1


@every_kind
def test_stop_works_straight_after_an_interrupted_query(kind):
    interrupts = []

    def traffic(role, direction, text):
        if direction == ">" and re.search(r"OPC|STATUS|BU", text) and interrupts:
            raise interrupts.pop()

    with opened(kind, speed=1, traffic=traffic) as rig:
        rig.device.drive.go(4.0)
        interrupts.append(KeyboardInterrupt())
        with pytest.raises(KeyboardInterrupt):
            rig.mast.height_m()
        rig.mast.stop()
        assert not rig.moving
        assert rig.mast.height_m() == pytest.approx(rig.site.rx_height_m, abs=0.0006)


@every_kind
def test_a_full_disk_under_the_traffic_log_still_stops_the_mast(kind):
    rigs = []

    def traffic(*_):
        if rigs and rigs[0].targets_m:
            raise OSError("No space left on device")

    with opened(kind, speed=1, traffic=traffic) as rig:
        rigs.append(rig)
        with pytest.raises(OSError, match="No space"):
            rig.mast.move_to(4.0)
        assert not rig.moving


@every_kind
def test_the_axis_cannot_carry_a_command(kind):
    with served(kind) as rig:
        for axis in ("1A:CP 100", "1A\r1A:UP", "0 DV GO", "MA1;UP", "1ACP1", "٣"):
            with pytest.raises(InputError, match="not an axis"):
                open_mast(rig.endpoint, replace(OPTIONS, axis=axis))
        assert rig.device.commands == []


@pytest.mark.parametrize(
    ("family", "axis"), [("emcenter", "1b"), ("innco", "DT1"), ("innco", "1"), ("maturo", "1")]
)
def test_refuses_a_turntable(family, axis):
    with served(family) as rig, pytest.raises(InstrumentError, match="not a mast"):
        open_mast(rig.endpoint, replace(OPTIONS, axis=axis))


@pytest.mark.parametrize("family", ["innco", "maturo"])
def test_the_mast_is_selected_again_after_someone_chose_the_turntable(family):
    with opened(family) as rig:
        rig.device.selected = 1
        assert rig.mast.height_m() == 1.0
        rig.device.selected = 1
        assert rig.mast.move_to(2.0) == rig.site.rx_height_m == 2.0


@pytest.mark.parametrize(("driver", "family"), [(a, b) for a in FAMILIES for b in FAMILIES if a != b])
def test_the_wrong_driver_fails_and_moves_nothing(driver, family):
    with served(family, timeout_s=0.02) as rig:
        with pytest.raises(InstrumentError):
            open_mast(replace(rig.endpoint, family=driver), OPTIONS)
        assert rig.targets_m == []


def test_a_maturo_on_a_bus_gets_terminated_lines():
    """GPIB needs hardware, so a VISA serial resource stands in for a bus that is not raw TCP."""
    with served("maturo") as rig, serve_serial(rig.device, rig.device.gpib_wire) as server:
        if server.port:
            pytest.skip("needs a pseudo-terminal")
        with closing(open_mast(replace(rig.endpoint, address=server.visa_address), OPTIONS)) as mast:
            assert mast.move_to(1.234) == 1.234


def test_an_emcenter_on_the_network_is_found_through_visa():
    with served("emcenter") as rig, serve_tcp(rig.device, rig.device.wire) as server:
        endpoint = replace(rig.endpoint, address=server.visa_address, family="auto")
        with closing(open_mast(endpoint, OPTIONS)) as mast:
            assert mast.move_to(1.234) == 1.234


@pytest.mark.parametrize(
    "wrong", [{"min_height_m": 5.0}, {"tolerance_m": math.nan}, {"poll_s": 0}, {"move_timeout_s": math.inf}]
)
def test_refuses_senseless_options(wrong):
    with served("innco") as rig, pytest.raises(InputError):
        open_mast(rig.endpoint, replace(OPTIONS, **wrong))


def test_an_unknown_family_lists_the_known_ones():
    with served("innco") as rig, pytest.raises(InputError, match="emcenter, ets-2090, innco, maturo"):
        open_mast(replace(rig.endpoint, family="sunol"), OPTIONS)
