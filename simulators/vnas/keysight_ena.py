"""A Keysight ENA: numbered traces, no CW sweep, a bus trigger, and hardware faults in the error queue.

An E5062A or E5063A holds four traces, and measures S-parameters only.
"""

from calts_bench.simulators.links import scpi_syntax as syntax
from calts_bench.simulators.links.scpi_syntax import ScpiError
from calts_bench.simulators.site.state import Site
from calts_bench.simulators.vnas.stimulus import LEFT_OVER, LEVELS_DBM
from calts_bench.simulators.vnas.vna import RECEIVER_B, SimulatedVna

_CHANNELS = 4
_SMALL_MODELS = ("E5062A", "E5063A")


class KeysightEna(SimulatedVna):
    number_format = "{:+.11E}"
    integer_format = "{:+d}"
    left_over = (
        *LEFT_OVER,
        "INIT2:CONT ON",
        "SOUR1:POW:PORT:COUP OFF;:SOUR1:POW:PORT2 12",
        "SOUR1:POW:SLOP:STAT ON",
        "SENS1:SWE:TYPE POW",
        "SENS1:CORR:EXT ON",
        "CALC1:PAR:COUN MAX;:CALC1:PAR2:SEL",
        "FORM:DATA REAL32",
        "OUTP ON",
    )

    def __init__(self, site: Site, speed: float, ports: int = 2, model: str = "E5071C") -> None:
        super().__init__(f"Agilent Technologies,{model},CALTS-SIM-V2,B.13.01", site, speed, ports, (2, 20001))
        self._is_small = model in _SMALL_MODELS
        most_traces = 4 if self._is_small else 16
        if self._is_small:
            self.lacking += ["SPOR", "FSIM", "OFFS"]
        self.traces["1"] = "S11"
        self.selected = "1"
        self._armed = False
        self.choice("[SENSe1]:SWEep:TYPE", "sweep type", "LINear", "LOGarithmic", "SEGMent", "POWer")
        self.choice("TRIGger[:SEQuence]:SOURce", "trigger", "INTernal", "EXTernal", "MANual", "BUS")
        self.choice("FORMat:DATA", "format", "ASCii", "REAL", "REAL32")
        self.choice("FORMat:BORDer", "byte order", "NORMal", "SWAPped")
        self.switch("TRIGger[:SEQuence]:POINt", "point trigger", False)
        self.switch("INITiate1:CONTinuous", "continuous", True)
        self.number("CALCulate1:PARameter:COUNt", "trace count", 1, (1, most_traces))
        for channel in range(2, _CHANNELS + 1):
            self.switch(f"INITiate{channel}:CONTinuous", f"channel {channel} continuous", False)
        self.switch("SOURce1:POWer:PORT:COUPle", "coupled", True)
        self.switch("SOURce1:POWer[:LEVel]:SLOPe:STATe", "slope", False)
        for port in range(2, ports + 1):
            self.number(f"SOURce1:POWer:PORT{port}", f"port {port} level", -10.0, LEVELS_DBM, "DB", 0.01)
        self.switch("[SENSe1]:OFFSet[:STATe]", "frequency offset", False)
        self.switch("[SENSe1]:CORRection:EXTension[:STATe]", "port extension", False)
        self.switch("CALCulate1:FSIMulator:STATe", "fixture", False)
        self.choice("CALCulate1[:SELected]:MATH:FUNCtion", "trace mathematics", "NORMal")
        self.on("[SENSe1]:CORRection:TYPE#?", lambda _, trace: self._kind(trace))
        self.on("SERVice:CHANnel:COUNt?", lambda _: f"{_CHANNELS:+d}")
        self.on("SERVice:CHANnel:TRACe:COUNt?", lambda _: f"{most_traces:+d}")
        self.on("CALCulate1:PARameter#:SPORt?", lambda _, trace: "+1")
        self.on("ABORt", lambda _: self._arm(False))
        self.on("INITiate1[:IMMediate]", lambda _: self._arm(True))
        self.on("TRIGger[:SEQuence]:SINGle", lambda _: self._trigger())
        self.on("SERVice:PORT:COUNt?", lambda _: f"{self.ports:+d}")
        self.on("SERVice:CHANnel1:TRACe:ACTive?", lambda _: f"+{self.selected}")
        self.on("CALCulate1:PARameter#:DEFine", self._define)
        self.on("CALCulate1:PARameter#:DEFine?", lambda _, trace: self.traces[self._existing(trace)])
        self.on("CALCulate1:PARameter#:SPORt", self._set_source_port)
        self.on("CALCulate1:PARameter#:SELect", self._select)
        self.on("CALCulate1[:SELected]:DATA:SDATa?", lambda _: self.complex_data())
        self.on("CALCulate1[:SELected]:DATA:FDATa?", lambda _: self.formatted_data(in_pairs=True))
        self.on("[SENSe1]:FREQuency:DATA?", lambda _: self.encode(self.axis_hz()))

    @property
    def free_running(self) -> bool:
        return self.switches["continuous"] and self.choices["trigger"] == "INT"

    def changed(self, key: str) -> None:
        super().changed(key)
        names = [str(number + 1) for number in range(int(self.numbers["trace count"]))]
        self.traces = {name: self.traces.get(name, "S11") for name in names}
        self.selected = self.selected if self.selected in names else "1"

    def _arm(self, armed: bool) -> None:
        if armed and (self._armed or self.switches["continuous"]):
            raise ScpiError(-213, "Init ignored")
        self._armed = armed

    def _trigger(self) -> None:
        if self.choices["trigger"] != "BUS" or not (self._armed or self.switches["continuous"]):
            raise ScpiError(-211, "Trigger ignored")
        self._armed = False
        faults = self.sweep()
        if faults & {"overload", "if_overload"}:
            self.report(222, "Port 2 receiver overload")
            self.switches["output"] = False
            self.changed("output")
        if "unlocked" in faults:
            self.report(220, "Phase lock loop unlocked")
        if "unlevelled" in faults:
            self.report(241, "RF output unleveled")

    def _kind(self, trace: int) -> str:
        """The calibration that applies to a trace, and its ports."""
        if not self.is_corrected(self.traces[self._existing(trace)]):
            return "NONE,0,0,0,0"
        ports = [*self.calibrated_ports, 0, 0, 0][:4]
        return f"SOLT{len(self.calibrated_ports)},{','.join(map(str, ports))}"

    def _existing(self, trace: int) -> str:
        if str(trace) not in self.traces:
            raise ScpiError(-114, "Header suffix out of range")
        return str(trace)

    def _define(self, arguments: list[str], trace: int) -> None:
        name = syntax.argument(arguments).upper()
        offered = name == RECEIVER_B and not self._is_small
        self.traces[self._existing(trace)] = name if offered else self.s_parameter(name)

    def _set_source_port(self, arguments: list[str], trace: int) -> None:
        self._existing(trace)
        syntax.to_number(syntax.argument(arguments), "", 1, 1)

    def _select(self, arguments: list[str], trace: int) -> None:
        self.selected = self._existing(trace)
