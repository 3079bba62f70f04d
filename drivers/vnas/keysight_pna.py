"""Keysight (Agilent) PNA, PNA-L and PNA-X network analysers, and the E5080, which takes their commands."""

import re
from functools import partial

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.family import Family
from calts_bench.drivers.links.faults import hardware_failure, overloaded, unlevelled, unlocked
from calts_bench.drivers.links.scpi import Session
from calts_bench.drivers.vnas.dialect import RECEIVER_B, Correction, VnaDialect
from calts_bench.drivers.vnas.named_trace import OWN_TRACE, NamedTrace
from calts_bench.drivers.vnas.saved_state import Wanted
from calts_bench.drivers.vnas.vna import ScpiVna

_OVERLOAD_ERROR = 332
_VALID_TERMS = ("MAST", "INT", "DELT")


class _Trace(NamedTrace):
    catalogue = parameter_query = "CALC1:PAR:CAT:EXT? DEF"
    create = "CALC1:PAR:EXT"
    modify = "CALC1:PAR:MOD:EXT "
    receiver_b = "B,1"

    def holds(self, reply: str, parameter: str) -> bool:
        name = "(B|B2)([_,] ?1)?" if parameter == RECEIVER_B else parameter
        return bool(re.search(f"(^|,){OWN_TRACE},{name}(,|$)", replies.unquoted(reply).upper()))

    def correction(self) -> Correction | None:
        terms = self._session.query_if_offered("CALC1:CORR:IND?", replies.word)
        if terms and not terms.upper().startswith(_VALID_TERMS):
            return Correction(terms)
        kind = self._session.query_if_offered("CALC1:CORR:TYPE?", replies.unquoted)
        if not (terms and kind):
            return None
        if full := re.fullmatch(r"(?i)Full \d+ Port[^(]*\(([\d, ]+)\)", kind):
            return Correction(f"{kind}, {terms}", frozenset(map(int, re.findall(r"\d+", full[1]))))
        return Correction(kind) if "resp" in kind.lower() else None


def _channels(session: Session) -> list[int]:
    def parse(reply: str) -> list[int]:
        return [replies.whole(number) for number in replies.unquoted(reply).split(",") if number]

    return session.link.query("SYST:CHAN:CAT?", parse)


def _even_levels(port_count: int) -> list[Wanted]:
    ports = range(1, port_count + 1)
    return [
        Wanted("SOUR1:POW:COUP", "ON", overwrites=tuple(f"SOUR1:POW{port}" for port in ports[1:])),
        Wanted("SOUR1:POW:SLOP:STAT", "OFF", optional=True),
        *(Wanted(f"SOUR1:POW{port}:MODE", "AUTO", optional=True) for port in ports),
    ]


_DIALECT = VnaDialect(
    trace=_Trace,
    port_count="SYST:CAP:HARD:PORT:COUN?",
    bandwidth="SENS1:BWID",
    cw_type="CW",
    channels=_channels,
    hold=lambda channel: Wanted(f"SENS{channel}:SWE:MODE", "HOLD"),
    hold_all=("SYST:CHAN:HOLD",),
    # Without that preference, an overload is not reported.
    triggering=(Wanted("TRIG:SOUR", "IMM"), Wanted("SYST:PREF:ITEM:REC:CERR", "ON", optional=True)),
    trigger=("SENS1:SWE:MODE SING",),
    even_levels=_even_levels,
    extras={
        "fixture simulation": Wanted("CALC1:FSIM:STAT", "OFF", optional=True),
        "a port extension": Wanted("SENS1:CORR:EXT", "OFF"),
        "frequency offset mode": Wanted("SENS1:FOM", "OFF", optional=True),
    },
    format="FORM",
    text_format="ASC,0",
    float64_format="REAL,64",
    complex_data="CALC1:DATA? SDATA",
    formatted_data="CALC1:DATA? FDATA",
    axis="CALC1:X?",
    faults_by_bit={1: unlocked, 2: unlevelled, 4: hardware_failure, 6: hardware_failure},
)
FAMILY = Family(
    "keysight-pna",
    r"(AGILENT|KEYSIGHT)[^,]*,(N52[2-4]\d|E83[56]\d|E5080)",
    partial(ScpiVna, dialect=_DIALECT),
    faults_by_code={_OVERLOAD_ERROR: overloaded},
)
