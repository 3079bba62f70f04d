"""A stop is over only when the mast and its boom are known to stand still."""

import threading

import pytest

from calts_bench.errors import InstrumentError, Interrupted
from tests.support.mast_rig import opened
from tests.support.waiting import wait_until


def test_a_stop_in_mid_turn_returns_only_when_the_turn_has_had_its_time():
    with opened("innco", speed=30, turning_s=0.25) as rig:
        drive = rig.device.drive
        with pytest.raises(Interrupted, match="mid-turn"):
            rig.mast.turn(False, lambda: bool(drive.turns))
        assert (len(drive.turns), drive.turning) == (1, False)


def unplugged_after_go(rig, cancelled=False):
    def once_moving():
        if rig.targets_m and not rig.device.faults.fired:
            rig.inject("refused_port", times=None)
        return cancelled and bool(rig.device.faults.fired)

    return once_moving


def test_a_link_that_comes_back_in_mid_move_still_carries_the_stop():
    given_up = []

    def count_failures(role, direction, text):
        given_up.extend(["once"] * text.startswith("attempt 4 of 4"))

    with opened("innco", speed=0.2, traffic=count_failures) as rig:

        def plug_in():
            wait_until(lambda: len(given_up) >= 2)  # The height's retries, and then those of a stop.
            rig.device.faults.clear()

        threading.Thread(target=plug_in, daemon=True).start()
        with pytest.raises(Interrupted):
            rig.mast.move_to(4.0, unplugged_after_go(rig, cancelled=True))
        assert (rig.moving, rig.site.rx_height_m < 3) == (False, True)


def test_a_link_that_stays_down_is_given_up_once_the_move_must_be_over():
    with (
        opened("innco", speed=1, move_timeout_s=0.3) as rig,
        pytest.raises(InstrumentError, match=r"stop could not be confirmed.*emergency stop"),
    ):
        rig.mast.move_to(4.0, unplugged_after_go(rig))
