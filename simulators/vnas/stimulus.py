"""The source side of a simulated VNA: its sweep, its ports' levels, and a second channel."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from calts_bench.simulators.links.scpi_device import ScpiDevice
from calts_bench.simulators.receivers.analyser import STEPS_1_2_3_5
from calts_bench.simulators.site.state import Site
from calts_bench.simulators.vnas.emission_log import Emission

CALIBRATED_HZ = (20e6, 1100e6)
CALIBRATED_POINTS = 217
LEVELS_DBM = (-60.0, 13.0)
_RANGE_HZ = (1e5, 8.5e9)
_SLOPE_DB_PER_HZ = 2e-9
_FREQUENCY_OFFSET_HZ = 50e6
# What any of them may have been left with.
LEFT_OVER = ("SENS1:AVER ON", "SENS1:BAND 1", "SENS1:SWE:TIME 500", "SOUR1:POW 5", "SOUR2:POW 13")


class SimulatedStimulus(ScpiDevice):
    """A family declares the sweep type, and whichever it has of: coupled, slope, frequency offset."""

    def __init__(
        self, idn: str, site: Site, speed: float, faults: Iterable[str], ports: int, points: tuple[int, int]
    ) -> None:
        super().__init__(idn, speed, faults)
        self.ports = ports
        self.emissions: set[Emission] = set()
        self._site = site
        self.number("[SENSe1]:FREQuency:STARt", "start", CALIBRATED_HZ[0], _RANGE_HZ, "HZ", 1.0)
        self.number("[SENSe1]:FREQuency:STOP", "stop", CALIBRATED_HZ[1], _RANGE_HZ, "HZ", 1.0)
        self.number("[SENSe1]:FREQuency:CW|FIXed", "cw", 1e9, _RANGE_HZ, "HZ", 1.0)
        self.number("[SENSe1]:SWEep:POINts", "points", CALIBRATED_POINTS, points)
        self.number(
            "[SENSe1]:BANDwidth|BWIDth[:RESolution]", "bandwidth", 300.0, (1, 1e6), "HZ", STEPS_1_2_3_5
        )
        self.on("[SENSe1]:SWEep:TIME?", lambda _: self.number_format.format(self.sweep_time_s()))
        self.number("[SENSe1]:SWEep:TIME", "time", 0.0, (0.0, 1e5), "S")
        self.switch("[SENSe1]:SWEep:TIME:AUTO", "automatic time", True)
        self.number("SOURce1:POWer1[:LEVel][:IMMediate][:AMPLitude]", "level", -10.0, LEVELS_DBM, "DB", 0.01)
        self.number("SOURce2:POWer1", "channel 2 level", -10.0, LEVELS_DBM, "DB", 0.01)
        self.switch("OUTPut1[:STATe]", "output", False)

    @property
    def free_running(self) -> bool:
        return self.switches["continuous"]

    @property
    def channel_2_runs(self) -> bool:
        return self.switches["channel 2 continuous"]

    @property
    def in_cw(self) -> bool:
        return self.choices["sweep type"] in ("CW", "POIN", "POW")

    @property
    def span_hz(self) -> tuple[float, float]:
        numbers = self.numbers
        return (numbers["cw"], numbers["cw"]) if self.in_cw else (numbers["start"], numbers["stop"])

    def ports_always_on(self) -> list[int]:
        return []

    def port_level_dbm(self, port: int) -> float:
        """The highest level that comes out of it during a sweep."""
        if self.choices["sweep type"] == "POW":
            return LEVELS_DBM[1]
        own_level = port > 1 and not self.switches.get("coupled", True)
        level_dbm = self.numbers[f"port {port} level" if own_level else "level"]
        return level_dbm + _SLOPE_DB_PER_HZ * self.span_hz[1] if self.switches.get("slope") else level_dbm

    def axis_hz(self) -> NDArray[np.float64]:
        spacing = np.geomspace if self.choices["sweep type"] in ("LOG", "SEGM") else np.linspace
        return np.asarray(spacing(*self.span_hz, int(self.numbers["points"])), dtype=np.float64)

    def sweep_time_s(self) -> float:
        shortest_s = self.numbers["points"] / self.numbers["bandwidth"]
        return shortest_s if self.switches["automatic time"] else max(shortest_s, self.numbers["time"])

    def emit(self, ports: Iterable[int]) -> None:
        offset_hz = _FREQUENCY_OFFSET_HZ if self.switches.get("frequency offset") else 0.0
        lowest_hz, highest_hz = (end_hz + offset_hz for end_hz in self.span_hz)
        if self.switches["output"]:
            self.emissions |= {
                Emission(1, port, lowest_hz, highest_hz, self.port_level_dbm(port)) for port in ports
            }

    def changed(self, key: str) -> None:
        numbers = self.numbers
        if numbers["start"] > numbers["stop"]:
            numbers["start"] = numbers["stop"] = numbers[key]
        if key == "time":
            self.switches["automatic time"] = False
        self.emit([1, *self.ports_always_on()] if self.free_running else self.ports_always_on())
        if self.switches["output"] and self.channel_2_runs:
            self.emissions.add(Emission(2, 1, *_RANGE_HZ, numbers["channel 2 level"]))
        self._site.set_source(self.span_hz[0], self.port_level_dbm(1), self.switches["output"])
