"""A Siglent SSA3000X Plus: a greeting, NUL bytes in replies, a comma after the trace, no overload bit."""

from calts_bench.simulators.links.server import Wire
from calts_bench.simulators.receivers.analyser import STEPS_1_3_10, SimulatedAnalyser
from calts_bench.simulators.site.state import Site


class SiglentAnalyser(SimulatedAnalyser):
    wire = Wire(greeting="Welcome to the SCPI instrument 'Siglent SSA3032X Plus'")
    number_format = "{:.9E}"
    reply_padding = b"\0"

    def __init__(self, site: Site, speed: float) -> None:
        super().__init__("Siglent Technologies,SSA3032X Plus,CALTS-SIM-R4,3.2.2.5.0", site, speed, 3.2e9, 751)
        self.add_span_and_marker("DISPlay:WINDow:TRACe:Y[:SCALe]:RLEVel")
        self.choice("INSTrument[:SELect]", "mode", "SA")
        self.number("[SENSe]:BWIDth[:RESolution]", "bandwidth", 1e6, (1.0, 1e6), "HZ", STEPS_1_3_10)
        self.number("[SENSe]:POWer[:RF]:ATTenuation", "attenuation", 20.0, (0.0, 51.0), "DB", 1.0)
        self.switch("[SENSe]:POWer[:RF]:GAIN[:STATe]", "preamplifier", False)
        self.choice("[SENSe]:DETector:TRACe1[:FUNCtion]", "detector", "POSitive", "AVERage", "SAMPle")
        self.choice("TRACe1:MODE", "trace mode", "WRITe", "MAXHold")
        self.choice("UNIT:POWer", "unit", "DBM", "DBUV")
        self.choice("FORMat[:TRACe][:DATA]", "format", "ASCii")
        self.on("TRACe[:DATA]?", lambda arguments: self.trace(arguments, "1", "{:.6g}") + b",")
