"""An R&S FSV: a weak signal sets the underload bit, which lies between the overload bits."""

from calts_bench.simulators.receivers.analyser import LEFT_OVER, STEPS_1_2_3_5, SimulatedAnalyser
from calts_bench.simulators.site.state import Site


class RsFsvAnalyser(SimulatedAnalyser):
    overload_bit = 1 << 2
    underload_bit = 1 << 1
    left_over = (
        *LEFT_OVER,
        "SWE:COUN 1000",
        "DISP:TRAC:MODE MAXH",
        "DISP:TRAC:Y:RLEV:OFFS 10",
        "INP:GAIN:STAT ON",
        "CALC:UNIT:POW DBUV",
        "FORM REAL,32",
    )

    def __init__(self, site: Site, speed: float) -> None:
        super().__init__("Rohde&Schwarz,FSV-7,1307.9002K07/CALTS-SIM-R2,2.30 SP1", site, speed, 7e9, 691)
        self.add_span_and_marker("DISPlay[:WINDow1]:TRACe1:Y[:SCALe]:RLEVel")
        self.add_sweep_count(0)
        self.add_status_register("STATus:QUEStionable:POWer")
        self.choice("INSTrument[:SELect]", "mode", "SANalyzer")
        self.number(
            "[SENSe1]:BANDwidth|BWIDth[:RESolution]", "bandwidth", 1e6, (1.0, 1e6), "HZ", STEPS_1_2_3_5
        )
        self.number("[SENSe1]:SWEep:POINts", "points", 691, (101, 32001))
        self.number("INPut1:ATTenuation", "attenuation", 10.0, (0.0, 75.0), "DB", 5.0)
        self.switch("INPut1:GAIN:STATe", "preamplifier", False)
        self.choice("[SENSe1]:DETector1[:FUNCtion]", "detector", "APEak", "RMS", "SAMPle", "POSitive")
        self.choice("DISPlay[:WINDow1]:TRACe1:MODE", "trace mode", "WRITe", "MAXHold")
        self.choice("CALCulate1:UNIT:POWer", "unit", "DBM", "DBUV")
        self.choice("FORMat[:DATA]", "format", "ASCii", "REAL,32")
        self.on("TRACe1[:DATA]?", lambda arguments: self.trace(arguments, "TRACE1", "{:.9g}"))
