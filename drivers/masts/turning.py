"""Turning the boom. Air-driven ones give no feedback, so a turn is always given its time."""

import time
from collections.abc import Callable

from calts_bench.drivers.masts.controller import CHECK_MAST, Controller
from calts_bench.drivers.roles import MastOptions
from calts_bench.errors import InstrumentError


def turn_boom(
    controller: Controller, options: MastOptions, horizontal: bool, check_cancelled: Callable[[], None]
) -> None:
    link, wanted = controller.link, "horizontal" if horizontal else "vertical"
    controller.select()
    if controller.status().busy:
        raise InstrumentError(link.name, "it may turn the antenna only at rest, and is moving", CHECK_MAST)

    def send() -> None:
        controller.select()
        check_cancelled()  # While holding the link, so that no turn can follow a stop.
        controller.turn(horizontal)

    link.retrying(send)
    began = time.monotonic()
    while True:
        time.sleep(options.poll_s)
        check_cancelled()
        elapsed_s = time.monotonic() - began
        if elapsed_s < options.turning_s:
            continue
        found = controller.polarisation()
        is_turning = found == "unknown" or controller.status().busy
        if not is_turning and found in (wanted, None):
            return
        if not is_turning or elapsed_s > options.turning_s + options.move_timeout_s:
            faults = "".join(f"; it reports: {fault}" for fault in controller.errors())
            raise InstrumentError(
                link.name,
                f"it did not turn the antenna to {wanted}{faults}",
                'Check its limits for that polarisation and its air supply, or set turning = "hand".',
            )
