"""A simulated VNA whose traces have names, and whose hardware has a status register."""

from collections.abc import Mapping
from typing import ClassVar

from calts_bench.simulators.links import scpi_syntax as syntax
from calts_bench.simulators.links.scpi_syntax import ScpiError
from calts_bench.simulators.site.state import Site
from calts_bench.simulators.vnas.vna import RECEIVER_B, SimulatedVna


class NamedTraceVna(SimulatedVna):
    quote = "'"
    receiver_b_names: tuple[str, ...] = ()
    receiver_b_read_back = ""
    status_bits: ClassVar[Mapping[str, int]] = {}  # By fault.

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
            lambda _: self.integer_format.format(self._status_register()),
        )

    def catalogue(self) -> str:
        return self.quote + ",".join(f"{name},{self.read_back(name)}" for name in self.traces) + self.quote

    def read_back(self, name: str) -> str:
        return self.receiver_b_read_back if self.traces[name] == RECEIVER_B else self.traces[name]

    def parameter(self, text: str) -> str:
        name = text.strip("'\"").replace(" ", "")
        return RECEIVER_B if name in self.receiver_b_names else self.s_parameter(name)

    def existing(self, arguments: list[str]) -> str:
        if (name := syntax.to_string(syntax.argument(arguments))) not in self.traces:
            raise ScpiError(-224, "Illegal parameter value; no such trace")
        return name

    def _status_register(self) -> int:
        bits = {self.status_bits[fault] for fault in self.hardware_faults() if fault in self.status_bits}
        return sum(1 << bit for bit in bits)

    def _select(self, arguments: list[str]) -> None:
        self.selected = self.existing(arguments)

    def _delete(self, arguments: list[str]) -> None:
        del self.traces[self.existing(arguments)]
        self.selected = self.selected if self.selected in self.traces else ""

    def _trace_data(self, arguments: list[str]) -> bytes:
        kind = syntax.to_keyword(syntax.argument(arguments), ("SDATa", "FDATa"))
        return self.complex_data() if kind == "SDAT" else self.formatted_data()
