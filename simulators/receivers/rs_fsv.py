"""R&S analysers: a weak signal sets the underload bit, which lies between the overload bits."""

from collections.abc import Sequence
from dataclasses import dataclass

from calts_bench.simulators.links.scpi_syntax import ScpiError
from calts_bench.simulators.receivers.analyser import (
    LEFT_OVER,
    STEPS_1_2_3_5,
    STEPS_1_3_10,
    SimulatedAnalyser,
)
from calts_bench.simulators.site.state import Site

_FSU_POINTS = (155, 313, 625, 1251, 1999, 2501, 5001, 10001, 20001, 30001)


@dataclass(frozen=True)
class _Model:
    points: Sequence[int]
    preset_points: int
    bandwidths_hz: Sequence[float]
    attenuator_step_db: float = 5.0
    two_screens: bool = True
    preamplifier: bool = False  # An option on all of them.


_MODELS = {
    "FSV-7": _Model(range(101, 32002), 691, STEPS_1_2_3_5, two_screens=False, preamplifier=True),
    "FSL-6": _Model(range(101, 32002), 501, STEPS_1_3_10[5:], two_screens=False),
    "FSP-7": _Model((125, 251, 501, 1001, 2001, 4001, 8001), 501, STEPS_1_3_10[2:], attenuator_step_db=10.0),
    "FSU-8": _Model(_FSU_POINTS, 625, STEPS_1_2_3_5[4:], preamplifier=True),
    "FSQ-8": _Model(_FSU_POINTS, 625, STEPS_1_2_3_5[4:]),
}


class RsFsvAnalyser(SimulatedAnalyser):
    overload_bit = 1 << 2
    underload_bit = 1 << 1
    left_over: tuple[str, ...] = (
        *LEFT_OVER,
        "SWE:COUN 1000",
        "DISP:TRAC:MODE MAXH",
        "DISP:TRAC:Y:RLEV:OFFS 10",
        "CORR:TRAN ON",
        "CALC:UNIT:POW DBUV",
        "FORM REAL,32",
    )

    def __init__(self, site: Site, speed: float, model: str = "FSV-7") -> None:
        self._model = has = _MODELS[model]
        idn = f"Rohde&Schwarz,{model},1307.9002K07/CALTS-SIM-R2,2.30 SP1"
        super().__init__(idn, site, speed, 7e9, has.preset_points)
        self.add_span_and_marker("DISPlay[:WINDow1]:TRACe1:Y[:SCALe]:RLEVel")
        self.add_sweep_count(0)
        self.add_status_register("STATus:QUEStionable:POWer")
        self.choice("INSTrument[:SELect]", "mode", "SANalyzer")
        self.number(
            "[SENSe1]:BANDwidth|BWIDth[:RESolution]",
            "bandwidth",
            1e6,
            (has.bandwidths_hz[0], 1e6),
            "HZ",
            has.bandwidths_hz,
        )
        self.number("[SENSe1]:SWEep:POINts", "points", has.preset_points, (has.points[0], has.points[-1]))
        self.number("INPut1:ATTenuation", "attenuation", 10.0, (0.0, 75.0), "DB", has.attenuator_step_db)
        self.switch("INPut1:GAIN:STATe", "preamplifier", False)
        self.switch("[SENSe1]:CORRection:TRANsducer[:STATe]", "corrections", False)
        self.choice("[SENSe1]:DETector1[:FUNCtion]", "detector", "APEak", "RMS", "SAMPle", "POSitive")
        self.choice("DISPlay[:WINDow1]:TRACe1:MODE", "trace mode", "WRITe", "MAXHold")
        self.choice("CALCulate1:UNIT:POWer", "unit", "DBM", "DBUV")
        self.choice("FORMat[:DATA]", "format", "ASCii", "REAL,32")
        self.on("TRACe1[:DATA]?", lambda arguments: self.trace(arguments, "TRACE1", "{:.9g}"))
        if has.preamplifier:
            self.left_over += ("INP:GAIN:STAT ON",)
        if has.two_screens:
            self.on("DISPlay:WINDow#:SELect", lambda _, screen: self.numbers.update(screen=screen))
            self.left_over += ("DISP:WIND2:SEL",)

    def admit(self, header: str) -> None:
        super().admit(header)
        if ":GAIN:" in header and not self._model.preamplifier:
            raise ScpiError(-200, "Execution error;Function not available")

    def changed(self, key: str) -> None:
        if key == "points" and self.numbers["points"] not in self._model.points:
            self.numbers["points"] = self.nearest_step(self.numbers["points"], self._model.points)

    def sweep(self) -> None:
        if self.numbers.get("screen", 1) == 1:  # Otherwise screen A keeps its old trace.
            super().sweep()
