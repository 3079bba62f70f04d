"""The receiver's linearity against a calibrated attenuator (4.4.2.9)."""

import math
from collections.abc import Sequence

from calts_bench.basics.edges import at_most
from calts_bench.basics.verdicts import Status
from calts_bench.jobs.chain.model import ChainCheckResult, Sample
from calts_bench.jobs.chain.readings import Attenuator, Level, Readings
from calts_bench.procedures.chain import SPOT_FREQUENCIES_MHZ
from calts_bench.settings.bench import Bench

RANGE_DB = 50.0
_DB_PER_SHARE = 10 / math.log(10)
_MOST_BELOW_REFERENCE_DB = 3.0
_LEAST_SIGNAL_SHARE = 0.1  # Of the noise. Less cannot be told from none.

_REMEDY = (
    "If the error comes with the first steps, the receiver compresses: lower the level or raise its "
    "attenuation. If it comes with the last, stop any leakage first. Otherwise have the receiver calibrated, "
    "or measure by substitution."
)
_UNDECIDED = (
    "With the attenuator's uncertainty, the scatter and the drift, the error may be on either side of the "
    "limit. Use a better calibrated attenuator or a higher level, or declare a larger uncertainty.receiver."
)
_TOO_LOW = (
    f"The attenuator's first step reads over {_MOST_BELOW_REFERENCE_DB:g} dB below Vr, so the receiver was "
    "not tried at the level of Vr. Use an attenuator with less loss at its lowest setting, and no pads."
)


def linearity(bench: Bench, readings: Readings, settings_db: Sequence[float]) -> ChainCheckResult:
    """A sample's value is the ΔSA_r that it shows: its error and that error's uncertainty together."""
    samples = [
        sample
        for frequency_mhz in SPOT_FREQUENCIES_MHZ
        for sample in _samples(bench, readings, settings_db, frequency_mhz)
    ]
    complete = all(readings.level("attenuator", mhz, settings_db[0], 1) for mhz in SPOT_FREQUENCIES_MHZ)
    too_low = any(_starts_low(readings, settings_db[0], mhz) for mhz in SPOT_FREQUENCIES_MHZ)
    failed = any(sample.status == "fail" for sample in samples)
    doubt = _TOO_LOW if too_low else _UNDECIDED
    return ChainCheckResult(
        "linearity", "dB", samples, complete, _REMEDY, doubt, spoilt=too_low and not failed
    )


def _starts_low(readings: Readings, least_db: float, frequency_mhz: float) -> bool:
    top, reference = readings.level("attenuator", frequency_mhz, least_db), readings.references(frequency_mhz)
    return bool(top and reference and top.dbm < reference[0].dbm - _MOST_BELOW_REFERENCE_DB)


def _samples(bench: Bench, readings: Readings, settings_db: Sequence[float], mhz: float) -> list[Sample]:
    least_db, *others_db = settings_db
    noise = readings.level("noise", mhz)
    tops = [level for repeat in (0, 1) if (level := readings.level("attenuator", mhz, least_db, repeat))]
    if not (noise and tops):
        return []
    tops_dbm = [_without_noise(top, noise)[0] for top in tops]
    top_dbm, drift_db = sum(tops_dbm) / len(tops_dbm), (max(tops_dbm) - min(tops_dbm)) / 2
    attenuator, limit_db = Attenuator.of(bench), bench.uncertainty.receiver_db
    samples = []
    for setting_db in others_db:
        if level := readings.level("attenuator", mhz, setting_db):
            level_dbm, scatter_db = _without_noise(level, noise)
            true_db, standard_db = attenuator.step_db(least_db, setting_db, mhz)
            error_db = top_dbm - level_dbm - true_db
            shown_db = math.hypot(error_db, standard_db, scatter_db, drift_db)
            status = _status(shown_db, abs(error_db) - 2 * scatter_db - drift_db, limit_db)
            samples.append(Sample(mhz, shown_db, limit_db, status, attenuation_db=true_db, error_db=error_db))
    return samples


def _status(most_db: float, least_db: float, limit_db: float) -> Status:
    if at_most(most_db, limit_db):
        return "pass"
    return "fail" if least_db > limit_db else "unstable"


def _without_noise(level: Level, noise: Level) -> tuple[float, float]:
    """The signal in dBm, and its scatter at 95 %. The validation allows for the noise by itself."""
    signal_mw = max(level.power_mw - noise.power_mw, _LEAST_SIGNAL_SHARE * noise.power_mw)
    scatter_db = 2 * _DB_PER_SHARE * math.hypot(level.error_mw, noise.error_mw) / signal_mw
    return 10 * math.log10(signal_mw), scatter_db
