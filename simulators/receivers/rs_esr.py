"""An R&S test receiver: it starts as an analyser, reads in dBµV, and gives a value for each detector."""

from calts_bench.simulators.links import scpi_syntax as syntax
from calts_bench.simulators.links.scpi_syntax import ScpiError
from calts_bench.simulators.receivers.analyser import STEPS_1_2_3_5, STEPS_1_3_10, SimulatedAnalyser
from calts_bench.simulators.site.state import Site

_DETECTORS = ("POSitive", "NEGative", "QPEak", "AVERage", "RMS", "CAVerage", "CRMS")
_CISPR_BANDWIDTHS_HZ = (200.0, 9e3, 120e3)


class RsEsrReceiver(SimulatedAnalyser):
    overload_bit = 1 << 0
    underload_bit = 1 << 1
    left_over: tuple[str, ...] = (
        "INST REC;:DET:REC POS,QPE,AVER",
        "TRIG:SOUR EXT",
        "SWE:TIME 5",
        "CORR:TRAN ON",
        "CORR:TSET ON",
        "CALC:UNIT:POW DBM",
    )

    def __init__(self, site: Site, speed: float, model: str = "ESR-3") -> None:
        super().__init__(f"Rohde&Schwarz,{model},1316.3003K03/CALTS-SIM-R3,3.36", site, speed, 3.6e9, 1)
        older = model != "ESR-3"
        bandwidths_hz = (*(STEPS_1_3_10[2:] if older else STEPS_1_2_3_5[4:]), *_CISPR_BANDWIDTHS_HZ)
        attenuator_step_db = 5.0 if model in ("ESR-3", "ESCI-3") else 10.0
        self.detectors = ["POS", "AVER"]
        self.add_status_register("STATus:QUEStionable:POWer")
        self.choice("INSTrument[:SELect]", "mode", "SANalyzer", "RECeiver")
        self.number(
            "[SENSe1]:BANDwidth|BWIDth[:RESolution]", "bandwidth", 12e4, (10.0, 1e6), "HZ", bandwidths_hz
        )
        self.switch("[SENSe1]:BANDwidth|BWIDth[:RESolution]:AUTO", "automatic bandwidth", True)
        self.number("INPut1:ATTenuation", "attenuation", 10.0, (0.0, 75.0), "DB", attenuator_step_db)
        self.switch("INPut1:ATTenuation:AUTO", "automatic attenuation", True)
        self.switch("INPut1:GAIN:STATe", "preamplifier", False)
        self.switch("INPut1:GAIN:AUTO", "automatic preamplifier", False)
        self.switch("[SENSe1]:CORRection:TRANsducer[:STATe]", "corrections", False)
        self.switch("[SENSe1]:CORRection:TSET[:STATe]", "set of corrections", False)
        self.choice("CALCulate1:UNIT:POWer", "unit", "DBUV", "DBM")
        self.choice("FORMat[:DATA]", "format", "ASCii")
        self.on("[SENSe1]:DETector:RECeiver[:FUNCtion]", self._set_detectors)
        self.on("[SENSe1]:DETector:RECeiver[:FUNCtion]?", lambda _: ",".join(self.detectors))
        self.on("TRACe1[:DATA]?", self._single_result)
        if older:
            self.choice("[SENSe1]:FREQuency:MODE", "frequency mode", "CW", "FIXed", "SCAN")
            self.left_over += ("FREQ:MODE SCAN",)
        if model == "ESI 26":  # Its centre frequency is the analyser's, not the receiver's.
            self.number("[SENSe1]:FREQuency:CW|FIXed", "frequency", 1e8, (20.0, 26.5e9), "HZ", 0.1)
            self.lacking.append(":FREQ(UENCY)?:CENT")
        if model == "ESPI-3":  # Without its option.
            self.lacking.append(":GAIN:")
        else:
            self.left_over += ("INP:GAIN:STAT ON;AUTO ON",)

    def sweep(self) -> None:
        if self.choices.get("frequency mode") != "SCAN":  # A scan leaves the single result as it was.
            super().sweep()

    def changed(self, key: str) -> None:
        if key == "frequency" and self.switches["automatic bandwidth"]:
            self.numbers["bandwidth"] = 120e3
        if key == "frequency" and self.switches["automatic preamplifier"]:
            self.switches["preamplifier"] = True

    def _require_receiver_mode(self) -> None:
        if self.choices["mode"] != "REC":
            raise ScpiError(-200, "Function not available")

    def _set_detectors(self, arguments: list[str]) -> None:
        self._require_receiver_mode()
        syntax.argument(arguments)
        chosen = {syntax.to_keyword(text, _DETECTORS) for text in arguments}
        self.detectors = [name for name in map(syntax.short_form, _DETECTORS) if name in chosen]

    def _single_result(self, arguments: list[str]) -> str:
        self._require_receiver_mode()
        syntax.to_keyword(syntax.argument(arguments), ("SINGle",))
        return ",".join([f"{self.level():.9g}"] * len(self.detectors))
