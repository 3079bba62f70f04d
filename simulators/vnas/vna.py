"""What the simulated network analysers share: one calibrated channel, its traces and its data formats."""

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from calts_bench.simulators.links import scpi_syntax as syntax
from calts_bench.simulators.links.scpi_device import BLOCK_FAULTS, NOT_A_NUMBER, Reading, ScpiDevice
from calts_bench.simulators.links.scpi_syntax import ScpiError
from calts_bench.simulators.receivers.analyser import STEPS_1_2_3_5
from calts_bench.simulators.site.state import Site

CALIBRATED_HZ = (20e6, 1100e6)
CALIBRATED_POINTS = 217
RECEIVER_B = "B"
UNLEVELLED_BIT = 1 << 2
OVERLOAD_BIT = 1 << 3
_RANGE_HZ = (1e5, 8.5e9)
_FAULT_LOSS = 0.7


@dataclass(frozen=True)
class _Measured:
    values: NDArray[np.complex128]  # A ratio, or for a receiver alone √mW.
    reading: Reading | None  # Only in CW.


class SimulatedVna(ScpiDevice):
    """It starts as its user left it: calibrated, with one trace of their own, and RF off."""

    def __init__(self, idn: str, site: Site, speed: float, ports: int, points: tuple[int, int]) -> None:
        super().__init__(
            idn, speed, ("invalid_reading", "overload", "unlevelled", "lf_in_block", *BLOCK_FAULTS)
        )
        self.ports = ports
        self.traces: dict[str, str] = {}  # Name and parameter.
        self.selected = ""
        self._site = site
        self._measured: dict[str, _Measured] = {}
        self._previous: dict[str, _Measured] = {}
        self._status = 0
        self._status_is_unread = False
        self._calibrated = True
        self.number("[SENSe1]:FREQuency:STARt", "start", CALIBRATED_HZ[0], _RANGE_HZ, "HZ", 1.0)
        self.number("[SENSe1]:FREQuency:STOP", "stop", CALIBRATED_HZ[1], _RANGE_HZ, "HZ", 1.0)
        self.number("[SENSe1]:FREQuency:CW|FIXed", "cw", 1e9, _RANGE_HZ, "HZ", 1.0)
        self.number("[SENSe1]:SWEep:POINts", "points", CALIBRATED_POINTS, points)
        self.number(
            "[SENSe1]:BANDwidth|BWIDth[:RESolution]", "bandwidth", 300.0, (1, 1e6), "HZ", STEPS_1_2_3_5
        )
        self.number(
            "SOURce1:POWer1[:LEVel][:IMMediate][:AMPLitude]", "level", -10.0, (-60.0, 13.0), "DB", 0.01
        )
        self.switch("OUTPut1[:STATe]", "output", False)
        self.switch("[SENSe1]:AVERage[:STATe]", "averaging", False)
        self.switch("[SENSe1]:CORRection[:STATe]", "correction", True)
        self.choice("CALCulate1[:SELected]:FORMat", "trace format", "MLOGarithmic")
        self.on("[SENSe1]:SWEep:TIME?", lambda _: self.number_format.format(self._sweep_time_s()))

    @property
    def free_running(self) -> bool:
        return self.switches["continuous"]

    @property
    def in_cw(self) -> bool:
        return self.choices["sweep type"] in ("CW", "POIN")

    def reset(self) -> None:
        self._calibrated = False
        super().reset()

    def changed(self, key: str) -> None:
        numbers = self.numbers
        if numbers["start"] > numbers["stop"]:
            numbers["start"] = numbers["stop"] = numbers[key]
        lowest_hz, highest_hz = (numbers["cw"],) * 2 if self.in_cw else (numbers["start"], numbers["stop"])
        if not (self._calibrated and CALIBRATED_HZ[0] <= lowest_hz <= highest_hz <= CALIBRATED_HZ[1]):
            self.switches["correction"] = False
        self._site.set_source(lowest_hz, numbers["level"], self.switches["output"])

    def s_parameter(self, name: str) -> str:
        if not (match := re.fullmatch(r"S(\d)(\d)", name)) or not all(
            0 < int(n) <= self.ports for n in name[1:]
        ):
            raise ScpiError(-224, "Illegal parameter value")
        return match[0]

    def axis_hz(self) -> NDArray[np.float64]:
        points = int(self.numbers["points"])
        if self.in_cw:
            return np.full(points, self.numbers["cw"])
        spacing = np.geomspace if self.choices["sweep type"] == "LOG" else np.linspace
        return np.asarray(spacing(self.numbers["start"], self.numbers["stop"], points), dtype=np.float64)

    def sweep(self) -> None:
        """Only the selected trace is measured, to save time; the others then have no data."""
        self.occupy(self._sweep_time_s())
        self._status = OVERLOAD_BIT * bool(self.faults.take("overload")) | self._unlevelled()
        self._status_is_unread = True
        self._previous = self._measured
        self._measured = {self.traces[self.selected]: self._measure()} if self.selected else {}

    def hardware_status(self) -> int:
        """The state during the last sweep if it has not been asked for yet, or else the present one."""
        status = self._status if self._status_is_unread else self._unlevelled()
        self._status_is_unread = False
        return status

    def complex_data(self) -> bytes:
        return self._give(self._data().view(np.float64))

    def formatted_data(self, *, in_pairs: bool = False) -> bytes:
        values = self._data()
        decibels = np.where(values.real == NOT_A_NUMBER, NOT_A_NUMBER, 20 * np.log10(np.abs(values)))
        return self._give(decibels.astype(np.complex128).view(np.float64) if in_pairs else decibels)

    def encode(self, values: NDArray[np.float64]) -> bytes:
        data_format = self.choices["format"]
        if data_format.startswith("ASC"):
            return ",".join(f"{value:+.11E}" for value in values.tolist()).encode()
        order = "<" if self.choices["byte order"] == "SWAP" else ">"
        return syntax.block(values.astype(f"{order}f{4 if data_format.endswith('32') else 8}").tobytes())

    def _give(self, values: NDArray[np.float64]) -> bytes:
        if not self.choices["format"].startswith("ASC") and self.faults.take("lf_in_block"):
            # The lowest byte of every number becomes LF, which moves it by parts in 1e14.
            values = (values.view(np.uint64) & ~np.uint64(0xFF) | np.uint64(0x0A)).view(np.float64)
        return self.encode(values)

    def _data(self) -> NDArray[np.complex128]:
        if not self.selected:
            raise ScpiError(-221, "Settings conflict; no trace is selected")
        if self.free_running:
            self.sweep()
            self.wait()
        measured = (self._previous if self.busy else self._measured).get(self.traces[self.selected])
        if measured is None:
            return np.full(int(self.numbers["points"]), complex(NOT_A_NUMBER, NOT_A_NUMBER))
        values, reading = measured.values.copy(), measured.reading
        if self.faults.take("invalid_reading"):
            values[-1] = complex(NOT_A_NUMBER, NOT_A_NUMBER)
            reading = reading and replace(reading, value_dbm=NOT_A_NUMBER, valid=False)
        if reading:
            self.readings.append(reading)
        return values

    def _measure(self) -> _Measured:
        parameter, axis_hz, site = self.traces[self.selected], self.axis_hz(), self._site
        level_dbm, bandwidth_hz, rf_on = (
            self.numbers["level"],
            self.numbers["bandwidth"],
            self.switches["output"],
        )
        out_port, in_port = (2, 1) if parameter == RECEIVER_B else map(int, parameter[1:])
        values = np.array(
            site.s_parameter(axis_hz, out_port, in_port, level_dbm, bandwidth_hz, rf_on), complex
        )
        if self._status:
            values *= _FAULT_LOSS
        if parameter != RECEIVER_B and not rf_on:
            values /= np.abs(values)  # Noise divided by the reference receiver's noise.
        reading = None
        if axis_hz[0] == axis_hz[-1]:
            value_dbm = level_dbm + 10 * float(np.log10(np.mean(np.abs(values) ** 2)))
            reading = Reading(
                float(axis_hz[0]), bandwidth_hz, rf_on, site.rx_height_m, value_dbm, not self._status
            )
        return _Measured(values * 10 ** (level_dbm / 20) if parameter == RECEIVER_B else values, reading)

    def _unlevelled(self) -> int:
        return UNLEVELLED_BIT * bool(self.switches["output"] and self.faults.take("unlevelled"))

    def _sweep_time_s(self) -> float:
        return self.numbers["points"] / self.numbers["bandwidth"]


class NamedTraceVna(SimulatedVna):
    """A family whose traces have names, and whose hardware has a status register."""

    quote = "'"
    receiver_b_names: tuple[str, ...] = ()

    def __init__(self, idn: str, site: Site, speed: float, ports: int, first_trace: str) -> None:
        super().__init__(idn, site, speed, ports, (1, 100001))
        self.traces[first_trace] = "S11"
        self.selected = first_trace
        self.choice("FORMat[:DATA]", "format", "ASCii,0", "ASCii", "REAL,32", "REAL,64")
        self.on("CALCulate1:PARameter:SELect", self._select)
        self.on("CALCulate1:PARameter:SELect?", lambda _: f"{self.quote}{self.selected}{self.quote}")
        self.on("CALCulate1:PARameter:DELete[:NAME]", self._delete)
        self.on("CALCulate1:DATA?", self._trace_data)
        self.on(
            "STATus:QUEStionable:INTegrity:HARDware:CONDition?",
            lambda _: self.integer_format.format(self.hardware_status()),
        )

    def catalogue(self) -> str:
        return self.quote + ",".join(f"{name},{what}" for name, what in self.traces.items()) + self.quote

    def parameter(self, text: str) -> str:
        name = text.strip("'\"").replace(" ", "")
        return RECEIVER_B if name in self.receiver_b_names else self.s_parameter(name)

    def existing(self, arguments: list[str]) -> str:
        if (name := syntax.to_string(syntax.argument(arguments))) not in self.traces:
            raise ScpiError(-224, "Illegal parameter value; no such trace")
        return name

    def _select(self, arguments: list[str]) -> None:
        self.selected = self.existing(arguments)

    def _delete(self, arguments: list[str]) -> None:
        del self.traces[self.existing(arguments)]
        self.selected = self.selected if self.selected in self.traces else ""

    def _trace_data(self, arguments: list[str]) -> bytes:
        kind = syntax.to_keyword(syntax.argument(arguments), ("SDATa", "FDATa"))
        return self.complex_data() if kind == "SDAT" else self.formatted_data()
