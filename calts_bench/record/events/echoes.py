"""What a search for echoes writes in a run's journal."""

from dataclasses import asdict, dataclass

import numpy as np

from calts_bench.analysis.placements import Placement
from calts_bench.analysis.time_domain import Complexes
from calts_bench.analysis.traces import Reals
from calts_bench.record.events.run import Event


@dataclass(frozen=True)
class EchoSweep(Event):
    """One sweep of S21. Those with the same `number` are of one placement, and are averaged."""

    TYPE = "echo_sweep"
    number: int  # From 1.
    placement: dict[str, float]
    frequency_mhz: list[float]
    real: list[float]
    imag: list[float]
    file: str = ""

    @classmethod
    def of(
        cls, number: int, placement: Placement, frequency_mhz: Reals, s21: Complexes, file: str = ""
    ) -> "EchoSweep":
        return cls(
            number, asdict(placement), frequency_mhz.tolist(), s21.real.tolist(), s21.imag.tolist(), file
        )

    @property
    def s21(self) -> Complexes:
        return np.asarray(np.array(self.real) + 1j * np.array(self.imag), dtype=np.complex128)
