"""A Keysight PNA: big-endian blocks at first, no two traces of one name, and sweeps started by mode."""

from calts_bench.simulators.links import scpi_syntax as syntax
from calts_bench.simulators.links.scpi_syntax import ScpiError
from calts_bench.simulators.site.state import Site
from calts_bench.simulators.vnas.vna import OVERLOAD_BIT, NamedTraceVna


class KeysightPna(NamedTraceVna):
    number_format = "{:+.11E}"
    integer_format = "{:+d}"
    quote = '"'
    receiver_b_names = ("B,1", "b2,1")

    def __init__(self, site: Site, speed: float, ports: int = 4) -> None:
        super().__init__(
            "Keysight Technologies,N5222B,CALTS-SIM-V1,A.13.95.09", site, speed, ports, "CH1_S11_1"
        )
        self.choice("[SENSe1]:SWEep:TYPE", "sweep type", "LINear", "LOGarithmic", "CW")
        self.choice("[SENSe1]:SWEep:MODE", "sweep mode", "CONTinuous", "HOLD", "SINGle")
        self.choice("TRIGger[:SEQuence]:SOURce", "trigger", "IMMediate", "EXTernal", "MANual")
        self.choice("FORMat:BORDer", "byte order", "NORMal", "SWAPped")
        self.on("SYSTem:CAPability:HARDware:PORTs:COUNt?", lambda _: f"{self.ports:+d}")
        self.on("CALCulate1:PARameter:CATalog:EXTended?", lambda _: self.catalogue())
        self.on("CALCulate1:PARameter[:DEFine]:EXTended", self._define)
        self.on("CALCulate1:PARameter:MODify:EXTended", self._modify)
        self.on("CALCulate1[:MEASure1]:X[:VALues]?", lambda _: self.encode(self.axis_hz()))

    @property
    def free_running(self) -> bool:
        return self.choices["sweep mode"] == "CONT"

    def changed(self, key: str) -> None:
        super().changed(key)
        if self.choices["sweep mode"] == "SING" and self.choices["trigger"] == "IMM":
            self.choices["sweep mode"] = "HOLD"
            self.sweep()

    def sweep(self) -> None:
        super().sweep()
        if self._status & OVERLOAD_BIT:  # Its hardware register has no bit for this.
            self._status &= ~OVERLOAD_BIT
            self.report(-300, "Device-specific error; receiver overload")

    def _define(self, arguments: list[str]) -> None:
        if (name := syntax.to_string(syntax.argument(arguments))) in self.traces:
            raise ScpiError(-221, "Settings conflict; duplicate measurement name")
        self.traces[name] = self.parameter(syntax.argument(arguments, 1))

    def _modify(self, arguments: list[str]) -> None:
        if not self.selected:
            raise ScpiError(-221, "Settings conflict; no trace is selected")
        self.traces[self.selected] = self.parameter(syntax.argument(arguments))
