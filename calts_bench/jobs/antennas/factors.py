"""From the pairs' least attenuations at one frequency to antenna factors."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from calts_bench.analysis.cascade import two_port
from calts_bench.analysis.curves import Curve
from calts_bench.basics import standard
from calts_bench.errors import InputError
from calts_bench.jobs.common import equipment
from calts_bench.settings.bench import Bench
from calts_bench.settings.site_uses import Calibration
from calts_bench.theory import dipole_factor, nsa
from calts_bench.theory.nsa import ScanGeometry

# In a run's header.
STANDARD_OPTION = "standard_factors"
CORRECTIONS_OPTION = "corrections"


@dataclass(frozen=True)
class Method:
    settings: Calibration
    bench: Bench
    known: Curve | None  # The standard antenna's factors, unless it is the calculable dipole.
    corrections: tuple[Curve, ...]  # The laboratory's: one for each antenna, or none.

    @classmethod
    def of(cls, settings: Calibration, bench: Bench, options: Mapping[str, Any]) -> "Method":
        known = Curve.from_json(options[STANDARD_OPTION]) if options.get(STANDARD_OPTION) else None
        return cls(settings, bench, known, tuple(map(Curve.from_json, options.get(CORRECTIONS_OPTION, ()))))

    def factors_db_per_m(
        self, geometry: ScanGeometry, frequency_mhz: float, losses_db: Sequence[float]
    ) -> list[float]:
        """One for each antenna. `losses_db` are in the order of the method's pairs."""
        if self.settings.method == "substitution":
            standard_loss_db, own_loss_db = losses_db
            apparent_db = [self.standard_db_per_m(geometry, frequency_mhz) + own_loss_db - standard_loss_db]
        else:
            sums_db = [loss_db - nsa.nsa_db(geometry, frequency_mhz) for loss_db in losses_db]
            if self.settings.method == "identical":
                apparent_db = [sums_db[0] / 2] * 2
            else:
                # An antenna's factor is half of all three sums, less the sum of the pair that it is not in.
                apparent_db = [sum(sums_db) / 2 - others_db for others_db in reversed(sums_db)]
        added_db = self.corrections_db(geometry, frequency_mhz)
        return [value_db + more_db for value_db, more_db in zip(apparent_db, added_db, strict=True)]

    def corrections_db(self, geometry: ScanGeometry, frequency_mhz: float) -> list[float]:
        """What is added to each antenna's factor. Raises InputError where that is not known."""
        if self.corrections:
            return [-_value_db(curve, frequency_mhz) for curve in self.corrections]
        if not self.settings.dipoles:
            coupling_db = 0.0
        elif self.settings.method == "substitution":
            coupling_db = dipole_factor.image_gain_db(geometry, frequency_mhz)
        else:
            coupling_db = dipole_factor.pair_correction_db(geometry, frequency_mhz)
        return [coupling_db] * len(self.settings.labels)

    def standard_db_per_m(self, geometry: ScanGeometry, frequency_mhz: float) -> float:
        """As it acts in this scan. Raises InputError where it is not known."""
        if self.known:
            return _value_db(self.known, frequency_mhz)
        load_ohm = equipment.impedance_ohm(self.bench, "rx", frequency_mhz)
        free_space_db = dipole_factor.free_space_af_db_per_m(frequency_mhz) + self._balun_loss_db(
            frequency_mhz, load_ohm
        )
        return free_space_db - dipole_factor.image_gain_db(geometry, frequency_mhz, load_ohm)

    def _balun_loss_db(self, frequency_mhz: float, load_ohm: complex) -> float:
        """With the dipole on it, against a lossless 100 Ω balun."""
        reflection = (load_ohm - standard.BALANCED_OHM) / (load_ohm + standard.BALANCED_OHM)
        echo_db = 20 * math.log10(abs(1 - dipole_factor.free_space_reflection() * reflection))
        if measured := equipment.three_port(self.bench, "rx"):
            return echo_db - 20 * math.log10(abs(two_port(measured.at(frequency_mhz))[0, 1]))
        if self.settings.balun_loss_db is None:
            raise InputError(
                "The calculable dipole's factor includes its balun's loss. In the bench file, give "
                "baluns.rx.file, or calibration.balun_loss"
            )
        return echo_db + self.settings.balun_loss_db


def _value_db(curve: Curve, frequency_mhz: float) -> float:
    if (value_db := curve.at(frequency_mhz)) is None:
        raise InputError(curve.outside)
    return value_db
