"""A Rigol DSA815: WIN for WIND, a block header before a text trace, and a sweep that must be polled."""

from calts_bench.simulators.links import scpi_syntax as syntax
from calts_bench.simulators.receivers.analyser import STEPS_1_3_10, SimulatedAnalyser
from calts_bench.simulators.site.state import Site

_SWEEPING = 1 << 3


class RigolAnalyser(SimulatedAnalyser):
    def __init__(self, site: Site, speed: float) -> None:
        super().__init__("Rigol Technologies,DSA815,CALTS-SIM-R5,00.01.18.00.02", site, speed, 1.5e9, 601)
        self.add_span_and_marker("DISPlay:WINdow:TRACe:Y[:SCALe]:RLEVel")
        self.number("[SENSe]:BANDwidth[:RESolution]", "bandwidth", 1e6, (10.0, 1e6), "HZ", STEPS_1_3_10)
        self.number("[SENSe]:POWer[:RF]:ATTenuation", "attenuation", 10.0, (0.0, 30.0), "DB", 1.0)
        self.switch("[SENSe]:POWer[:RF]:GAIN[:STATe]", "preamplifier", False)
        self.choice("[SENSe]:DETector[:FUNCtion]", "detector", "POSitive", "RMS", "SAMPle", "VAVerage")
        self.choice("TRACe1:MODE", "trace mode", "WRITe", "MAXHold")
        self.choice("UNIT:POWer", "unit", "DBM", "DBUV")
        self.choice("FORMat[:TRACe][:DATA]", "format", "ASCii", "REAL,32")
        self.on("STATus:OPERation:CONDition?", lambda _: str(_SWEEPING * self.busy))
        self.on("TRACe[:DATA]?", self._trace)

    def _trace(self, arguments: list[str]) -> bytes:
        trace = self.trace(arguments, "TRACE1", "{:.6e}", ", ")
        return syntax.block(b" " + trace, digits=9) if self.choices["format"] == "ASC" else trace
