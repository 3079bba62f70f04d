"""An Agilent PSA, ESA or E7405A: a linear scale spans only 20 dB, and changing the scale changes the unit."""

from calts_bench.simulators.receivers.analyser import LEFT_OVER, STEPS_1_3_10, SimulatedAnalyser
from calts_bench.simulators.site.state import Site

_IDENTITIES = {
    "E4440A": "Agilent Technologies, E4440A, CALTS-SIM-R6, A.11.13",
    "E4402B": "Hewlett-Packard, E4402B, CALTS-SIM-R7, A.07.05",  # From before the RMS detector.
    "E7405A": "Hewlett-Packard, E7405A, CALTS-SIM-R8, A.14.01",
}
_LINEAR_RANGE_DB = 20.0
_SMOOTHED_NOISE_DB = -1.0


class AgilentPsaAnalyser(SimulatedAnalyser):
    """The two smaller ones have no filter below 1 kHz, and so never set the overload bit."""

    number_format = "{:+.11E}"
    integer_format = "{:+d}"
    left_over: tuple[str, ...] = (
        *LEFT_OVER,
        "AVER ON",
        "TRAC1:MODE MAXH",
        "CORR:CSET:ALL ON",
        "CORR:OFFS:MAGN -30",
        "DISP:WIND:TRAC:Y:RLEV:OFFS 10",
        "DISP:WIND:TRAC:Y:SPAC LIN",
        "FORM REAL,32",
    )

    def __init__(self, site: Site, speed: float, model: str = "E4440A") -> None:
        is_psa = model == "E4440A"
        points = 601 if is_psa else 401
        super().__init__(_IDENTITIES[model], site, speed, 3e9, points)
        self.overload_bit = 1 << 4 if is_psa else 0
        self.add_span_and_marker("DISPlay:WINDow1:TRACe:Y[:SCALe]:RLEVel")
        self.add_status_register("STATus:QUEStionable:INTegrity")
        self.choice("INSTrument[:SELect]", "mode", "SA")
        self.on("CONFigure:SANalyzer", lambda _: None)
        filters_hz = STEPS_1_3_10 if is_psa else STEPS_1_3_10[6:]
        self.number(
            "[SENSe]:BANDwidth|BWIDth[:RESolution]", "bandwidth", 1e6, (filters_hz[0], 1e6), "HZ", filters_hz
        )
        self.number("[SENSe]:BANDwidth|BWIDth:VIDeo:RATio", "video ratio", 1, (1, 3e6))
        self.number("[SENSe]:SWEep:POINts", "points", points, (2, 8192))
        self.number("[SENSe]:POWer[:RF]:ATTenuation", "attenuation", 10.0, (0, 65), "DB", 2 if is_psa else 5)
        self.switch("[SENSe]:POWer[:RF]:GAIN[:STATe]", "preamplifier", False)
        averaging = () if model == "E4402B" else ("AVERage", "RMS")
        self.choice("[SENSe]:DETector[:FUNCtion]", "detector", "POSitive", "NEGative", "SAMPle", *averaging)
        self.switch("[SENSe]:AVERage[:STATe]", "averaging", False)
        self.choice("TRACe1:MODE", "trace mode", "WRITe", "MAXHold")
        self.choice("DISPlay:WINDow1:TRACe:Y[:SCALe]:SPACing", "scale", "LOGarithmic", "LINear")
        self.choice("UNIT:POWer", "unit", "DBM", "DBUV")
        self.choice("FORMat[:TRACe][:DATA]", "format", "ASCii", "REAL,32")
        self.switch("[SENSe]:CORRection:CSET:ALL[:STATe]", "corrections", False)
        self.number("[SENSe]:CORRection:OFFSet[:MAGNitude]", "external gain", 0.0, (-81.9, 81.9), "DB")
        self.on("TRACe[:DATA]?", lambda arguments: self.trace(arguments, "TRACE1", "{:+.5E}"))
        if model == "E4402B":  # Without its option.
            self.lacking.append(":GAIN")
        else:
            self.left_over += ("POW:GAIN ON",)

    def changed(self, key: str) -> None:
        if key == "scale":
            self.choices["unit"] = "DBUV"
        if key == "averaging":
            self.numbers["sweep count"] = 100 if self.switches["averaging"] else 1

    def level_error_db(self) -> float:
        smoothed = self.numbers["video ratio"] < 3 and not self._site.rf_on
        return super().level_error_db() + (_SMOOTHED_NOISE_DB if smoothed else 0.0)

    def level(self) -> float:
        if self.choices["scale"] == "LIN":
            return max(super().level(), self.numbers["reference"] - _LINEAR_RANGE_DB)
        return super().level()
