"""What the simulated analysers and receivers share: the sweep, its trace and its overload state."""

import math
import struct
from dataclasses import replace

from calts_bench.simulators.links import scpi_syntax as syntax
from calts_bench.simulators.links.scpi_device import NOT_A_NUMBER, Reading, ScpiDevice, Silence
from calts_bench.simulators.site.state import Site

DBUV_AT_0_DBM = 90 + 10 * math.log10(50)
# What any of the swept analysers may have been left with.
LEFT_OVER = (
    "FREQ:OFFS 21.4 MHz",
    "TRIG:SOUR EXT",
    "SWE:TIME 5",
    "BAND:VID:AUTO OFF",
)
STEPS_1_3_10 = (*(digit * 10.0**power for power in range(6) for digit in (1, 3)), 1e6)
STEPS_1_2_3_5 = (*(digit * 10.0**power for power in range(6) for digit in (1, 2, 3, 5)), 1e6)
_MIXER_LIMIT_DBM = 10.0
_ANTENNA_FACTOR_DB = 13.0
_OVERLOAD_COMPRESSION_DB = 3.0
_OFF_SIGNAL_DBM = -130.0
_UNDERLOAD_DBM = -80.0
_LOG_AVERAGED_NOISE_DB = -2.5


class SimulatedAnalyser(ScpiDevice):
    """A family declares the settings bandwidth, attenuation and unit, and how the trace is fetched."""

    overload_bit = 0  # 0: the family has none, and an overload drives the trace off the top.
    underload_bit = 0
    sweep_overhead_s = 0.0
    trace_faults: tuple[str, ...] = ()

    def __init__(self, idn: str, site: Site, speed: float, top_hz: float, points: int) -> None:
        super().__init__(idn, speed, ("invalid_reading", "overload", *self.trace_faults))
        self._site = site
        self.numbers["points"] = points
        self._latest: Reading | None = None
        self._previous: Reading | None = None
        self._condition = self._events = 0
        self._awaits_trigger = False
        self.number("[SENSe1]:FREQuency:CENTer", "frequency", top_hz / 2, (9e3, top_hz), "HZ", 1.0)
        self.number("[SENSe1]:SWEep:TIME", "time", 0.05, (2e-5, 100.0), "S")
        self.switch("INITiate1:CONTinuous", "continuous", True)
        self.choice("TRIGger1[:SEQuence]:SOURce", "trigger", "IMMediate", "EXTernal", "VIDeo")
        self.on("INITiate1[:IMMediate]", lambda _: self.sweep())
        self.on("ABORt", lambda _: self.occupy(0.0))

    def add_span_and_marker(self, reference_level: str) -> None:
        self.number("[SENSe1]:FREQuency:SPAN", "span", 1e9, (0.0, 1.5e9), "HZ")
        self.number(reference_level, "reference", 0.0, (-100.0, 30.0), "DB", 0.01)
        self.number(f"{reference_level}:OFFSet", "level offset", 0.0, (-200.0, 200.0), "DB", 0.01)
        self.number("[SENSe1]:FREQuency:OFFSet", "frequency offset", 0.0, (-1e11, 1e11), "HZ")
        self.switch("[SENSe1]:BANDwidth|BWIDth:VIDeo:AUTO", "automatic video filter", True)
        self.switch("CALCulate1:MARKer1[:STATe]", "marker", False)
        self.on("CALCulate1:MARKer1:Y?", lambda _: f"{self.marker_level():.9E}")

    def add_status_register(self, notation: str) -> None:
        self.on(f"{notation}:CONDition?", lambda _: self.integer_format.format(self._condition))
        self.on(f"{notation}[:EVENt]?", lambda _: self._take_events())

    def add_sweep_count(self, lowest: int) -> None:
        self.number("[SENSe1]:SWEep:COUNt", "sweep count", lowest, (lowest, 9999))

    def operation_complete(self) -> str:
        if self._awaits_trigger and self.choices["trigger"] != "IMM":
            raise Silence
        return super().operation_complete()

    def level_error_db(self) -> float:
        """What settings that a driver should have cleared add to the reading."""
        error_db = self.numbers.get("level offset", 0.0) - self.numbers.get("external gain", 0.0)
        if any(on for name, on in self.switches.items() if name.endswith("corrections")):
            error_db += _ANTENNA_FACTOR_DB
        smoothed = not self.switches.get("automatic video filter", True)
        if not self._site.rf_on and (smoothed or self.choices.get("average type") in ("LOG", "LOGP")):
            error_db += _LOG_AVERAGED_NOISE_DB
        return error_db

    def sweep(self) -> None:
        self._awaits_trigger = self.choices["trigger"] != "IMM"
        if self._awaits_trigger:
            return
        bandwidth_hz, time_s = self.numbers["bandwidth"], self.numbers["time"]
        frequency_hz = self.numbers["frequency"] - self.numbers.get("frequency offset", 0.0)
        self.occupy(time_s * max(1.0, self.numbers.get("sweep count", 1.0)) + self.sweep_overhead_s)
        level_dbm = self._site.received_dbm(frequency_hz, bandwidth_hz, time_s)
        overloaded = (
            bool(self.faults.take("overload")) or level_dbm - self.numbers["attenuation"] > _MIXER_LIMIT_DBM
        )
        if overloaded:
            level_dbm = (
                level_dbm - _OVERLOAD_COMPRESSION_DB if self.overload_bit else self.numbers["reference"] + 8
            )
        level_dbm += self.level_error_db()
        if self._latest and self.choices.get("trace mode") == "MAXH":
            level_dbm = max(level_dbm, self._latest.value_dbm)
        condition = self.overload_bit if overloaded else 0
        if level_dbm < _UNDERLOAD_DBM:
            condition |= self.underload_bit
        self._events |= condition & ~self._condition
        self._condition = condition
        site = self._site
        self._previous = self._latest
        self._latest = Reading(
            frequency_hz, bandwidth_hz, site.rf_on, site.rx_height_m, level_dbm, not overloaded
        )

    def level(self) -> float:
        """The level on display, in the display's unit. While a sweep runs, it is still the old one."""
        if self.switches["continuous"]:
            self.sweep()
            self.wait()
        reading = self._previous if self.busy else self._latest
        if reading is None:
            return NOT_A_NUMBER
        if self.faults.take("invalid_reading"):
            self.readings.append(replace(reading, value_dbm=NOT_A_NUMBER, valid=False))
            return NOT_A_NUMBER
        offset_db = DBUV_AT_0_DBM if self.choices["unit"] == "DBUV" else 0.0
        shown = round(reading.value_dbm + offset_db, 3)
        self.readings.append(replace(reading, value_dbm=shown - offset_db))
        return shown

    def marker_level(self) -> float:
        return self.level() if self.switches["marker"] else NOT_A_NUMBER

    def trace(self, arguments: list[str], name: str, number_format: str, separator: str = ",") -> bytes:
        syntax.to_keyword(syntax.argument(arguments), (name,))
        points, level = int(self.numbers["points"]), self.level()
        # With any span, only the centre point holds the signal.
        levels = [_OFF_SIGNAL_DBM if self.numbers["span"] else level] * points
        levels[points // 2] = level
        if self.choices["format"].startswith("REAL"):
            order = ">" if self.choices.get("byte order") == "NORM" else "<"
            return syntax.block(struct.pack(f"{order}{points}f", *levels))
        texts = {value: number_format.format(value) for value in set(levels)}
        return separator.join(map(texts.__getitem__, levels)).encode()

    def _take_events(self) -> str:
        events, self._events = self._events, 0
        return self.integer_format.format(events)
