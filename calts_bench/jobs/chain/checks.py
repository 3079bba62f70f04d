"""Leakage, noise margin, frequency offset and drift, each against its limit."""

import math
from datetime import datetime

from calts_bench.basics import standard
from calts_bench.basics.edges import at_most
from calts_bench.basics.levels import clears_noise, is_stable
from calts_bench.basics.verdicts import Status
from calts_bench.jobs.chain.model import ChainCheckResult, Sample
from calts_bench.jobs.chain.readings import Level, Readings
from calts_bench.procedures import carrier
from calts_bench.procedures.chain import DRIFT_WATCH_S, FEWEST_DRIFT_REPEATS, SPOT_FREQUENCIES_MHZ
from calts_bench.record.events.carrier import CarrierSought
from calts_bench.record.replay import Record
from calts_bench.settings.bench import Bench
from calts_bench.theory.analytic import site_attenuation_grid_db

LEAKAGE_BELOW_VS_DB = 39.0  # In the worst phase, that changes Vs by 0.1 dB.
OFFSET_LIMIT_PPM = 2.0  # Two ordinary references, each within 1 ppm. A run follows that much with ease.
_SURELY_SIGMAS = 4.0  # Of so many frequencies, none may fail by chance.
_WATCH_SLACK_S = 30.0


def leakage(bench: Bench, readings: Readings) -> ChainCheckResult:
    samples = []
    for mhz, rx_height_m in bench.points.items():
        reference, quiet, leak = (readings.level(stage, mhz) for stage in ("reference", "quiet", "leakage"))
        if reference and quiet and leak:
            geometry = bench.geometry
            sa_db = float(
                site_attenuation_grid_db(mhz, rx_height_m, geometry.tx_height_m, geometry.distance_m)
            )
            samples.append(_leak(mhz, reference, quiet, leak, -sa_db - LEAKAGE_BELOW_VS_DB))
    return ChainCheckResult(
        "leakage",
        "dB",
        samples,
        len(samples) == len(bench.points),
        "Tighten the connectors, use double-screened cables, keep the two cables away from each other and "
        "the mains, and move the generator away from the receiver.",
        f"The noise could hide a leak above the limit: {carrier.NOISE_ADVICE}.",
    )


def _leak(mhz: float, reference: Level, quiet: Level, leak: Level, limit_db: float) -> Sample:
    found = (leak.power_mw - quiet.power_mw) / reference.power_mw
    # A receiver rounds its readings, so even equal ones prove no more than this.
    error = max(math.hypot(leak.error_mw, quiet.error_mw), 1e-3 * quiet.power_mw) / reference.power_mw
    most, least, limit = max(found, 0) + 2 * error, found - _SURELY_SIGMAS * error, 10 ** (limit_db / 10)
    status: Status = "pass" if most <= limit else "unstable"
    value_db = 10 * math.log10(found if least > 0 else most)
    return Sample(mhz, value_db, limit_db, "fail" if least > limit else status, under_noise=least <= 0)


def noise_margin(bench: Bench, readings: Readings) -> ChainCheckResult:
    samples = []
    for mhz in bench.points:
        reference, noise = readings.level("reference", mhz), readings.level("noise", mhz)
        if reference and noise:
            status = _status(clears_noise(reference.dbm, noise.dbm))
            samples.append(Sample(mhz, reference.dbm - noise.dbm, standard.NOISE_MARGIN_DB, status))
    remedy = f"Check the cables for loss, and lower the receiver's attenuation or {carrier.NOISE_ADVICE}."
    return ChainCheckResult("noise_margin", "dB", samples, len(samples) == len(bench.points), remedy)


def frequency_offset(record: Record) -> ChainCheckResult:
    remedy = f"{carrier.SHARE_ADVICE}, or have their references adjusted."
    if record.bench.level_roles == ("vna",):
        note = "A VNA's source and receiver share one reference, so there is no offset."
        return ChainCheckResult("frequency_offset", "ppm", (), True, remedy, note=note)
    searches = record.of(CarrierSought)
    found = [(each, each.offset_ppm) for each in searches if each.offset_ppm is not None]
    samples = [
        Sample(
            each.frequency_mhz,
            offset_ppm,
            OFFSET_LIMIT_PPM,
            _status(at_most(abs(offset_ppm), OFFSET_LIMIT_PPM)),
            time_s=(
                datetime.fromisoformat(each.time) - datetime.fromisoformat(searches[0].time)
            ).total_seconds(),
        )
        for each, offset_ppm in found
    ]
    note = ""
    if any(carrier.is_notable(each) for each, _ in found):
        note = (
            "Generator and receiver have separate references. A run centres the receiver by itself; "
            "for typed readings, do that by hand at each frequency."
        )
    lost = f"No carrier was found within {carrier.REACH_PPM:g} ppm. Check the cables. {remedy}"
    spoilt = bool(searches) and searches[-1].offset_ppm is None
    return ChainCheckResult("frequency_offset", "ppm", samples, bool(samples), remedy, lost, spoilt, note)


def drift(readings: Readings, simulated: bool) -> ChainCheckResult:
    """A sample's value is the span of all references up to it: any two could be Vr1 and Vr2."""
    samples, complete = [], True
    for mhz in SPOT_FREQUENCIES_MHZ:
        levels = readings.references(mhz)
        watched_s = (levels[-1].time - levels[0].time).total_seconds() if levels else 0.0
        long_enough = simulated or watched_s >= DRIFT_WATCH_S - _WATCH_SLACK_S
        complete = complete and long_enough and len(levels) > FEWEST_DRIFT_REPEATS
        for count, level in enumerate(levels[1:], start=2):
            so_far_dbm = [each.dbm for each in levels[:count]]
            low_dbm, high_dbm = min(so_far_dbm), max(so_far_dbm)
            samples.append(
                Sample(
                    mhz,
                    high_dbm - low_dbm,
                    standard.STABILITY_DB,
                    _status(is_stable(low_dbm, high_dbm)),
                    error_db=level.dbm - levels[0].dbm,
                    time_s=(level.time - levels[0].time).total_seconds(),
                )
            )
    remedy = (
        "Let the instruments warm up longer, shade them and the cables, and replace worn connectors: "
        "the reference was disconnected and reconnected in between."
    )
    return ChainCheckResult("drift", "dB", samples, complete, remedy)


def _status(passes: bool) -> Status:
    return "pass" if passes else "fail"
