"""What the search for the carrier adds to a journal."""

from dataclasses import dataclass

from calts_bench.record.events.run import Event


@dataclass(frozen=True)
class CarrierSought(Event):
    """Where the receiver sees the generator's carrier. Detunings are the receiver's, from `frequency_mhz`."""

    TYPE = "carrier_sought"
    frequency_mhz: float
    bandwidth_hz: float
    offset_hz: float | None  # None: no carrier was found.
    detunings_hz: list[float]
    values_dbm: list[float]
    background_dbm: float  # With RF off, at the highest reading's place.

    @property
    def offset_ppm(self) -> float | None:
        return None if self.offset_hz is None else round(self.offset_hz / self.frequency_mhz, 5)
