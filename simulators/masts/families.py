"""Simulated mast controllers, by family."""

from collections.abc import Callable
from typing import Protocol

from calts_bench.simulators.links.server import Device, Wire
from calts_bench.simulators.masts.drive import TURNING_S, Drive
from calts_bench.simulators.masts.ets import EmCenter, Ets2090
from calts_bench.simulators.masts.register import Innco, Maturo
from calts_bench.simulators.site.state import Site

DEFAULT_SPEED = 1000.0


class MastSimulator(Device, Protocol):
    wire: Wire
    drive: Drive
    commands: list[str]  # Every line received.

    def leave_used(self, seed: int) -> None: ...


_PERSONALITIES: dict[str, Callable[[Site, float], MastSimulator]] = {
    "emcenter": EmCenter,
    "ets-2090": Ets2090,
    "innco": Innco,
    "maturo": Maturo,
}
FAMILIES = tuple(_PERSONALITIES)


def make_mast(family: str, site: Site, speed: float = DEFAULT_SPEED) -> MastSimulator:
    """A controller that moves the site's receive antenna, `speed` times faster than a real one."""
    if family not in _PERSONALITIES:
        raise ValueError(f"no simulated mast {family!r}; use one of {', '.join(FAMILIES)}")
    return _PERSONALITIES[family](site, speed)


def mast_timings_s(speed: float) -> dict[str, float]:
    """Bench-file timings that suit a simulated mast."""
    speed = max(speed, 1.0)
    return {
        "settle_time": max(0.004, 0.5 / speed),
        "poll_interval": max(0.004, 0.1 / speed),
        "start_timeout": max(1.0, 4.0 / speed),
        "move_timeout": max(10.0, 120.0 / speed),
        "turning_time": max(0.01, 1.5 * TURNING_S / speed),
    }
