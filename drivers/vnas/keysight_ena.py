"""Keysight (Agilent) ENA network analysers, which know their traces by number."""

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.scpi import Session
from calts_bench.drivers.vnas.channel import RECEIVER_B, VnaDialect

MODELS = r"(AGILENT|KEYSIGHT)[^,]*,E50[67]\d"


class NumberedTrace:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._users_count = session.link.query("CALC1:PAR:COUN?", replies.whole)
        self._users_choice = session.link.query("SERV:CHAN1:TRAC:ACT?", replies.whole)

    def add(self) -> None:
        self._session.choose("CALC1:PAR:COUN", str(self._users_count + 1))

    def show(self, parameter: str) -> None:
        trace = f"CALC1:PAR{self._users_count + 1}"
        source_port = [f"{trace}:SPOR 1"] if parameter == RECEIVER_B else []
        self._session.run(f"{trace}:DEF {parameter}", *source_port, f"{trace}:SEL", "CALC1:FORM MLOG")

    def remove(self) -> None:
        self._session.run(f"CALC1:PAR:COUN {self._users_count}", f"CALC1:PAR{self._users_choice}:SEL")


DIALECT = VnaDialect(
    trace=NumberedTrace,
    port_count="SERV:PORT:COUN?",
    bandwidth="SENS1:BAND",
    cw_type=None,
    hold=(("INIT1:CONT", "OFF"), ("TRIG:SOUR", "BUS")),
    trigger=("ABOR", "INIT1", "TRIG:SING"),
    format="FORM:DATA",
    text_format="ASC",
    float64_format="REAL",
    complex_data="CALC1:DATA:SDAT?",
    formatted_data="CALC1:DATA:FDAT?",
    formatted_in_pairs=True,
    axis="SENS1:FREQ:DATA?",
    hardware_status=(),
)
