"""Rohde & Schwarz ZNB, ZVA, ZNL and ZVL network analysers."""

from dataclasses import replace

from calts_bench.drivers.links import scpi_replies as replies
from calts_bench.drivers.links.family import Family, by_model
from calts_bench.drivers.links.faults import overloaded, unlevelled, unlocked
from calts_bench.drivers.links.scpi import Session
from calts_bench.drivers.vnas.dialect import RECEIVER_B, VnaDialect
from calts_bench.drivers.vnas.named_trace import OWN_TRACE, NamedTrace
from calts_bench.drivers.vnas.saved_state import Wanted
from calts_bench.drivers.vnas.vna import ScpiVna


class _Trace(NamedTrace):
    catalogue = "CALC1:PAR:CAT?"
    create = "CALC1:PAR:SDEF"
    modify = f"CALC1:PAR:MEAS '{OWN_TRACE}',"
    parameter_query = f"CALC1:PAR:MEAS? '{OWN_TRACE}'"
    receiver_b = "B2D1"

    def holds(self, reply: str, parameter: str) -> bool:
        held = replies.unquoted(reply).upper().removesuffix("SAM")  # A receiver's name ends in its detector.
        return held == (self.receiver_b if parameter == RECEIVER_B else parameter)

    def correction(self) -> None:
        """No query for one trace's correction is confirmed."""


def _channels(session: Session) -> list[int]:
    def parse(reply: str) -> list[int]:
        return [replies.whole(number) for number in replies.unquoted(reply).split(",")[::2]]

    return session.link.query("CONF:CHAN:CAT?", parse)


def _even_levels(port_count: int) -> list[Wanted]:
    return [
        Wanted(f"SOUR1:POW{port}:{header}", value, optional=True)
        for port in range(1, port_count + 1)
        for header, value in (("OFFS", "0,CPAD"), ("PERM", "OFF"))
    ]


_DIALECT = VnaDialect(
    trace=_Trace,
    port_count="INST:PORT:COUN?",
    bandwidth="SENS1:BAND",
    cw_type="POIN",
    channels=_channels,
    hold=lambda channel: Wanted(f"INIT{channel}:CONT", "OFF"),
    hold_all=("INIT:CONT:ALL OFF",),
    triggering=(
        Wanted("TRIG:SOUR", "IMM"),
        Wanted("SENS1:SWE:COUN", "1"),
        Wanted("INIT1:SCOP", "SING", optional=True),  # Otherwise a ZVA's trigger sweeps every channel.
    ),
    trigger=("INIT1:IMM",),
    even_levels=_even_levels,
    extras={},
    format="FORM",
    text_format="ASC",
    float64_format="REAL,64",
    complex_data="CALC1:DATA? SDATA",
    formatted_data="CALC1:DATA? FDATA",
    axis="CALC1:DATA:STIM?",
    faults_by_bit={1: unlocked, 2: unlevelled, 3: overloaded, 4: overloaded, 5: unlocked},
    segmented_time="SENS1:SEGM:SWE:TIME:SUM?",
)
_ZNL = replace(_DIALECT, mode_query="INST:SEL?")
_ZVL = replace(_ZNL, cw_type=None, reads_receivers=False)
FAMILY = Family(
    "rs-znb", r"ROHDE[^,]*,Z(N[ABCDL]|V[ABTL])", by_model(ScpiVna, _DIALECT, {"ZNL": _ZNL, "ZVL": _ZVL})
)
