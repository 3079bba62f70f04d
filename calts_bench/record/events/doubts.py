"""Results that look like a slip, and the laboratory's answer."""

from dataclasses import dataclass
from typing import Any

from calts_bench.record.events.run import Event


@dataclass(frozen=True)
class DoubtsRecorded(Event):
    """Without `because` a draft has named them; with it, the laboratory has accepted them."""

    TYPE = "doubts_recorded"
    doubts: list[dict[str, Any]]  # Each with its code, subject, frequencies_mhz and values_db.
    because: str = ""
