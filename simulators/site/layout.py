"""What stands where on the plane. Heights are z; the receive antenna starts on the x axis."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from calts_bench.simulators.site.arrays import Complexes, Reals
from calts_bench.simulators.site.broadband import Broadband
from calts_bench.simulators.site.ground import PERFECT_GROUND, Ground, Wall
from calts_bench.simulators.site.wires import Wire

Antenna = Wire | Broadband
Polarisation = Literal["horizontal", "vertical"]

_CROSSED_SKEW_DEG = 3.0  # Crossed antennas are never quite square, so they couple about 25 dB down.
_LEAST_CLEARANCE_SHARE = 0.02


@dataclass(frozen=True)
class Placed:
    antenna: Antenna
    centre_m: tuple[float, float, float]
    azimuth_deg: float = 90.0  # Of the elements, from the x axis towards the y axis.
    tilt_deg: float = 0.0  # 90 is vertical.

    @property
    def axes(self) -> Reals:
        """Rows: along the elements, and square to them upwards."""
        azimuth, tilt = math.radians(self.azimuth_deg), math.radians(self.tilt_deg)
        level, up = np.array([math.cos(azimuth), math.sin(azimuth), 0]), np.array([0, 0, 1])
        return np.array(
            [math.cos(tilt) * level + math.sin(tilt) * up, math.cos(tilt) * up - math.sin(tilt) * level]
        )

    @property
    def clearance_m(self) -> float:
        """Of the lower tip above the ground."""
        return self.centre_m[2] - abs(math.sin(math.radians(self.tilt_deg))) * self.antenna.length_m / 2


@dataclass(frozen=True)
class Load:
    """A resistor, a coil and a capacitor in series."""

    resistance_ohm: float = 0.0
    inductance_h: float = 0.0
    capacitance_f: float = math.inf

    def impedance_ohm(self, frequency_hz: Reals) -> Complexes:
        omega = 2 * np.pi * frequency_hz
        return np.asarray(
            self.resistance_ohm + 1j * (omega * self.inductance_h - 1 / self.capacitance_f / omega)
        )


@dataclass(frozen=True)
class Rod:
    """A straight wire that scatters. By default it is plain metal, level, and square to the x axis."""

    x_m: float
    y_m: float
    height_m: float = 1.5  # Of its middle.
    length_m: float = 0.2
    radius_m: float = 0.0015
    azimuth_deg: float = 90.0
    tilt_deg: float = 0.0
    load: Load = Load()  # At its middle.

    def __post_init__(self) -> None:
        if not (0 < self.radius_m <= self.length_m / 10 and self.placed.clearance_m > 0):
            raise ValueError("a rod must clear the ground, and its radius be at most a tenth of its length")

    @property
    def placed(self) -> Placed:
        centre_m = self.x_m, self.y_m, self.height_m
        return Placed(Wire(self.length_m, self.radius_m), centre_m, self.azimuth_deg, self.tilt_deg)


@dataclass(frozen=True)
class Surroundings:
    ground: Ground = PERFECT_GROUND
    wall: Wall | None = None
    rods: tuple[Rod, ...] = ()


@dataclass(frozen=True)
class Layout:
    tx: Placed
    rx: Placed
    surroundings: Surroundings = Surroundings()


@dataclass(frozen=True)
class Stand:
    """Where an antenna's feed is, and how the antenna is turned."""

    x_m: float
    y_m: float
    height_m: float
    polarisation: Polarisation = "horizontal"

    def strikes_ground(self, antenna: Antenna) -> bool:
        return self.polarisation == "vertical" and self.height_m <= antenna.length_m / 2


def facing(antenna: Antenna, own: Stand, other: Stand) -> Placed:
    """The antenna on its stand, broadside to the other one."""
    azimuth_deg = math.degrees(math.atan2(other.y_m - own.y_m, other.x_m - own.x_m)) % 180 + 90
    if own.polarisation == "horizontal":
        return Placed(antenna, (own.x_m, own.y_m, own.height_m), azimuth_deg)
    # After a strike the readings go on, as if the antenna stood on its tip.
    height_m = max(own.height_m, (0.5 + _LEAST_CLEARANCE_SHARE) * antenna.length_m)
    tilt_deg = 90.0 if other.polarisation == "vertical" else 90 - _CROSSED_SKEW_DEG
    return Placed(antenna, (own.x_m, own.y_m, height_m), azimuth_deg, tilt_deg)
