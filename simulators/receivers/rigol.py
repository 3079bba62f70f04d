"""A Rigol DSA815: WIN for WIND, a block header before a text trace, and silence during a sweep.

Bandwidths round down. One query that it does not know stops its raw socket for good.
"""

from collections.abc import Sequence

from calts_bench.simulators.links import scpi_syntax as syntax
from calts_bench.simulators.links.scpi_device import BLOCK_FAULTS
from calts_bench.simulators.receivers.analyser import LEFT_OVER, STEPS_1_3_10, SimulatedAnalyser
from calts_bench.simulators.site.state import Site


class RigolAnalyser(SimulatedAnalyser):
    sweep_overhead_s = 0.25
    trace_faults = (*BLOCK_FAULTS, "bare_trace")
    left_over = (
        *LEFT_OVER,
        "SWE:COUN 1000",
        "TRAC1:MODE MAXH",
        "DISP:WIN:TRAC:Y:RLEV:OFFS 10",
        "POW:GAIN ON",
        "UNIT:POW DBUV",
        "FORM REAL,32",
    )

    def __init__(self, site: Site, speed: float) -> None:
        super().__init__("Rigol Technologies,DSA815,CALTS-SIM-R5,00.01.19.00.02", site, speed, 1.5e9, 601)
        self.on_raw_socket = True
        self.hung = False
        self.add_sweep_count(1)
        self.add_span_and_marker("DISPlay:WINdow:TRACe:Y[:SCALe]:RLEVel")
        self.number("[SENSe]:BANDwidth[:RESolution]", "bandwidth", 1e6, (10.0, 1e6), "HZ", STEPS_1_3_10)
        self.number("[SENSe]:POWer[:RF]:ATTenuation", "attenuation", 10.0, (0.0, 30.0), "DB", 1.0)
        self.switch("[SENSe]:POWer[:RF]:GAIN[:STATe]", "preamplifier", False)
        self.choice("[SENSe]:DETector[:FUNCtion]", "detector", "POSitive", "RMS", "SAMPle", "VAVerage")
        self.choice("TRACe1:MODE", "trace mode", "WRITe", "MAXHold")
        self.choice("UNIT:POWer", "unit", "DBM", "DBUV")
        self.choice("FORMat[:TRACe][:DATA]", "format", "ASCii", "REAL,32")
        self.on("STATus:OPERation:CONDition?", lambda _: "0")  # It answers only once the sweep is over.
        self.on("TRACe[:DATA]?", self._trace)

    def handle(self, line: str) -> bytes | None:
        if self.hung:
            return None
        self.wait()
        reply = super().handle(line)
        self.hung = self.on_raw_socket and "?" in line and reply is None
        return reply

    def nearest_step(self, value: float, steps: Sequence[float]) -> float:
        return max(step for step in steps if step <= value)

    def _trace(self, arguments: list[str]) -> bytes:
        trace = self.trace(arguments, "TRACE1", "{:.6e}", ", ")
        if self.choices["format"] != "ASC" or self.faults.take("bare_trace"):
            return trace
        return syntax.block(b" " + trace, digits=9)
