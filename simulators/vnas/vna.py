"""What the simulated network analysers share: channel 1's calibration, its traces and its data formats."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from calts_bench.simulators.links import scpi_syntax as syntax
from calts_bench.simulators.links.scpi_device import BLOCK_FAULTS, NOT_A_NUMBER, Reading
from calts_bench.simulators.links.scpi_syntax import ScpiError
from calts_bench.simulators.site.state import Site
from calts_bench.simulators.vnas.emission_log import GivenSweep
from calts_bench.simulators.vnas.stimulus import CALIBRATED_HZ, SimulatedStimulus

RECEIVER_B = "B"
_SWEEP_FAULTS = ("overload", "if_overload", "unlocked")
_FAULT_LOSS = 0.7
# The loss and delay that each of these leaves in the data.
_UNCORRECTED, _FIXTURE, _PORT_EXTENSION = (0.8, 4e-9), (0.9, 1e-9), (1.0, 0.5e-9)


class SimulatedVna(SimulatedStimulus):
    """It starts calibrated at all its ports, with one trace of its user's, and RF off."""

    def __init__(self, idn: str, site: Site, speed: float, ports: int, points: tuple[int, int]) -> None:
        faults = ("invalid_reading", *_SWEEP_FAULTS, "unlevelled", "lf_in_block", *BLOCK_FAULTS)
        super().__init__(idn, site, speed, faults, ports, points)
        self.traces: dict[str, str] = {}  # Name and parameter.
        self.selected = ""
        self.calibrated_ports = tuple(range(1, ports + 1))
        self.sweeps: list[GivenSweep] = []
        self._measured: dict[str, GivenSweep] = {}
        self._previous: dict[str, GivenSweep] = {}
        self._sweep_faults: set[str] | None = None  # Until they are asked for.
        self.switch("[SENSe1]:AVERage[:STATe]", "averaging", False)
        self.switch("[SENSe1]:CORRection[:STATe]", "correction", True)
        self.choice("CALCulate1[:SELected]:FORMat", "trace format", "MLOGarithmic")

    def reset(self) -> None:
        self.calibrated_ports = ()
        super().reset()

    def changed(self, key: str) -> None:
        super().changed(key)
        lowest_hz, highest_hz = self.span_hz
        if not (self.calibrated_ports and CALIBRATED_HZ[0] <= lowest_hz <= highest_hz <= CALIBRATED_HZ[1]):
            self.switches["correction"] = False

    def s_parameter(self, name: str) -> str:
        if not (match := re.fullmatch(r"S(\d)(\d)", name)) or not all(
            0 < int(n) <= self.ports for n in name[1:]
        ):
            raise ScpiError(-224, "Illegal parameter value")
        return match[0]

    def is_corrected(self, parameter: str) -> bool:
        if parameter == RECEIVER_B or not self.switches["correction"]:
            return False
        return all(int(port) in self.calibrated_ports for port in parameter[1:])

    def sweep(self) -> set[str]:
        """Returns its faults. Only the selected trace is measured, to save time; the others have no data."""
        self.occupy(self.sweep_time_s() * self.numbers.get("sweep count", 1))
        faults = {name for name in _SWEEP_FAULTS if self.faults.take(name)} | self._unlevelled()
        self._sweep_faults, self._previous, self._measured = faults, self._measured, {}
        if parameter := self.traces.get(self.selected):
            self._measured[parameter] = self._measure(parameter, valid=not faults)
        return faults

    def hardware_faults(self) -> set[str]:
        """Those during the last sweep if they have not been asked for yet, or else the present ones."""
        faults, self._sweep_faults = self._sweep_faults, None
        return self._unlevelled() if faults is None else faults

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
        if self.faults.take("invalid_reading"):
            values = np.append(measured.values[:-1], complex(NOT_A_NUMBER, NOT_A_NUMBER))
            measured = replace(measured, values=values, valid=False)
        if measured.frequency_hz[0] == measured.frequency_hz[-1]:
            self.readings.append(self._as_reading(measured))
        else:
            self.sweeps.append(measured)
        return measured.values

    def _as_reading(self, given: GivenSweep) -> Reading:
        reference_dbm = 0.0 if given.parameter == RECEIVER_B else given.level_dbm
        value_dbm = reference_dbm + 10 * float(np.log10(np.mean(np.abs(given.values) ** 2)))
        frequency_hz, bandwidth_hz = float(given.frequency_hz[0]), self.numbers["bandwidth"]
        return Reading(frequency_hz, bandwidth_hz, given.rf_on, given.rx_height_m, value_dbm, given.valid)

    def _measure(self, parameter: str, *, valid: bool) -> GivenSweep:
        axis_hz, site = self.axis_hz(), self._site
        level_dbm, rf_on = self.numbers["level"], self.switches["output"]
        out_port, in_port = (2, 1) if parameter == RECEIVER_B else map(int, parameter[1:])
        self.emit(self.calibrated_ports if self.is_corrected(parameter) else [in_port])
        values = np.array(
            site.s_parameter(axis_hz, out_port, in_port, level_dbm, self.numbers["bandwidth"], rf_on), complex
        )
        if not valid:
            values *= _FAULT_LOSS
        if parameter == RECEIVER_B:
            values *= 10 ** (level_dbm / 20)
        elif rf_on:
            values *= self._left_in(parameter, axis_hz)
        else:
            values /= np.abs(values)  # Noise divided by the reference receiver's noise.
        return GivenSweep(parameter, axis_hz, values, level_dbm, rf_on, site.rx_height_m, valid)

    def _left_in(self, parameter: str, axis_hz: NDArray[np.float64]) -> NDArray[np.complex128]:
        """What stands between the network and the data."""
        factor = np.ones(len(axis_hz), complex)
        for applies, (loss, delay_s) in (
            (self.switches["correction"] and not self.is_corrected(parameter), _UNCORRECTED),
            (self.switches.get("fixture"), _FIXTURE),
            (self.switches.get("port extension"), _PORT_EXTENSION),
        ):
            if applies:
                factor *= loss * np.exp(-2j * np.pi * axis_hz * delay_s)
        return factor

    def _unlevelled(self) -> set[str]:
        return {"unlevelled"} if self.switches["output"] and self.faults.take("unlevelled") else set()
