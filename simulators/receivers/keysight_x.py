"""A Keysight MXA: a marker that is off reads 9.91e37, and less attenuation lowers the reference level."""

from calts_bench.simulators.links import scpi_syntax as syntax
from calts_bench.simulators.links.scpi_syntax import ScpiError
from calts_bench.simulators.receivers.analyser import LEFT_OVER, SimulatedAnalyser
from calts_bench.simulators.site.state import Site

_E24 = (10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91)
_BANDWIDTHS_HZ = tuple(digits * 10**power / 10 for power in range(7) for digits in _E24)
_MAX_MIXER_LEVEL_DBM = -10.0
_NOISE_EXTENSION_DB = -8.0


class KeysightXAnalyser(SimulatedAnalyser):
    number_format = "{:+.11E}"
    integer_format = "{:+d}"
    overload_bit = 1 << 4
    left_over = (
        *LEFT_OVER,
        "CORR:NOIS:FLO ON",
        "CORR:SA:GAIN -30",
        "DISP:WIND:TRAC:Y:RLEV:OFFS 10",
        "POW:GAIN ON",
        "FORM REAL,32",
        "UNIT:POW DBUV;:CORR:CSET:ALL ON",
    )

    def __init__(self, site: Site, speed: float) -> None:
        super().__init__("Agilent Technologies,N9020A,CALTS-SIM-R1,A.13.50_R0010", site, speed, 3.6e9, 1001)
        self.add_span_and_marker("DISPlay:WINDow1:TRACe:Y[:SCALe]:RLEVel")
        self.add_status_register("STATus:QUEStionable:INTegrity")
        self.choice("INSTrument[:SELect]", "mode", "SA")
        self.on("CONFigure:SANalyzer", lambda _: self._configure())
        self.number(
            "[SENSe]:BANDwidth|BWIDth[:RESolution]", "bandwidth", 3e6, (1.0, 8e6), "HZ", _BANDWIDTHS_HZ
        )
        self.number("[SENSe]:SWEep:POINts", "points", 1001, (1, 40001))
        self.on("[SENSe]:POWer[:RF]:ATTenuation?", lambda _: f"{self.numbers['attenuation']:.0f}")
        self.number("[SENSe]:POWer[:RF]:ATTenuation", "attenuation", 10.0, (0.0, 70.0), "DB", 2.0)
        self.switch("[SENSe]:POWer[:RF]:GAIN[:STATe]", "preamplifier", False)
        self.choice("[SENSe]:DETector:TRACe1", "detector", "NORMal", "AVERage", "SAMPle", "POSitive")
        self.choice("[SENSe]:AVERage:TYPE", "average type", "LOG", "RMS", "SCALar")
        self.choice("UNIT:POWer", "unit", "DBM", "DBUV")
        self.choice("FORMat[:TRACe][:DATA]", "format", "ASCii", "REAL,32")
        self.choice("FORMat:BORDer", "byte order", "NORMal", "SWAPped")
        self.switch("[SENSe]:CORRection:NOISe:FLOor", "noise floor extension", False)
        self.switch("[SENSe]:CORRection:CSET:ALL[:STATe]", "corrections", False)
        self.number("[SENSe]:CORRection:SA[:RF]:GAIN", "external gain", 0.0, (-120.0, 120.0), "DB")
        self.switch("CALibration:AUTO", "alignment", True)
        self.on("CALCulate:MARKer1:MODE", self._set_marker_mode)
        self.on("TRACe[:DATA]?", lambda arguments: self.trace(arguments, "TRACE1", "{:.5E}"))

    def level_error_db(self) -> float:
        error_db = super().level_error_db()
        if self.switches["noise floor extension"] and not self._site.rf_on:
            error_db += _NOISE_EXTENSION_DB
        return error_db

    def changed(self, key: str) -> None:
        if key == "unit" and self.switches["corrections"]:
            self.choices["unit"] = "DBUV"
            raise ScpiError(-221, "Settings conflict; the transducer's unit applies")
        if key == "attenuation":
            highest_dbm = self.numbers["attenuation"] + _MAX_MIXER_LEVEL_DBM
            self.numbers["reference"] = min(self.numbers["reference"], highest_dbm)

    def _configure(self) -> None:
        """It presets the measurement. Offsets, corrections and noise floor extension outlive it."""
        self.numbers.update(span=1e9, points=1001)
        self.choices["trace mode"] = "WRIT"
        self.switches.update({"marker": False, "automatic video filter": True})

    def _set_marker_mode(self, arguments: list[str]) -> None:
        self.switches["marker"] = syntax.to_keyword(syntax.argument(arguments), ("POSition", "OFF")) == "POS"
