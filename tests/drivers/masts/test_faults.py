"""Passing faults are ridden out. Lasting ones end with InstrumentError and the mast stopped."""

import pytest

from calts_bench.drivers.masts.connect import FAMILIES
from calts_bench.errors import InstrumentError
from tests.support.mast_rig import GO, KINDS, opened

every_kind = pytest.mark.parametrize("kind", KINDS)
every_family = pytest.mark.parametrize("kind", FAMILIES)


@every_kind
@pytest.mark.parametrize("moving", [0, 1])
def test_late_busy_flag(kind, moving):
    with opened(kind, speed=100) as rig:
        rig.inject("late_busy", moving=moving)
        assert rig.mast.move_to(2.0) == rig.site.rx_height_m == 2.0
        assert rig.targets_m == [2.0]


@every_kind
def test_an_overshoot_is_corrected_from_the_same_side(kind):
    with opened(kind) as rig:
        rig.inject("overshoot")
        assert rig.mast.move_to(4.0) == rig.site.rx_height_m == 4.0
        assert rig.targets_m == pytest.approx([4.0, 3.98, 4.0])


def test_an_overshoot_within_tolerance_is_reported_as_read():
    with opened("emcenter", speed=100) as rig:
        rig.inject("overshoot", distance_m=0.004)
        assert rig.mast.move_to(2.0) == 2.004
        assert rig.targets_m == [2.0]


@every_kind
def test_lasting_overshoot(kind):
    with opened(kind) as rig:
        rig.inject("overshoot", times=None)
        with pytest.raises(InstrumentError, match=r"overshot 2\.000 m 3 times, last to 2\.030 m"):
            rig.mast.move_to(2.0)
        assert not rig.moving


def test_a_runaway_is_stopped_on_its_way():
    with opened("emcenter", speed=5) as rig:
        rig.inject("overshoot", distance_m=3.0)
        with pytest.raises(InstrumentError, match=r"ran to .* when sent to 1\.010 m"):
            rig.mast.move_to(1.01)
        assert not rig.moving
        assert rig.site.rx_height_m < 4.0


@every_kind
@pytest.mark.parametrize(("fault", "silent"), [("stall", 0), ("stall", 1), ("limit", 0)])
def test_a_mast_that_halts_half_way_is_never_driven_again(kind, fault, silent):
    with opened(kind, start_timeout_s=0.15) as rig:
        rig.inject(fault, silent=silent)
        with pytest.raises(InstrumentError, match=r"mast at .*(2\.000 m|E - D).*snagged cable"):
            rig.mast.move_to(3.0)
        assert not rig.moving
        assert rig.targets_m == [3.0]


@pytest.mark.parametrize("kind", ["emcenter", "ets-2090"])
def test_the_controllers_own_diagnosis_is_given_even_within_tolerance(kind):
    with opened(kind) as rig:
        rig.inject("limit")
        with pytest.raises(InstrumentError, match="hard limit hit"):
            rig.mast.move_to(1.004)


def test_a_fault_from_before_is_reported_instead_of_moving():
    with opened("emcenter") as rig:
        rig.device.drive.alarm = "stall"
        with pytest.raises(InstrumentError, match="motor not moving"):
            rig.mast.move_to(2.0)
        assert rig.targets_m == []
        assert rig.mast.move_to(2.0) == 2.0


def test_a_mast_that_never_starts_is_stopped_so_that_it_cannot_start_later():
    with opened("emcenter", start_timeout_s=0.05) as rig:
        rig.inject("late_busy", delay_s=60)
        with pytest.raises(InstrumentError, match=r"did not start from 1\.000 m"):
            rig.mast.move_to(2.0)
        assert (rig.moving, rig.targets_m) == (False, [2.0])
        rig.inject("late_busy", delay_s=60)
        assert rig.mast.move_to(1.002) == 1.0
        assert not rig.moving


def test_a_move_that_takes_too_long():
    with opened("innco", speed=2, move_timeout_s=0.2) as rig:
        with pytest.raises(InstrumentError, match=r"not settled at 4\.000 m after 0\.2 s"):
            rig.mast.move_to(4.0)
        assert not rig.moving


@every_kind
def test_an_ignored_stop_is_repeated_and_a_lasting_one_is_an_emergency(kind):
    with opened(kind, speed=1, start_timeout_s=0.1) as rig:
        rig.inject("late_busy", delay_s=0)
        rig.device.drive.go(4.0)
        rig.inject("ignored_stop", times=None)
        with pytest.raises(InstrumentError, match=r"still moving.*emergency stop"):
            rig.mast.stop()
        rig.device.faults.clear()
        rig.inject("ignored_stop", times=2)
        rig.mast.stop()
        assert not rig.moving


@every_family
@pytest.mark.parametrize("fault", ["late_reply", "split_reply", "garbled_reply", "dropped_connection"])
def test_a_passing_link_fault_on_the_position_never_changes_it(kind, fault):
    with opened(kind, timeout_s=0.15) as rig:
        rig.device.drive.go(1.234)
        rig.mast.move_to(1.234)
        rig.inject(fault, matching=r"CP|RP|STATUS", delay_s=0.2 if fault == "late_reply" else 0.01)
        assert rig.mast.height_m() == 1.234
        assert rig.device.faults.fired[fault] == 1
        assert (rig.mast.limits_m(), rig.mast.is_horizontal()) == ((0.8, 4.2), True)


@every_kind
@pytest.mark.parametrize("executed", [0, 1])
def test_a_go_command_in_doubt_is_repeated_only_if_the_mast_stayed_put(kind, executed):
    with opened(kind, timeout_s=0.15, start_timeout_s=0.15) as rig:
        rig.inject("dropped_connection", matching=GO, executed=executed)
        assert rig.mast.move_to(2.0) == 2.0
        assert rig.device.faults.fired["dropped_connection"] == 1
        assert rig.targets_m == [2.0]


def test_a_go_command_that_is_always_lost_is_given_up():
    with opened("innco", start_timeout_s=0.02) as rig:
        rig.inject("dropped_connection", times=None, matching=GO)
        with pytest.raises(InstrumentError, match="did not start"):
            rig.mast.move_to(2.0)
        assert rig.device.faults.fired["dropped_connection"] == 3


@every_family
def test_unreadable_positions_during_a_move_still_stop_it(kind):
    with opened(kind, speed=1) as rig:

        def spoil_once_moving():
            if rig.targets_m and not rig.device.faults.fired:
                rig.inject("garbled_reply", times=None, matching=r"CP|RP|STATUS")
            return False

        with pytest.raises(InstrumentError, match=r"makes no sense.*emergency stop"):
            rig.mast.move_to(4.0, spoil_once_moving)
        assert not rig.moving


def test_a_refused_port_says_that_the_mast_may_still_be_moving():
    with opened("innco") as rig:
        rig.inject("refused_port", times=2)
        assert rig.mast.move_to(2.0) == 2.0
        rig.inject("refused_port", times=None)
        with pytest.raises(InstrumentError, match=r"stop could not be confirmed.*emergency stop"):
            rig.mast.stop()
