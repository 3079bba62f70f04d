"""A Keysight MXG and an HP 8648: signed replies, relative modes, and a status bit for "unlevelled"."""

from calts_bench.simulators.generators.generator import SimulatedGenerator
from calts_bench.simulators.links.scpi_syntax import ScpiError
from calts_bench.simulators.site.state import Site

_FREQUENCY = "[SOURce]:FREQuency[:CW|FIXed]"
_LEVEL = "[SOURce]:POWer[:LEVel][:IMMediate]"
_LEFT_OVER = ("FREQ:REF 50 MHz;REF:STAT ON", "POW:REF 12;REF:STAT ON", "POW:ATT:AUTO OFF")


class _Generator(SimulatedGenerator):
    number_format = "{:+.13E}"
    integer_format = "{:+d}"

    def __init__(self, idn: str, site: Site, speed: float) -> None:
        super().__init__(idn, site, speed)
        self.number("[SOURce]:FREQuency:REFerence", "frequency reference", 0.0, (0.0, 3e9), "HZ")
        self.switch("[SOURce]:FREQuency:REFerence:STATe", "relative frequency", False)
        self.number("[SOURce]:POWer:REFerence", "level reference", 0.0, (-400.0, 300.0), "DB")
        self.switch("[SOURce]:POWer:REFerence:STATe", "relative level", False)
        self.switch("[SOURce]:POWer:ATTenuation:AUTO", "automatic attenuator", True)
        self.switch("OUTPut[:STATe]", "output", False)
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


class KeysightGenerator(_Generator):
    """Its modulation is on after a preset."""

    left_over = (
        "FREQ:OFFS 10.7 MHz",
        "FREQ:MULT 2",
        "FREQ:MODE LIST",
        "POW:OFFS -6",
        "POW:MODE LIST",
        *_LEFT_OVER,
        "CORR ON",
        "UNIT:POW DBUV",
        "POW 10;:OUTP ON",
    )

    def __init__(self, site: Site, speed: float) -> None:
        super().__init__("Agilent Technologies, N5181A, CALTS-SIM-G1, A.01.80", site, speed)
        self.number(_FREQUENCY, "frequency", 1e9, (1e5, 3e9), "HZ", 0.01)
        self.choice("[SOURce]:FREQuency:MODE", "frequency mode", "CW", "FIXed", "LIST")
        self.number(f"{_LEVEL}[:AMPLitude]", "level", -110.0, (-110.0, 23.0), "DB", 0.01)
        self.number(f"{_LEVEL}:OFFSet", "offset", 0.0, (-200.0, 200.0), "DB", 0.01)
        self.choice("[SOURce]:POWer:MODE", "level mode", "FIXed", "LIST")
        self.switch("OUTPut:MODulation[:STATe]", "modulation", True)
        self.switch("[SOURce]:ROSCillator:SOURce:AUTO", "automatic reference", True)
        self.on("[SOURce]:ROSCillator:SOURce?", lambda _: "INT")


class Hp8648(_Generator):
    """Steps of 10 Hz and 0.1 dB, no sweeps, offsets or units, and no pulse option."""

    settling_s = 0.075
    left_over = (*_LEFT_OVER, "FM:STAT ON", "POW 10;:OUTP ON")

    def __init__(self, site: Site, speed: float) -> None:
        super().__init__("Hewlett-Packard, 8648C, CALTS-SIM-G3, B.04.08", site, speed)
        self.lacking += [":OFFS", ":MULT", ":CORR", "^:UNIT"]
        self.number(_FREQUENCY, "frequency", 1e8, (9e3, 3.2e9), "HZ", 10.0)
        self.number(f"{_LEVEL}[:AMPLitude]", "level", -136.0, (-136.0, 14.5), "DB", 0.1)
        for kind in ("AM", "FM", "PM"):
            self.switch(f"[SOURce]:{kind}:STATe", f"{kind} modulation", False)

    def admit(self, header: str) -> None:
        super().admit(header)
        if ":PULM:" in header:
            raise ScpiError(-241, "Hardware missing; ")

    def _next_error(self) -> str:
        return super()._next_error() if self.errors else '+0,"No error; "'
