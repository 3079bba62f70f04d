"""What a simulated VNA has sent out and given, for tests to judge a driver by."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Emission:
    channel: int
    port: int
    lowest_hz: float
    highest_hz: float
    level_dbm: float


@dataclass(frozen=True)
class GivenSweep:
    """One sweep over a span whose data were fetched, and the state in which it was measured."""

    parameter: str
    frequency_hz: NDArray[np.float64]
    values: NDArray[np.complex128]  # A ratio, or for a receiver alone √mW.
    level_dbm: float
    rf_on: bool
    rx_height_m: float
    valid: bool  # False if the hardware was at fault or a value is no number: a driver must not pass it on.
