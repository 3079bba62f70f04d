"""Doubts about a scan that has just been made, while its antennas are still mounted."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from statistics import fmean

from calts_bench.analysis.curves import Curve
from calts_bench.errors import InputError
from calts_bench.jobs.antennas.doubts import change_doubts, doubts_about, sibling_doubts, slips_of
from calts_bench.jobs.antennas.factors import Method
from calts_bench.jobs.antennas.plan import SOURCE, kinds_of, stored_plan
from calts_bench.jobs.antennas.previous import EARLIER_OPTION, previous_curves
from calts_bench.jobs.common import repeats
from calts_bench.jobs.common.factors.checks import (
    gain_dbi,
    gain_doubts,
    gain_range_dbi,
    repeat_doubts,
    spike_doubts,
)
from calts_bench.jobs.common.factors.doubts import Doubt
from calts_bench.jobs.common.height_scan.attempts import Attempt
from calts_bench.jobs.common.height_scan.counting import cells_of
from calts_bench.record.events.height_scan import Placement
from calts_bench.record.replay import Record
from calts_bench.settings.site_uses import Calibration
from calts_bench.theory import nsa

Scans = Mapping[Placement, Mapping[float, Attempt]]  # The newest of each pair, by nominal frequency.


def scan_doubt(record: Record, attempts: Sequence[Attempt]) -> str:
    """The first that touches this scan's frequencies; blank if there is none."""
    scanned_mhz = {mhz for one in attempts for mhz in (one.frequency_mhz, one.nominal_mhz)}
    doubts = _doubts(record, attempts) if attempts else ()
    return next((doubt.text for doubt in doubts if scanned_mhz.intersection(doubt.frequencies_mhz)), "")


def _doubts(record: Record, attempts: Sequence[Attempt]) -> Iterator[Doubt]:
    settings, plan = stored_plan(record)
    placement, averaged = attempts[0].placement, []
    scans: dict[Placement, dict[float, Attempt]] = {one: {} for one in plan.placements}
    for point in cells_of(record, plan):
        if (newest := point.latest) and newest.outcome == "open" and not newest.set_aside:
            scans[point.placement][point.nominal_mhz] = newest
            put_right = max((one.seq for one in repeats.causes_at(record, point.nominal_mhz)), default=0)
            losses_db = [
                one.loss_db for one in (*point.earlier, *point.counted, newest) if one.number > put_right
            ]
            averaged += [(placement, point.nominal_mhz, losses_db)] if point.placement == placement else []
        elif point.counted and not point.lacking:
            scans[point.placement][point.nominal_mhz] = point.counted[-1]
    found = [one and Curve.from_json(one) for one in record.header.options.get(EARLIER_OPTION, ())]
    earlier = previous_curves(record, len(settings.labels), found)
    yield from repeat_doubts(plan, averaged)
    factors = _factors(Method.of(settings, record.bench, record.header.options), scans)
    yield from doubts_about(settings, factors, earlier, typed=False)
    if placement.tx != SOURCE:  # Nothing is known of a source antenna.
        yield from _pair_doubts(settings, scans, placement, earlier)


def _factors(method: Method, scans: Scans) -> list[Curve]:
    """Wherever every pair has been scanned."""
    rows = {}
    for nominal_mhz, first in next(iter(scans.values())).items():
        if all(nominal_mhz in pair for pair in scans.values()):
            losses_db = [pair[nominal_mhz].loss_db for pair in scans.values()]
            with suppress(InputError):  # The results will say what is not known there.
                rows[first.frequency_mhz] = method.factors_db_per_m(
                    first.geometry, first.frequency_mhz, losses_db
                )
    return [
        _curve(f"Antenna {place + 1}", {mhz: row[place] for mhz, row in rows.items()})
        for place in range(len(method.settings.labels))
    ]


def _pair_doubts(
    settings: Calibration, scans: Scans, placement: Placement, earlier: Sequence[Curve | None]
) -> Iterator[Doubt]:
    """One scan gives the sum of two factors. Two scans that share an antenna give the others' difference."""
    numbers = {int(placement.tx), int(placement.rx)}
    sums_db, slips = _sums_db(scans[placement]), slips_of(typed=False)
    name, means_db = "This pair's mean", {mhz: sum_db / 2 for mhz, sum_db in sums_db.items()}
    ranges_dbi = {}
    for mhz in means_db:
        lowest, highest = zip(*(gain_range_dbi(kinds_of(settings)[n - 1], mhz) for n in numbers), strict=True)
        ranges_dbi[mhz] = fmean(lowest), fmean(highest)
    gains_dbi = {mhz: gain_dbi(mhz, af_db) for mhz, af_db in means_db.items()}
    yield from gain_doubts("pair", name, gains_dbi, ranges_dbi, "such antennas", slips)
    yield from spike_doubts("pair", name, means_db, slips[2])
    for other, scan in scans.items():
        if other != placement:
            theirs = {int(other.tx), int(other.rx)}
            curves = {min(theirs - numbers): _sums_db(scan), min(numbers - theirs): sums_db}
            yield from sibling_doubts(settings.labels, {n: _curve("", curves[n]) for n in sorted(curves)})
    first, second = (earlier[number - 1] for number in numbers)
    if first and second:
        both_db = {
            mhz: [one for one in (first.at(mhz), second.at(mhz)) if one is not None] for mhz in means_db
        }
        if then_db := {mhz: fmean(both) for mhz, both in both_db.items() if len(both) == 2}:
            yield from change_doubts("pair", _curve(name, means_db), _curve(first.name, then_db))


def _sums_db(scan: Mapping[float, Attempt]) -> dict[float, float]:
    return {
        one.frequency_mhz: one.loss_db - nsa.nsa_db(one.geometry, one.frequency_mhz) for one in scan.values()
    }


def _curve(name: str, values_db: Mapping[float, float]) -> Curve:
    return Curve(name, tuple(sorted(values_db)), tuple(values_db[mhz] for mhz in sorted(values_db)))
