"""Keysight (Agilent) ENA network analysers, which know their traces by number."""

import re
from dataclasses import replace
from functools import partial

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.family import Family, by_model
from calts_bench.drivers.links.faults import Tripped, unlocked
from calts_bench.drivers.links.scpi import Session
from calts_bench.drivers.vnas.dialect import RECEIVER_B, Correction, VnaDialect
from calts_bench.drivers.vnas.saved_state import SavedState, Wanted
from calts_bench.drivers.vnas.vna import ScpiVna

_TRACE_COUNT = "CALC1:PAR:COUN"


class _Trace:
    """One more than the user has; where the channel is full, their last."""

    def __init__(self, session: Session, saved: SavedState) -> None:
        self._session = session
        self._saved = saved
        most = session.link.query("SERV:CHAN:TRAC:COUN?", replies.whole)
        self._number = min(self._count() + 1, most)
        self._header = f"CALC1:PAR{self._number}"
        self.select = f"{self._header}:SEL"
        self.parameter_query = f"{self._header}:DEF?"
        users_choice = session.link.query("SERV:CHAN1:TRAC:ACT?", replies.whole)
        saved.owe("selection", partial(session.run, f"CALC1:PAR{users_choice}:SEL"))

    def add(self) -> None:
        if self._count() < self._number:
            self._saved.change(Wanted(_TRACE_COUNT, str(self._number)))
        self._session.run(self.select)
        self._saved.change(Wanted("CALC1:FORM", "MLOG"), Wanted("CALC1:MATH:FUNC", "NORM"))
        self._saved.owe("our selection", partial(self._session.run, self.select))

    def define(self, parameter: str) -> None:
        self._saved.change(Wanted(f"{self._header}:DEF", parameter))
        if parameter == RECEIVER_B:
            self._saved.change(Wanted(f"{self._header}:SPOR", "1"))

    def holds(self, reply: str, parameter: str) -> bool:
        return replies.word(reply).upper() == parameter

    def correction(self) -> Correction | None:
        kind = self._session.query_if_offered(f"SENS1:CORR:TYPE{self._number}?", replies.word)
        if kind is None:
            return None
        name, *ports = kind.upper().split(",")
        if not re.fullmatch(r"(SOLT|TRL)\d", name):
            return Correction(kind)
        return Correction(kind, frozenset(map(int, re.findall(r"\d+", ",".join(ports))))) if ports else None

    def _count(self) -> int:
        return self._session.link.query(f"{_TRACE_COUNT}?", replies.whole)


_DIALECT = VnaDialect(
    trace=_Trace,
    port_count="SERV:PORT:COUN?",
    bandwidth="SENS1:BAND",
    cw_type=None,
    channels=lambda session: range(1, session.link.query("SERV:CHAN:COUN?", replies.whole) + 1),
    hold=lambda channel: Wanted(f"INIT{channel}:CONT", "OFF"),
    hold_all=(),
    triggering=(Wanted("TRIG:SOUR", "BUS"), Wanted("TRIG:POIN", "OFF", optional=True)),
    trigger=("ABOR", "INIT1", "TRIG:SING"),
    even_levels=lambda _: (
        Wanted("SOUR1:POW:PORT:COUP", "ON", optional=True),
        Wanted("SOUR1:POW:SLOP:STAT", "OFF", optional=True),
    ),
    extras={
        "fixture simulation": Wanted("CALC1:FSIM:STAT", "OFF", optional=True),
        "a port extension": Wanted("SENS1:CORR:EXT", "OFF"),
        "frequency offset mode": Wanted("SENS1:OFFS", "OFF", optional=True),
    },
    format="FORM:DATA",
    text_format="ASC",
    float64_format="REAL",
    complex_data="CALC1:DATA:SDAT?",
    formatted_data="CALC1:DATA:FDAT?",
    formatted_in_pairs=True,
    axis="SENS1:FREQ:DATA?",
    faults_by_bit={},
)
FAMILY = Family(
    "keysight-ena",
    r"(AGILENT|KEYSIGHT)[^,]*,E50[67]\d",
    by_model(ScpiVna, _DIALECT, {"E506[123]A": replace(_DIALECT, reads_receivers=False)}),
    faults_by_code={220: unlocked, 221: Tripped, 222: Tripped},
)
