"""4.4.4.7: the attenuation that gives the same reading as the antennas."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol


class Calibration(Protocol):
    @property
    def settings_db(self) -> Sequence[float]: ...

    def attenuation_db(self, setting_db: float, frequency_mhz: float, /) -> float: ...


@dataclass(frozen=True)
class Match:
    attenuation_db: float
    settings_db: tuple[float, float]


def matching_attenuation(
    table: Calibration, frequency_mhz: float, readings_dbm: Mapping[float, float], vs_dbm: float
) -> Match | None:
    """Interpolates between the two neighbouring steps whose readings enclose Vs, once both are read."""
    for low_db, high_db in pairwise(sorted(table.settings_db)):
        if low_db in readings_dbm and high_db in readings_dbm:
            strong_dbm, weak_dbm = readings_dbm[low_db], readings_dbm[high_db]
            if weak_dbm <= vs_dbm <= strong_dbm and weak_dbm < strong_dbm:
                less_db, more_db = (table.attenuation_db(step, frequency_mhz) for step in (low_db, high_db))
                share = (strong_dbm - vs_dbm) / (strong_dbm - weak_dbm)
                return Match(less_db + share * (more_db - less_db), (low_db, high_db))
    return None
