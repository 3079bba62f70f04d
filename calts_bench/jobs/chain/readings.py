"""A chain run's readings, each averaged to one level."""

import json
import math
from dataclasses import dataclass
from datetime import datetime
from statistics import fmean, stdev

from calts_bench.errors import InputError
from calts_bench.readers.attenuator_table import AttenuatorTable
from calts_bench.record.events.chain import ChainReading, ChainStage
from calts_bench.record.replay import Record
from calts_bench.settings.bench import Bench

SETTINGS_OPTION = "settings_db"


@dataclass(frozen=True)
class Level:
    power_mw: float
    error_mw: float  # The standard error of that mean.
    time: datetime

    @property
    def dbm(self) -> float:
        return 10 * math.log10(self.power_mw)


class Readings:
    def __init__(self, record: Record) -> None:
        self._latest = {
            (each.stage, each.frequency_mhz, each.setting_db, each.repeat): each
            for each in record.of(ChainReading)
        }

    def level(
        self, stage: ChainStage, frequency_mhz: float, setting_db: float | None = None, repeat: int = 0
    ) -> Level | None:
        reading = self._latest.get((stage, frequency_mhz, setting_db, repeat))
        if reading is None:
            return None
        powers_mw = [10 ** (value_dbm / 10) for value_dbm in reading.values_dbm]
        error_mw = stdev(powers_mw) / math.sqrt(len(powers_mw))
        return Level(fmean(powers_mw), error_mw, datetime.fromisoformat(reading.time))

    def references(self, frequency_mhz: float) -> list[Level]:
        """In the order taken."""
        levels: list[Level] = []
        while level := self.level("reference", frequency_mhz, repeat=len(levels)):
            levels.append(level)
        return levels

    @property
    def settings_held(self) -> bool:
        used = [reading.settings for reading in self._latest.values()]
        return all(settings == used[0] for settings in used)


@dataclass(frozen=True)
class Attenuator:
    """The standard that the receiver is held against."""

    table: AttenuatorTable
    declared_uncertainty_db: float

    @classmethod
    def of(cls, bench: Bench) -> "Attenuator":
        if not (bench.attenuator and bench.attenuator.calibration):
            raise InputError(
                "attenuator.calibration: linearity is measured against a calibrated step attenuator. Add "
                '[attenuator] with its calibration table, and family = "manual" if it is set by hand.'
            )
        table = AttenuatorTable.from_json(json.loads(bench.attachments[bench.attenuator.calibration]))
        return cls(table, bench.attenuator.uncertainty_db or 0.0)

    def step_db(self, from_db: float, to_db: float, frequency_mhz: float) -> tuple[float, float]:
        """The true change between two settings, and its uncertainty."""
        start_db, end_db = (self.table.attenuation_db(each, frequency_mhz) for each in (from_db, to_db))
        stated_db = [self.table.uncertainty_db(each, frequency_mhz) or 0.0 for each in (from_db, to_db)]
        return end_db - start_db, max(*stated_db, self.declared_uncertainty_db)
