"""A Keysight MXG: signed replies, modulation on after a preset, and a status bit for "unlevelled"."""

from calts_bench.simulators.generators.generator import SimulatedGenerator
from calts_bench.simulators.site.state import Site

_LEVEL = "[SOURce]:POWer[:LEVel][:IMMediate]"


class KeysightGenerator(SimulatedGenerator):
    number_format = "{:+.13E}"
    integer_format = "{:+d}"
    left_over = (
        "FREQ:OFFS 10.7 MHz",
        "FREQ:MULT 2",
        "FREQ:REF 50 MHz;REF:STAT ON",
        "FREQ:MODE LIST",
        "POW:OFFS -6",
        "POW:REF 12;REF:STAT ON",
        "POW:MODE LIST",
        "POW:ATT:AUTO OFF",
        "CORR ON",
        "UNIT:POW DBUV",
        "POW 10;:OUTP ON",
    )

    def __init__(self, site: Site, speed: float) -> None:
        super().__init__("Agilent Technologies, N5181A, CALTS-SIM-G1, A.01.80", site, speed)
        self.number("[SOURce]:FREQuency[:CW|FIXed]", "frequency", 1e9, (1e5, 3e9), "HZ", 0.01)
        self.choice("[SOURce]:FREQuency:MODE", "frequency mode", "CW", "FIXed", "LIST")
        self.number(f"{_LEVEL}[:AMPLitude]", "level", -110.0, (-110.0, 23.0), "DB", 0.01)
        self.number(f"{_LEVEL}:OFFSet", "offset", 0.0, (-200.0, 200.0), "DB", 0.01)
        self.choice("[SOURce]:POWer:MODE", "level mode", "FIXed", "LIST")
        self.number("[SOURce]:FREQuency:REFerence", "frequency reference", 0.0, (0.0, 3e9), "HZ")
        self.switch("[SOURce]:FREQuency:REFerence:STATe", "relative frequency", False)
        self.number("[SOURce]:POWer:REFerence", "level reference", 0.0, (-400.0, 300.0), "DB")
        self.switch("[SOURce]:POWer:REFerence:STATe", "relative level", False)
        self.switch("[SOURce]:POWer:ATTenuation:AUTO", "automatic attenuator", True)
        self.switch("OUTPut[:STATe]", "output", False)
        self.switch("OUTPut:MODulation[:STATe]", "modulation", True)
        self.switch("[SOURce]:ROSCillator:SOURce:AUTO", "automatic reference", True)
        self.on("[SOURce]:ROSCillator:SOURce?", lambda _: "INT")
        self.on("STATus:QUEStionable:POWer:CONDition?", lambda _: "+2" if self.is_unlevelled() else "+0")

    @property
    def attenuator_is_held(self) -> bool:
        return not self.switches["automatic attenuator"]

    @property
    def references(self) -> tuple[float, float]:
        return (
            self.numbers["frequency reference"] if self.switches["relative frequency"] else 0.0,
            self.numbers["level reference"] if self.switches["relative level"] else 0.0,
        )
