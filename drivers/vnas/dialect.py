"""What a family of VNAs must supply."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from calts_bench.drivers.links.error_queue import FaultTable
from calts_bench.drivers.links.scpi import Session
from calts_bench.drivers.vnas.saved_state import SavedState, Wanted

RECEIVER_B = "B"  # Port 2's receiver alone, with port 1 as the source.


@dataclass(frozen=True)
class Correction:
    """What corrects one trace."""

    described: str  # In the instrument's own words.
    full_ports: frozenset[int] = frozenset()  # Empty unless it is a full calibration.


class Trace(Protocol):
    """The one trace that is ours. Making this object only asks; it notes its removal in the SavedState."""

    @property
    def select(self) -> str: ...

    @property
    def parameter_query(self) -> str: ...

    def add(self) -> None:
        """Safe to repeat."""

    def define(self, parameter: str) -> None:
        """Select it and let it measure "S21" or the like, or RECEIVER_B, in dB."""

    def holds(self, reply: str, parameter: str) -> bool:
        """From the reply to `parameter_query`."""

    def correction(self) -> Correction | None:
        """None if the instrument cannot tell."""


@dataclass(frozen=True)
class VnaDialect:
    trace: Callable[[Session, SavedState], Trace]
    port_count: str
    bandwidth: str
    cw_type: str | None  # None: a linear sweep of no span stands in.
    channels: Callable[[Session], Sequence[int]]
    hold: Callable[[int], Wanted]  # Lets that channel sweep only when told to.
    hold_all: tuple[str, ...]
    triggering: tuple[Wanted, ...]  # So that `trigger` gives one sweep, at once.
    trigger: tuple[str, ...]
    even_levels: Callable[[int], Sequence[Wanted]]  # For so many ports: none exceeds the level that is set.
    extras: Mapping[str, Wanted]  # By name, what must be off for the data to be the network's own.
    format: str
    text_format: str
    float64_format: str
    complex_data: str
    formatted_data: str
    axis: str
    faults_by_bit: FaultTable  # Of the hardware register. Empty: faults come through the error queue.
    formatted_in_pairs: bool = False
    segmented_time: str = "SENS1:SWE:TIME?"
    reads_receivers: bool = True  # False: it measures S-parameters only.
    mode_query: str = ""  # For a model that can also be a spectrum analyser.
