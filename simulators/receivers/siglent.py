"""A Siglent SSA3021X: no error queue, no overload bit, a greeting, NUL bytes, a comma after the trace."""

from calts_bench.simulators.links.server import Wire
from calts_bench.simulators.receivers.analyser import LEFT_OVER, STEPS_1_3_10, SimulatedAnalyser
from calts_bench.simulators.site.state import Site


class SiglentAnalyser(SimulatedAnalyser):
    wire = Wire(greeting="Welcome to the SCPI instrument 'Siglent SSA3021X'")
    number_format = "{:.9E}"
    reply_padding = b"\0"
    left_over = (
        *LEFT_OVER,
        "SWE:COUN 1000",
        "TRAC1:MODE MAXH",
        "DISP:WIND:TRAC:Y:RLEV:OFFS 10",
        "POW:GAIN ON",
        "UNIT:POW DBUV",
    )

    def __init__(self, site: Site, speed: float) -> None:
        super().__init__("Siglent Technologies,SSA3021X,CALTS-SIM-R4,1.3.9.10", site, speed, 2.1e9, 751)
        self.add_span_and_marker("DISPlay:WINDow:TRACe:Y[:SCALe]:RLEVel")
        self.add_sweep_count(1)
        self.lacking.append("^:SYST(EM)?:ERR")
        self.choice("INSTrument[:SELect]", "mode", "SA")
        self.choice("[SENSe]:AVERage:TYPE", "average type", "LOGPower", "POWer", "VOLTage")
        self.number("[SENSe]:BWIDth[:RESolution]", "bandwidth", 1e6, (1.0, 1e6), "HZ", STEPS_1_3_10)
        self.number("[SENSe]:POWer[:RF]:ATTenuation", "attenuation", 20.0, (0.0, 51.0), "DB", 1.0)
        self.switch("[SENSe]:POWer[:RF]:GAIN[:STATe]", "preamplifier", False)
        self.choice("[SENSe]:DETector:TRACe1[:FUNCtion]", "detector", "POSitive", "AVERage", "SAMPle")
        self.choice("TRACe1:MODE", "trace mode", "WRITe", "MAXHold")
        self.choice("UNIT:POWer", "unit", "DBM", "DBUV")
        self.choice("FORMat[:TRACe][:DATA]", "format", "ASCii")
        self.on("TRACe[:DATA]?", lambda arguments: self.trace(arguments, "1", "{:.6g}") + b",")

    def changed(self, key: str) -> None:
        if key == "attenuation":
            self.numbers["reference"] = min(self.numbers["reference"], self.numbers["attenuation"] - 10)
