"""Repeats a stop until the mast is seen to stand still."""

import time
from collections.abc import Callable

from calts_bench.drivers.masts.controller import Controller, Status
from calts_bench.drivers.roles import MastOptions

_LEAST_STOPS = 3
_ROUNDING_M = 1e-9


def comes_to_rest(controller: Controller, options: MastOptions, status: Callable[[], Status]) -> bool:
    def rests_within(patience_s: float) -> bool:
        give_up = time.monotonic() + patience_s
        before, stops_sent = status(), 1
        while True:
            last_look = stops_sent >= _LEAST_STOPS and time.monotonic() > give_up
            time.sleep(options.poll_s)
            now = status()
            if not now.busy and is_steady(controller, now.height_m, before.height_m):
                return True
            if last_look:
                return False
            controller.confirm_stop()
            before, stops_sent = now, stops_sent + 1

    controller.confirm_stop()
    if rests_within(options.start_timeout_s):
        return True
    ramp_s = controller.ramp_s()
    return ramp_s > 0 and rests_within(ramp_s)


def is_steady(controller: Controller, a_m: float, b_m: float) -> bool:
    """An encoder at rest may flicker by one count."""
    return abs(a_m - b_m) <= controller.resolution_m + _ROUNDING_M
