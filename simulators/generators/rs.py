"""R&S generators: the level includes the offset, and "unlevelled" is mostly a standing fault, not a bit."""

from calts_bench.simulators.generators.generator import SimulatedGenerator
from calts_bench.simulators.site.state import Site

_FREQUENCY = "[SOURce1]:FREQuency[:CW|FIXed]"
_LEVEL = "[SOURce1]:POWer[:LEVel][:IMMediate]"
_LEFT_OVER = (
    "FREQ:OFFS -1 MHz",
    "FREQ:MODE SWE",
    "POW:OFFS 6",
    "POW:MODE SWE",
    "OUTP:AMOD FIX",
    "AM:STAT ON",
    "CORR ON",
    "UNIT:POW DBUV",
    "POW 10;:OUTP ON",
)
# The frequency range and step in Hz, and the modulators. The SMR has its option for frequencies below 1 GHz.
_OLDER_MODELS = {
    "SML01": ((9e3, 1.1e9), 0.1, ("AM", "FM", "PM")),
    "SMT02": ((5e3, 1.5e9), 0.1, ("AM", "FM1", "FM2", "PM1", "PM2")),
    "SMR20": ((1e7, 2e10), 1e3, ("AM", "FM", "PULM")),
}


class _Generator(SimulatedGenerator):
    def __init__(self, idn: str, site: Site, speed: float) -> None:
        super().__init__(idn, site, speed)
        self.choice("[SOURce1]:FREQuency:MODE", "frequency mode", "CW", "FIXed", "SWEep", "LIST")
        self.number(f"{_LEVEL}:OFFSet", "offset", 0.0, (-100.0, 100.0), "DB", 0.01)
        self.switch("OUTPut1[:STATe]", "output", False)
        self.choice("OUTPut1:AMODe", "attenuator mode", "AUTO", "FIXed")
        self.choice("[SOURce1]:ROSCillator:SOURce", "reference", "INTernal", "EXTernal")
        self.on("SYSTem:SERRor?", lambda _: self._standing_faults())

    @property
    def attenuator_is_held(self) -> bool:
        return self.choices["attenuator mode"] == "FIX"

    def _standing_faults(self) -> str:
        return '110,"Output unleveled"' if self.is_unlevelled() else '0,"No error"'


class RsGenerator(_Generator):
    """An SMB100A."""

    left_over = ("FREQ:MULT 3", *_LEFT_OVER)

    def __init__(self, site: Site, speed: float) -> None:
        super().__init__("Rohde&Schwarz,SMB100A,1406.6000k02/CALTS-SIM-G2,3.1.19.15", site, speed)
        self.number(_FREQUENCY, "frequency", 1e9, (9e3, 3.2e9), "HZ", 0.001)
        self.number(f"{_LEVEL}[:AMPLitude]", "level", -30.0, (-145.0, 30.0), "DB", 0.01)
        self.choice("[SOURce1]:POWer:MODE", "level mode", "CW", "FIXed", "SWEep")
        self.switch("[SOURce1]:MODulation[:ALL]:STATe", "modulation", False)
        self.switch("[SOURce1]:AM|FM|PM:STATe", "modulation", False)


class OlderRsGenerator(_Generator):
    """Steps of 0.1 dB, and a switch for each modulator. The SMT has a status bit in place of the list."""

    settling_s = 0.015

    def __init__(self, site: Site, speed: float, model: str) -> None:
        super().__init__(f"ROHDE&SCHWARZ,{model},CALTS-SIM-G4/001,1.44", site, speed)
        range_hz, step_hz, modulators = _OLDER_MODELS[model]
        self.number(_FREQUENCY, "frequency", 1e8, range_hz, "HZ", step_hz)
        self.number(f"{_LEVEL}[:AMPLitude]", "level", -30.0, (-140.0, 13.0), "DB", 0.1)
        self.choice("[SOURce1]:POWer:MODE", "level mode", "FIXed", "SWEep")
        for kind in modulators:
            self.switch(f"[SOURce1]:{kind}:STATe", f"{kind} modulation", False)
        has_bit = model.startswith("SMT")
        self.on("STATus:QUEStionable:CONDition?", lambda _: f"{has_bit and self.is_unlevelled():d}")
        self.left_over = (f"{modulators[-1]}:STAT ON", *_LEFT_OVER)
        if has_bit:
            self.lacking.append(":SERR")
        if model.startswith("SMR"):
            self.left_over += ("FREQ:MULT 3",)
        else:
            self.lacking.append(":MULT")
