"""What the balun procedures write in a run's journal."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from calts_bench.analysis.threeport import Matrix
from calts_bench.record.events.run import Event

BurStage = Literal["noise", "cables", "head_to_head", "through", "straight", "reversed"]
ORIENTATIONS: tuple[BurStage, ...] = ("straight", "reversed")


@dataclass(frozen=True)
class CalibrationChecked(Event):
    """One full calibration covers the VNA's `ports`, with no fixture or port extension."""

    TYPE = "vna_calibration_checked"
    ports: list[int]
    described: str | None  # In the VNA's own words. None: it cannot tell, and the operator confirmed.


@dataclass(frozen=True)
class PortsMeasured(Event):
    """One connection of Annex B. `ports` are the balun's, in the order of the VNA's."""

    TYPE = "balun_ports_measured"
    ports: list[int]
    frequency_mhz: list[float]
    real: list[list[list[float]]]  # By frequency, output port and input port.
    imag: list[list[list[float]]]

    @property
    def s(self) -> Matrix:
        return np.asarray(np.array(self.real) + 1j * np.array(self.imag), dtype=np.complex128)


@dataclass(frozen=True)
class BurReading(Event):
    """Stages: noise, cables, head_to_head, through, and for each balun straight and reversed."""

    TYPE = "bur_reading"
    stage: BurStage
    balun: str  # "tx" or "rx"; blank where the stage serves both.
    frequency_mhz: float
    value_dbm: float
    settings: dict[str, float | None]  # Generator level and receiver range, as read back.
