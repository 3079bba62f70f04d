"""A Keysight MXG: signed replies, modulation on after a preset, and a status bit for "unlevelled"."""

from calts_bench.simulators.generators.generator import SimulatedGenerator
from calts_bench.simulators.site.state import Site

_LEVEL = "[SOURce]:POWer[:LEVel][:IMMediate]"


class KeysightGenerator(SimulatedGenerator):
    number_format = "{:+.13E}"
    integer_format = "{:+d}"

    def __init__(self, site: Site, speed: float) -> None:
        super().__init__("Agilent Technologies, N5181A, CALTS-SIM-G1, A.01.80", site, speed)
        self.number("[SOURce]:FREQuency[:CW|FIXed]", "frequency", 1e9, (1e5, 3e9), "HZ", 0.01)
        self.choice("[SOURce]:FREQuency:MODE", "frequency mode", "CW", "FIXed", "LIST")
        self.number(f"{_LEVEL}[:AMPLitude]", "level", -110.0, (-110.0, 23.0), "DB", 0.01)
        self.number(f"{_LEVEL}:OFFSet", "offset", 0.0, (-200.0, 200.0), "DB", 0.01)
        self.choice("[SOURce]:POWer:MODE", "level mode", "FIXed", "LIST")
        self.choice("UNIT:POWer", "unit", "DBM")
        self.switch("OUTPut[:STATe]", "output", False)
        self.switch("OUTPut:MODulation[:STATe]", "modulation", True)
        self.switch("[SOURce]:ROSCillator:SOURce:AUTO", "automatic reference", True)
        self.on("[SOURce]:ROSCillator:SOURce?", lambda _: "INT")
        self.on("STATus:QUEStionable:POWer:CONDition?", lambda _: f"{2 * self.is_unlevelled():+d}")
