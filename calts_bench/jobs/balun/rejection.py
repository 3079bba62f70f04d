"""Balun unbalance rejection (BUR) from insertion losses: B.9 to B.11."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from calts_bench.basics.edges import at_most, below
from calts_bench.basics.standard import TABLE_2
from calts_bench.basics.verdicts import Status
from calts_bench.procedures.carrier import NOISE_ADVICE
from calts_bench.record.events.balun import ORIENTATIONS, BurReading

BUR_LIMIT_DB = 28.0

# The rest is not from the standard. It keeps noise and wrong connections from ending in a pass.
_NOISE_PEAK_DB = 10.0  # Noise seldom exceeds its typical reading by more.
_CLEAR_OF_NOISE_DB = 10.0  # Above that peak, a reading is a signal beyond doubt.
_REFERENCE_CLEAR_DB = 30.0  # Above that peak, noise moves a reference by under 0.3 dB.
_LOWEST_A1_DB = -0.5
_THROUGH_LOSS_DB = {"tee": (4.5, 7.5), "divider": (2.5, 8.0)}
_REFERENCES = ("cables", "head_to_head", "through")


@dataclass(frozen=True)
class BurPoint:
    """With `noise_limited`, the true rejection may be higher than `bur_db`."""

    balun: str
    frequency_mhz: float
    status: Status
    detail: str = ""
    a1_db: float | None = None
    a2_db: float | None = None
    bur_db: float | None = None
    noise_limited: bool = False


def certain_balance_db(splitter: str) -> float:
    """The rejection above which a matched balun's balance must lie within Table 2, whatever its fault."""
    imbalance = min(1 - 10 ** (-TABLE_2.amplitude_db / 20), 2 * math.sin(math.radians(TABLE_2.phase_deg) / 2))
    # A T loads the pad with 25 Ω, so each terminal gets two thirds of the through voltage.
    return -20 * math.log10(imbalance / math.sqrt(2) * (2 / 3 if splitter == "tee" else 1))


def bur_points(
    readings: Sequence[BurReading], balun: str, frequencies_mhz: Sequence[float], splitter: str
) -> list[BurPoint]:
    """`splitter` is "tee" or "divider". A later reading replaces an earlier one of the same stage."""
    stages: dict[float, dict[str, BurReading]] = {frequency_mhz: {} for frequency_mhz in frequencies_mhz}
    for reading in readings:
        if reading.balun in ("", balun):
            stages[reading.frequency_mhz][reading.stage] = reading
    noise_dbm = {key: each["noise"].value_dbm for key, each in stages.items() if "noise" in each}
    # One reading of noise can fall far below its usual level.
    typical_dbm = statistics.median(noise_dbm.values()) if noise_dbm else math.inf
    peak_dbm = {key: max(noise_dbm.get(key, math.inf), typical_dbm) + _NOISE_PEAK_DB for key in stages}
    # No real balun and splitter are perfect throughout, but a loose cable is.
    connected = all(
        any(
            orientation in each and each[orientation].value_dbm > peak_dbm[key] + _CLEAR_OF_NOISE_DB
            for key, each in stages.items()
        )
        for orientation in ORIENTATIONS
    )
    return [_point(balun, key, each, peak_dbm[key], splitter, connected) for key, each in stages.items()]


def _point(
    balun: str,
    frequency_mhz: float,
    stages: Mapping[str, BurReading],
    noise_peak_dbm: float,
    splitter: str,
    connected: bool,
) -> BurPoint:
    dbm = {stage: reading.value_dbm for stage, reading in stages.items()}
    leaks_dbm = [dbm[orientation] for orientation in ORIENTATIONS if orientation in dbm]
    if not leaks_dbm or any(stage not in dbm for stage in ("noise", *_REFERENCES)):
        return BurPoint(balun, frequency_mhz, "missing", "Not every connection was measured.")
    a1_db = dbm["cables"] - dbm["head_to_head"]  # B.10
    # The through reference holds the pad or the divider, so their loss drops out.
    a2_db = dbm["through"] - max(leaks_dbm)  # B.11
    bur_db = a2_db - a1_db / 2  # B.9

    noise_share = 10 ** (min(noise_peak_dbm - max(leaks_dbm), 200) / 20)
    least_db = bur_db - 20 * math.log10(1 + noise_share)
    most_db = bur_db - 20 * math.log10(1 - noise_share) if noise_share < 1 else math.inf
    status: Status
    if doubt := _doubt(stages, a1_db, noise_peak_dbm, splitter):
        status, detail = "unstable", doubt
    elif at_most(most_db, BUR_LIMIT_DB):
        status, detail = "fail", ""
    elif len(leaks_dbm) < len(ORIENTATIONS):
        status, detail = "missing", "Not every connection was measured."
    elif not below(BUR_LIMIT_DB, least_db):
        status = "unstable"
        detail = f"Noise hides which side of the limit it is on: {NOISE_ADVICE}."
    elif not connected:
        status = "unstable"
        detail = (
            "Nothing but noise came through the balun, just as with a loose cable. "
            f"Check the connections, then {NOISE_ADVICE}."
        )
    else:
        status, detail = "pass", ""
    noise_limited = max(leaks_dbm) < noise_peak_dbm + _CLEAR_OF_NOISE_DB
    return BurPoint(balun, frequency_mhz, status, detail, a1_db, a2_db, bur_db, noise_limited)


def _doubt(stages: Mapping[str, BurReading], a1_db: float, noise_peak_dbm: float, splitter: str) -> str:
    if any(reading.settings != stages["cables"].settings for reading in stages.values()):
        return "The generator's level or the receiver's range changed between connections. Measure again."
    if min(stages[stage].value_dbm for stage in _REFERENCES) < noise_peak_dbm + _REFERENCE_CLEAR_DB:
        return "A reference is too close to the noise. Check its connections, or raise the level."
    if a1_db < _LOWEST_A1_DB:
        return "The baluns head to head passed more than the cables alone. Check both connections."
    low_db, high_db = _THROUGH_LOSS_DB[splitter]
    if not low_db <= stages["cables"].value_dbm - stages["through"].value_dbm <= high_db:
        part = "6 dB pad" if splitter == "tee" else "power divider"
        return f"The {part}'s loss is not between {low_db:g} and {high_db:g} dB. Check the through reference."
    return ""
