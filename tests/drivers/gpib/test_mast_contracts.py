"""The masts' contract tests, on a bus behind an adapter and behind a card."""

import pytest

from tests.drivers.masts.test_contract import (  # noqa: F401
    test_a_full_disk_under_the_traffic_log_still_stops_the_mast,
    test_a_late_step_inside_the_tolerance_is_waited_for,
    test_another_thread_ends_a_move,
    test_auto_finds_the_family_by_asking_only_its_name,
    test_every_way_out_of_a_move_stops_the_mast,
    test_moves_to_the_millimetre_with_backlash_going_down,
    test_reads_its_state_without_moving,
    test_refuses_a_turntable,
    test_refuses_heights_outside_the_limits,
    test_stop_works_straight_after_an_interrupted_query,
    test_the_mast_is_selected_again_after_someone_chose_the_turntable,
)
from tests.support.gpib_rig import ADAPTER_AND_CARD


@pytest.fixture(params=ADAPTER_AND_CARD, autouse=True)
def _on_a_bus(request, monkeypatch):
    monkeypatch.setattr("tests.support.mast_rig.gpib", request.param)
    monkeypatch.setattr("calts_bench.drivers.links.gpib._FIRST_REPLY_S", 0.0)
