"""An R&S ZNB: little-endian blocks at first, and a CW mode that is called POINt."""

from calts_bench.simulators.links import scpi_syntax as syntax
from calts_bench.simulators.site.state import Site
from calts_bench.simulators.vnas.vna import NamedTraceVna


class RsZnb(NamedTraceVna):
    receiver_b_names = ("B2D1",)

    def __init__(self, site: Site, speed: float, ports: int = 4) -> None:
        super().__init__(f"Rohde-Schwarz,ZNB8-{ports}Port,CALTS-SIM-V3,2.86", site, speed, ports, "Trc1")
        self.choice("[SENSe1]:SWEep:TYPE", "sweep type", "LINear", "LOGarithmic", "POINt", "CW")
        self.choice("FORMat:BORDer", "byte order", "SWAPped", "NORMal")
        self.switch("INITiate1:CONTinuous", "continuous", True)
        self.on("INITiate1[:IMMediate]", lambda _: self.sweep())
        self.on("INSTrument:PORT:COUNt?", lambda _: str(self.ports))
        self.on("CALCulate1:PARameter:CATalog?", lambda _: self.catalogue())
        self.on("CALCulate1:PARameter:SDEFine", self._define)
        self.on("CALCulate1:PARameter:MEASure", self._modify)
        self.on("CALCulate1:DATA:STIMulus?", lambda _: self.encode(self.axis_hz()))

    def _define(self, arguments: list[str]) -> None:
        name = syntax.to_string(syntax.argument(arguments))
        self.traces[name] = self.parameter(syntax.to_string(syntax.argument(arguments, 1)))
        self.selected = name

    def _modify(self, arguments: list[str]) -> None:
        self.traces[self.existing(arguments)] = self.parameter(
            syntax.to_string(syntax.argument(arguments, 1))
        )
