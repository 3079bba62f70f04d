"""All that a validation holds, as one list of deviations from theory."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from calts_bench.analysis.nullfit import Trace
from calts_bench.basics import standard
from calts_bench.jobs.diagnose.site_model import Layout, at_null, null_and_floor, site_attenuation_db, stacked
from calts_bench.jobs.validation.results.model import PointResult, Results, ScanResult
from calts_bench.record.events.run import Connected
from calts_bench.record.events.validation import ScanStarted
from calts_bench.record.replay import Record
from calts_bench.record.traces import recorded_readings
from calts_bench.settings.bench import Bench
from calts_bench.theory.twoport import Reals

# A floor is the SA at the bottom of a null, which is how its depth enters.
Kind = Literal["point", "null", "floor"]

# Standard deviations on a very good site, the theory's own error included.
_POINT_SCATTER_DB = 0.11
_FLOOR_SCATTER_DB = 1.2
_NULL_SCATTER_M = 0.002
_NULL_SCATTER_REL = 0.0015
_FEWEST_NEAR_FLOOR = 4
_JUDGED = ("pass", "fail")


@dataclass(frozen=True)
class Observation:
    """`deviation`, `scatter` and `limit` are in dB, or for a null in m or MHz."""

    kind: Kind
    nominal_mhz: float
    layout: Layout  # For a null or a floor: where the null was found.
    deviation: float
    scatter: float
    limit: float = math.inf
    failed: bool = False
    theory_db: float = 0.0
    noise_db: float = math.inf  # The SA at which the receiver would read its own noise.
    reference_dbm: float = math.nan

    @property
    def frequency_mhz(self) -> float:
        return float(self.layout.frequency_mhz)

    @property
    def position(self) -> float:
        """Along the scanned axis, in m or MHz."""
        return float(self.layout.rx_height_m if self.layout.scan == "height" else self.layout.frequency_mhz)


@dataclass(frozen=True)
class Observations:
    bench: Bench
    rows: tuple[Observation, ...]
    left_out: tuple[str, ...]

    def column(self, name: str) -> Reals:
        return np.array([getattr(row, name) for row in self.rows], dtype=float)

    def places(self, kind: Kind) -> list[int]:
        return [place for place, row in enumerate(self.rows) if row.kind == kind]

    def is_kind(self, kind: Kind) -> Reals:
        return np.array([row.kind == kind for row in self.rows], dtype=float)

    @cached_property
    def deviations(self) -> Reals:
        return self.column("deviation")

    @cached_property
    def layout(self) -> Layout:
        """Of all rows at once. A null is where the model has it, since only there is its floor."""
        return stacked([at_null(row.layout) if row.layout.scan else row.layout for row in self.rows])

    @cached_property
    def is_level(self) -> Reals:
        """1 for a row in dB, 0 for a null's position."""
        return 1 - self.is_kind("null")

    def as_read(self, changes: Reals) -> Reals:
        """Changes of the true SA as the receiver shows them: its noise hides a floor that sinks."""
        shown = changes.copy()
        for place in self.places("floor"):
            row = self.rows[place]
            before_db = _with_noise_db(np.array(row.theory_db), row.noise_db)
            shown[..., place] = _with_noise_db(row.theory_db + changes[..., place], row.noise_db) - before_db
        return shown


def observe(record: Record, results: Results) -> Observations:
    """What counts for the verdict: the points in rising frequency, then each null with its floor."""
    bench = record.bench
    points = sorted(results.points, key=lambda point: point.frequency_mhz)
    rows = [row for point in points if (row := _point_row(bench, point))]
    for scan in results.scans:
        if null := _null_row(bench, scan):
            rows += [null, *_floor_rows(record, scan, null.layout, points)]
    return Observations(bench, tuple(rows), tuple(_left_out(results)))


def _point_row(bench: Bench, point: PointResult) -> Observation | None:
    if point.status not in _JUDGED or point.deviation_db is None or point.theory_db is None:
        return None
    references_dbm = [each.vr1_dbm for each in point.attempts if each.used and each.vr1_dbm is not None]
    return Observation(
        "point",
        point.nominal_mhz,
        _point_layout(bench, point),
        point.deviation_db,
        _POINT_SCATTER_DB,
        point.limit_db or 0.0,
        point.status == "fail",
        point.theory_db,
        reference_dbm=references_dbm[0] if references_dbm else math.nan,
    )


def _layout(bench: Bench, nominal_mhz: float, frequency_mhz: float, rx_height_m: float) -> Layout:
    geometry, radius_m = bench.geometry, bench.antennas.elements_for(nominal_mhz).feed_radius_m
    slenderness = standard.wavelength_m(nominal_mhz) / 4 / radius_m
    return Layout(
        frequency_mhz, rx_height_m, geometry.tx_height_m, geometry.distance_m, nominal_mhz, slenderness
    )


def _point_layout(bench: Bench, point: PointResult) -> Layout:
    layout = _layout(bench, point.nominal_mhz, point.frequency_mhz, point.rx_height_m)
    if point.z_tx_ohm and point.z_rx_ohm:
        return replace(layout, z_tx_ohm=complex(*point.z_tx_ohm), z_rx_ohm=complex(*point.z_rx_ohm))
    return layout


def _null_row(bench: Bench, scan: ScanResult) -> Observation | None:
    if scan.status not in _JUDGED or scan.measured is None or scan.deviation is None:
        return None
    if scan.kind == "height":
        frequency_mhz, rx_height_m, least = scan.frequency_mhz, scan.measured, _NULL_SCATTER_M
    else:
        frequency_mhz, rx_height_m = scan.measured, scan.rx_height_m or 0.0
        least = _NULL_SCATTER_REL * scan.measured
    # A recorded null's whole uncertainty holds the mast's tolerance, which all three nulls share.
    own_95 = scan.fit_uncertainty or scan.null_uncertainty or 0.0
    return Observation(
        "null",
        scan.nominal_mhz,
        replace(_layout(bench, scan.nominal_mhz, frequency_mhz, rx_height_m), scan=scan.kind),
        scan.deviation,
        math.hypot(least, own_95 / 2),
        scan.limit or 0.0,
        scan.status == "fail",
    )


def _floor_rows(
    record: Record, scan: ScanResult, layout: Layout, points: list[PointResult]
) -> Iterator[Observation]:
    """The floor against the reference of the point that was measured with the same dipoles."""
    point = next((each for each in points if each.nominal_mhz == scan.nominal_mhz), None)
    if scan.number is None or scan.measured is None or point is None or point.theory_db is None:
        return
    reference_dbm = _reference_dbm(record, point, scan.number)
    if reference_dbm is None:
        return
    started = next(each for each in record.of(ScanStarted) if each.seq == scan.number)
    fine = recorded_readings(record, started).fine
    read_db = reference_dbm - _floor_dbm(fine.clean, scan.measured, fine.noise_dbm)
    noise_db = reference_dbm - fine.noise_dbm
    # What the full theory adds to the plain model at the point, such as the baluns' loss.
    extra_db = point.theory_db - site_attenuation_db(_point_layout(record.bench, point)).item()
    theory_db = null_and_floor(layout)[1].item() + extra_db
    yield Observation(
        "floor",
        scan.nominal_mhz,
        layout,
        read_db - float(_with_noise_db(np.array(theory_db), noise_db)),
        _FLOOR_SCATTER_DB,
        theory_db=theory_db,
        noise_db=noise_db,
        reference_dbm=reference_dbm,
    )


def _floor_dbm(fine: Trace, null: float, noise_dbm: float) -> float:
    """With the noise. Only the nearest readings count: the flanks place a null well, but not its floor."""
    offsets = np.array(fine.positions) - null
    nearest = np.argsort(np.abs(offsets))[: max(_FEWEST_NEAR_FLOOR, len(offsets) // 4)]
    power_mw = fine.power_mw[nearest]
    _, floor_mw = np.polyfit(
        offsets[nearest] ** 2, power_mw, 1, w=1 / np.maximum(power_mw, np.median(power_mw))
    )
    return max(10 * math.log10(max(floor_mw, power_mw.min() / 4)), noise_dbm)


def _reference_dbm(record: Record, point: PointResult, scan_number: int) -> float | None:
    """From the same sitting as the scan: on resuming, the level may have changed."""
    sitting = max((event.seq for event in record.of(Connected) if event.seq < scan_number), default=0)
    levels_dbm = [
        attempt.vs_dbm + attempt.measured_db
        for attempt in point.attempts
        if sitting < attempt.number < scan_number
        and attempt.vs_dbm is not None
        and attempt.measured_db is not None
    ]
    return levels_dbm[-1] if levels_dbm else None


def _with_noise_db(attenuation_db: Reals, noise_db: float) -> Reals:
    return np.asarray(-10 * np.log10(10 ** (-attenuation_db / 10) + 10 ** (-noise_db / 10)))


def _left_out(results: Results) -> Iterator[str]:
    if points := [point for point in results.points if point.status not in _JUDGED]:
        yield f"{len(points)} of {len(results.points)} points have no valid result, and are left out."
    if any(point.status == "unstable" for point in results.points):
        yield "Where points are unstable, measure-chain shows whether drift or noise is the cause."
    for scan in results.scans:
        if scan.status not in _JUDGED and scan.readings:
            yield (
                f"The {scan.kind} scan at {scan.nominal_mhz:g} MHz gave no valid null, and is left out. "
                "A poor ground or leakage can fill a null."
            )
