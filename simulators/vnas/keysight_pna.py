"""A Keysight PNA: big-endian blocks at first, no two traces of one name, and sweeps started by mode."""

from collections.abc import Mapping
from typing import ClassVar

from calts_bench.simulators.links import scpi_syntax as syntax
from calts_bench.simulators.links.scpi_syntax import ScpiError
from calts_bench.simulators.site.state import Site
from calts_bench.simulators.vnas.named_traces import NamedTraceVna
from calts_bench.simulators.vnas.stimulus import LEFT_OVER, LEVELS_DBM


class KeysightPna(NamedTraceVna):
    number_format = "{:+.11E}"
    integer_format = "{:+d}"
    quote = '"'
    receiver_b_names = ("B,1", "b2,1")
    receiver_b_read_back = "B_1"
    status_bits: ClassVar[Mapping[str, int]] = {"unlocked": 1, "unlevelled": 2}
    left_over = (
        *LEFT_OVER,
        "CALC2:PAR:EXT 'CH2_S21_2','S21';:SENS2:SWE:MODE CONT",
        "SOUR1:POW:COUP OFF;:SOUR1:POW2 12",
        "SOUR1:POW2:MODE ON",
        "SOUR1:POW:SLOP:STAT ON",
        "SENS1:FOM ON",
        "SENS1:SWE:TYPE POW",
        "SENS1:CORR:EXT ON",
        "CALC1:FSIM:STAT ON",
        "SYST:PREF:ITEM:REC:CERR OFF",
        "TRIG:SOUR EXT",
        "OUTP ON",
    )

    def __init__(self, site: Site, speed: float, ports: int = 4) -> None:
        super().__init__(
            "Keysight Technologies,N5222B,CALTS-SIM-V1,A.13.95.09", site, speed, ports, "CH1_S11_1"
        )
        self.choice("[SENSe1]:SWEep:TYPE", "sweep type", "LINear", "LOGarithmic", "SEGMent", "POWer", "CW")
        self.choice("[SENSe1]:SWEep:MODE", "sweep mode", "CONTinuous", "HOLD", "SINGle")
        self.choice("TRIGger[:SEQuence]:SOURce", "trigger", "IMMediate", "EXTernal", "MANual")
        self.choice("FORMat:BORDer", "byte order", "NORMal", "SWAPped")
        self.choice("SENSe2:SWEep:MODE", "channel 2 mode", "HOLD", "CONTinuous")
        self.switch("SOURce1:POWer1:COUPle", "coupled", True)
        self.switch("SOURce1:POWer1:SLOPe:STATe", "slope", False)
        for port in range(1, ports + 1):
            self.choice(f"SOURce1:POWer{port}:MODE", f"port {port} mode", "AUTO", "ON", "OFF")
        for port in range(2, ports + 1):
            self.number(f"SOURce1:POWer{port}", f"port {port} level", -10.0, LEVELS_DBM, "DB", 0.01)
        self.switch("[SENSe1]:FOM[:STATe]", "frequency offset", False)
        self.switch("[SENSe1]:CORRection:EXTension[:STATe]", "port extension", False)
        self.switch("CALCulate1:FSIMulator:STATe", "fixture", False)
        self.switch("SYSTem:PREFerences:ITEM:RECeivers:CERRor", "overload reported", True)
        self._channels = "1"
        self.on("CALCulate2:PARameter[:DEFine]:EXTended", lambda _: self._add_channel())
        self.on("SYSTem:CHANnels:CATalog?", lambda _: f'"{self._channels}"')
        self.on("SYSTem:CHANnels:HOLD", lambda _: self._hold_all())
        self.on("CALCulate1:CORRection[:STATe]:INDicator?", lambda _: "MAST" if self._kind() else "NONE")
        self.on("CALCulate1:CORRection:TYPE?", lambda _: f'"{self._kind()}"')
        self.on("SYSTem:CAPability:HARDware:PORTs:COUNt?", lambda _: f"{self.ports:+d}")
        self.on("CALCulate1:PARameter:CATalog:EXTended?", lambda _: self.catalogue())
        self.on("CALCulate1:PARameter[:DEFine]:EXTended", self._define)
        self.on("CALCulate1:PARameter:MODify:EXTended", self._modify)
        self.on("CALCulate1[:MEASure1]:X[:VALues]?", lambda _: self.encode(self.axis_hz()))

    @property
    def free_running(self) -> bool:
        return self.choices["sweep mode"] == "CONT"

    @property
    def channel_2_runs(self) -> bool:
        return self.choices["channel 2 mode"] == "CONT"

    def ports_always_on(self) -> list[int]:
        return [port for port in range(1, self.ports + 1) if self.choices[f"port {port} mode"] == "ON"]

    def changed(self, key: str) -> None:
        if key in ("level", "coupled") and self.switches["coupled"]:
            self.numbers |= {f"port {port} level": self.numbers["level"] for port in range(2, self.ports + 1)}
        super().changed(key)
        if self.choices["sweep mode"] == "SING" and self.choices["trigger"] == "IMM":
            self.choices["sweep mode"] = "HOLD"
            self.sweep()

    def sweep(self) -> set[str]:
        faults = super().sweep()
        if faults & {"overload", "if_overload"} and self.switches["overload reported"]:
            self.report(332, "Receiver power is too high")  # Its hardware register has no bit for this.
        return faults

    def _add_channel(self) -> None:
        self._channels = "1,2"

    def _hold_all(self) -> None:
        self.choices |= {"sweep mode": "HOLD", "channel 2 mode": "HOLD"}

    def _kind(self) -> str:
        """The calibration that applies to the selected trace."""
        if not (self.selected and self.is_corrected(self.traces[self.selected])):
            return ""
        return f"Full {len(self.calibrated_ports)} Port({','.join(map(str, self.calibrated_ports))})"

    def _define(self, arguments: list[str]) -> None:
        if (name := syntax.to_string(syntax.argument(arguments))) in self.traces:
            raise ScpiError(104, "Duplicate measurement name")
        self.traces[name] = self.parameter(syntax.argument(arguments, 1))

    def _modify(self, arguments: list[str]) -> None:
        if not self.selected:
            raise ScpiError(-221, "Settings conflict; no trace is selected")
        self.traces[self.selected] = self.parameter(syntax.argument(arguments))
