"""An R&S SMB100A: the level includes the offset, and "unlevelled" is a standing fault, not a bit."""

from calts_bench.simulators.generators.generator import SimulatedGenerator
from calts_bench.simulators.site.state import Site

_LEVEL = "[SOURce1]:POWer[:LEVel][:IMMediate]"


class RsGenerator(SimulatedGenerator):
    left_over = (
        "FREQ:OFFS -1 MHz",
        "FREQ:MULT 3",
        "FREQ:MODE SWE",
        "POW:OFFS 6",
        "POW:MODE SWE",
        "OUTP:AMOD FIX",
        "AM:STAT ON",
        "CORR ON",
        "UNIT:POW DBUV",
        "POW 10;:OUTP ON",
    )

    def __init__(self, site: Site, speed: float) -> None:
        super().__init__("Rohde&Schwarz,SMB100A,1406.6000k02/CALTS-SIM-G2,3.1.19.15", site, speed)
        self.number("[SOURce1]:FREQuency[:CW|FIXed]", "frequency", 1e9, (9e3, 3.2e9), "HZ", 0.001)
        self.choice("[SOURce1]:FREQuency:MODE", "frequency mode", "CW", "FIXed", "SWEep", "LIST")
        self.number(f"{_LEVEL}[:AMPLitude]", "level", -30.0, (-145.0, 30.0), "DB", 0.01)
        self.number(f"{_LEVEL}:OFFSet", "offset", 0.0, (-100.0, 100.0), "DB", 0.01)
        self.choice("[SOURce1]:POWer:MODE", "level mode", "CW", "FIXed", "SWEep")
        self.switch("OUTPut1[:STATe]", "output", False)
        self.choice("OUTPut1:AMODe", "attenuator mode", "AUTO", "FIXed")
        self.switch("[SOURce1]:MODulation[:ALL]:STATe", "modulation", False)
        self.switch("[SOURce1]:AM|FM|PM:STATe", "modulation", False)
        self.choice("[SOURce1]:ROSCillator:SOURce", "reference", "INTernal", "EXTernal")
        self.on("SYSTem:SERRor?", lambda _: self._standing_faults())

    @property
    def attenuator_is_held(self) -> bool:
        return self.choices["attenuator mode"] == "FIX"

    def _standing_faults(self) -> str:
        return '110,"Output unleveled"' if self.is_unlevelled() else '0,"No error"'
