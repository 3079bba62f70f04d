"""The motor behind every simulated mast controller."""

import math
import random
import time
from dataclasses import dataclass

from calts_bench.simulators.links.faults import Faults
from calts_bench.simulators.site.state import MAST_SPEED_M_S, Site

# Each strikes on a go command, but for the last. Times are in seconds of wall time.
MAST_FAULTS = (
    "late_busy",  # Starts after `delay_s`. With `moving=1` it starts at once and only the flag is late.
    "overshoot",  # Runs on by `distance_m`.
    "stall",  # Halts half way. With `silent=1` it stays busy and reports nothing.
    "limit",  # Meets a limit switch half way.
    "ignored_stop",
)
LOWER_LIMIT_M, UPPER_LIMIT_M = 0.8, 4.2
TURNING_S = 6.0


@dataclass(frozen=True)
class _Move:
    from_m: float
    to_m: float
    starts_at: float
    flagged_at: float
    busy_until: float
    ends_in: str  # "", "stall", "jam" (a silent stall) or "limit".
    is_ramp: bool = False


class Drive:
    """The position is worked out from the time whenever someone looks, so a busy computer cannot stall it."""

    def __init__(self, site: Site, speed: float, start_delay_s: float, least_busy_s: float) -> None:
        if not 0 < speed < math.inf:
            raise ValueError(f"speed must be a positive number (1 is real time), not {speed!r}")
        self.faults = Faults(MAST_FAULTS)
        self.targets_m: list[float] = []  # Of every go command carried out.
        self.ramp_s = 0.0  # A stop takes this long, in seconds of wall time.
        self.horizontal = True  # As last told: the boom follows.
        self.turns: list[tuple[bool, float, bool]] = []  # To horizontal, at this height, while moving.
        self.alarm = ""  # "stall", "limit" or "polarisation", until the controller clears it.
        self._site, self._speed = site, speed
        self._start_delay_s, self._least_busy_s = start_delay_s / speed, least_busy_s / speed
        self._position_m = self._travelled_to_m = site.rx_height_m
        self._move: _Move | None = None
        self._turned_at = -math.inf
        site.follow_mast = self.follow

    @property
    def position_m(self) -> float:
        """What the encoder says."""
        self.follow()
        return self._position_m

    @property
    def busy(self) -> bool:
        with self._site.lock:
            self.follow()
            return self._move is not None and time.monotonic() >= self._move.flagged_at

    @property
    def direction(self) -> int:
        with self._site.lock:
            if not (self.busy and self._move):
                return 0
            if self._move.to_m == self._position_m:
                return 0
            return 1 if self._move.to_m > self._position_m else -1

    def take_alarm(self) -> str:
        with self._site.lock:
            self.follow()
            alarm, self.alarm = self.alarm, ""
            return alarm

    def go(self, target_m: float) -> None:
        with self._site.lock:
            from_m, now = self.position_m, time.monotonic()
            self.targets_m.append(target_m)
            starts_at = flagged_at = now + self._start_delay_s
            if late := self.faults.take("late_busy"):
                flagged_at = now + late.parameters.get("delay_s", max(3 / self._speed, 0.05))
                starts_at = starts_at if late.parameters.get("moving") else flagged_at
            if overshoot := self.faults.take("overshoot"):
                target_m += math.copysign(overshoot.parameters.get("distance_m", 0.03), target_m - from_m)
            ends_in = ""
            if stall := self.faults.take("stall"):
                ends_in = "jam" if stall.parameters.get("silent") else "stall"
            elif self.faults.take("limit"):
                ends_in = "limit"
            to_m = (from_m + target_m) / 2 if ends_in else min(max(target_m, LOWER_LIMIT_M), UPPER_LIMIT_M)
            self._move = _Move(from_m, to_m, starts_at, flagged_at, starts_at + self._least_busy_s, ends_in)

    def stop(self) -> None:
        with self._site.lock:
            self.follow()
            move, now = self._move, time.monotonic()
            if self.faults.take("ignored_stop") or move is None or move.is_ramp:
                return
            self._move = None
            if self.ramp_s and now >= move.starts_at:
                left_m = move.to_m - self._position_m
                coast_m = min(abs(left_m), MAST_SPEED_M_S * self._speed * self.ramp_s / 2)
                to_m = self._position_m + math.copysign(coast_m, left_m)
                self._move = _Move(self._position_m, to_m, now, now, now + self.ramp_s, "", is_ramp=True)

    def turn(self, horizontal: bool) -> None:
        with self._site.lock:
            if horizontal != self.horizontal:
                self.turns.append((horizontal, self.position_m, self.follow()))
                self.horizontal, self._turned_at = horizontal, time.monotonic() + TURNING_S / self._speed
                self._site.turn("rx", "horizontal" if horizontal else "vertical")

    @property
    def turning(self) -> bool:
        return time.monotonic() < self._turned_at

    def place(self, position_m: float) -> None:
        """Where someone drove it from the panel, some time ago."""
        with self._site.lock:
            self._position_m = self._travelled_to_m = position_m
            self._move = None
            self._site.drive_mast(position_m)

    def redefine(self, position_m: float) -> None:
        """Shift the encoder's scale without moving: from then on every height read is wrong."""
        with self._site.lock:
            self.follow()
            self._position_m, self._move = position_m, None

    def follow(self) -> bool:
        """Bring the site's height up to date. True while the motor runs or is about to."""
        with self._site.lock:
            if (move := self._move) is None:
                return False
            now, way_m = time.monotonic(), move.to_m - move.from_m
            covered_m = max(0.0, now - move.starts_at) * MAST_SPEED_M_S * self._speed
            if move.is_ramp:
                covered_m /= 2
            arrived = covered_m >= abs(way_m)
            position_m = move.to_m if arrived else move.from_m + math.copysign(covered_m, way_m)
            scale_error_m = self._position_m - self._travelled_to_m
            self._position_m, self._travelled_to_m = position_m, position_m - scale_error_m
            self._site.drive_mast(self._travelled_to_m)
            if arrived and now >= move.busy_until and move.ends_in != "jam":
                self.alarm, self._move = move.ends_in or self.alarm, None
            return self._move is not None


class Controller:
    """What every simulated controller has."""

    def __init__(self, drive: Drive) -> None:
        self.drive, self.faults = drive, drive.faults
        self.commands: list[str] = []  # Every line received.

    @property
    def horizontal(self) -> bool:
        return self.drive.horizontal

    @horizontal.setter
    def horizontal(self, horizontal: bool) -> None:
        self.drive.turn(horizontal)

    def leave_used(self, seed: int) -> None:
        """As another program might have left it: at any height."""
        self.drive.place(round(random.Random(seed).uniform(1.0, 4.0), 2))
