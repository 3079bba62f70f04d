"""A Keysight ENA: numbered traces, no CW sweep, a bus trigger, and hardware faults in the error queue."""

from calts_bench.simulators.links import scpi_syntax as syntax
from calts_bench.simulators.links.scpi_syntax import ScpiError
from calts_bench.simulators.site.state import Site
from calts_bench.simulators.vnas.vna import OVERLOAD_BIT, RECEIVER_B, UNLEVELLED_BIT, SimulatedVna


class KeysightEna(SimulatedVna):
    number_format = "{:+.11E}"
    integer_format = "{:+d}"

    def __init__(self, site: Site, speed: float, ports: int = 2) -> None:
        super().__init__("Agilent Technologies,E5071C,CALTS-SIM-V2,B.13.01", site, speed, ports, (2, 20001))
        self.traces["1"] = "S11"
        self.selected = "1"
        self._armed = False
        self.choice("[SENSe1]:SWEep:TYPE", "sweep type", "LINear", "LOGarithmic")
        self.choice("TRIGger[:SEQuence]:SOURce", "trigger", "INTernal", "EXTernal", "MANual", "BUS")
        self.choice("FORMat:DATA", "format", "ASCii", "REAL", "REAL32")
        self.choice("FORMat:BORDer", "byte order", "NORMal", "SWAPped")
        self.switch("INITiate1:CONTinuous", "continuous", True)
        self.number("CALCulate1:PARameter:COUNt", "trace count", 1, (1, 16))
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
        self.sweep()
        status = self.hardware_status()
        if status & OVERLOAD_BIT:
            self.report(222, "Port 2 receiver overload")
        if status & UNLEVELLED_BIT:
            self.report(241, "RF output unleveled")

    def _existing(self, trace: int) -> str:
        if str(trace) not in self.traces:
            raise ScpiError(-114, "Header suffix out of range")
        return str(trace)

    def _define(self, arguments: list[str], trace: int) -> None:
        name = syntax.argument(arguments).upper()
        self.traces[self._existing(trace)] = name if name == RECEIVER_B else self.s_parameter(name)

    def _set_source_port(self, arguments: list[str], trace: int) -> None:
        self._existing(trace)
        syntax.to_number(syntax.argument(arguments), "", 1, 1)

    def _select(self, arguments: list[str], trace: int) -> None:
        self.selected = self._existing(trace)
