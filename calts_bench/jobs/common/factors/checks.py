"""Whether antenna factors, and the scans behind them, are believable."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from calts_bench.analysis.curves import Curve
from calts_bench.basics import standard
from calts_bench.basics.antenna_kinds import AntennaKind
from calts_bench.basics.frequency_lists import spans_text
from calts_bench.jobs.common.factors.doubts import Doubt
from calts_bench.procedures.height_scan.plan import ScanPlan
from calts_bench.record.events.height_scan import Placement
from calts_bench.theory.twoport import Reals

REPEAT_DB = 1.0  # Between two scans of one pair.

# MHz: the lowest and the highest realised gain, dBi. They leave room for what a scan at 3 m adds.
_GAINS_DBI: dict[AntennaKind | None, dict[float, tuple[float, float]]] = {
    "biconical": {30: (-23, -6), 60: (-9, 4), 100: (-4, 5.5), 200: (-3.5, 6), 300: (-6, 6)},
    "log-periodic": {30: (2.5, 10)},
    "hybrid": {30: (-23, -5), 60: (-11, 4), 100: (-7, 7), 200: (-1, 9), 500: (1.5, 10), 1000: (3, 10)},
    "dipole": {30: (-1.5, 4.5)},
    "other": {30: (-50, 15)},
    None: {30: (-24, 8), 60: (-13, 8), 100: (-8, 9), 200: (-5, 10), 300: (-6, 10), 1000: (2, 12)},
}
_KIND_NAMES: dict[AntennaKind | None, str] = {
    "biconical": "a biconical",
    "log-periodic": "a log-periodic antenna",
    "hybrid": "a hybrid",
    "dipole": "a resonant dipole",
    "other": "a passive antenna",
    None: "the usual EMC antennas",
}
_FILE_SLIPS = (
    "Check that the file holds this antenna's factors in dB/m, and not its gain or a cable's loss.",
    "Check that the file holds this antenna's factors in dB/m, without a cable's or a pad's loss.",
    "Look for a mistyped digit in the file.",
)
_SPIKE_DB, _END_SPIKE_DB = 2.0, 3.0
_BEND_DB = 20.0  # What a real antenna's curve may add, for each ln(f/f₁)·ln(f/f₂) to the two neighbours.
_MOST_SPIKES = 20


def gain_dbi(frequency_mhz: float, af_db_per_m: float) -> float:
    """The realised gain of an antenna with that factor into 50 Ω."""
    return 20 * math.log10(frequency_mhz) - 29.77 - af_db_per_m


def gain_range_dbi(kind: AntennaKind | None, frequency_mhz: float) -> tuple[float, float]:
    corners = _GAINS_DBI[kind]
    lowest, highest = (
        float(np.interp(math.log(frequency_mhz), np.log(list(corners)), side))
        for side in zip(*corners.values(), strict=True)
    )
    return lowest, highest


def factor_doubts(
    subject: str,
    curve: Curve,
    kind: AntennaKind | None = None,
    band_mhz: tuple[float, float] = standard.BAND_MHZ,
    slips: tuple[str, str, str] = _FILE_SLIPS,
) -> Iterator[Doubt]:
    """Of the points that the band is interpolated from. `slips` explain a high gain, a low one, a spike."""
    every_mhz = curve.frequencies_mhz
    low_mhz = max((mhz for mhz in every_mhz if mhz <= band_mhz[0]), default=band_mhz[0])
    high_mhz = min((mhz for mhz in every_mhz if mhz >= band_mhz[1]), default=band_mhz[1])
    used = {mhz: db for mhz, db in zip(every_mhz, curve.values_db, strict=True) if low_mhz <= mhz <= high_mhz}
    # Gain is judged within the band alone: just outside its own, an antenna may have hardly any.
    within_mhz = sorted({min(max(mhz, band_mhz[0]), band_mhz[1]) for mhz in used})
    gains_dbi = {mhz: gain_dbi(mhz, db) for mhz in within_mhz if (db := curve.at(mhz)) is not None}
    ranges_dbi = {mhz: gain_range_dbi(kind, mhz) for mhz in gains_dbi}
    yield from gain_doubts(subject, curve.name, gains_dbi, ranges_dbi, _KIND_NAMES[kind], slips[:2])
    yield from spike_doubts(subject, curve.name, used, slips[2])


def gain_doubts(
    subject: str,
    name: str,
    gains_dbi: Mapping[float, float],
    ranges_dbi: Mapping[float, tuple[float, float]],
    expected_of: str,
    slips: Sequence[str],
) -> Iterator[Doubt]:
    """Both mappings are by MHz."""
    for code, sign, side, slip in (("high", 1, 1, slips[0]), ("low", -1, 0, slips[1])):
        excess_db = {mhz: sign * (gain - ranges_dbi[mhz][side]) for mhz, gain in gains_dbi.items()}
        if found := {mhz: gains_dbi[mhz] for mhz, db in excess_db.items() if db > 0}:
            worst_mhz = max(found, key=excess_db.__getitem__)
            finding = (
                f"{name}: the gain is too {code} for {expected_of} at {spans_text([*found], [*gains_dbi])} "
                f"({found[worst_mhz]:+.1f} dBi at {worst_mhz:.7g} MHz, where the limit is "
                f"{ranges_dbi[worst_mhz][side]:+.1f})."
            )
            yield doubt_at(f"gain-{code}", subject, found, finding, slip)


def spike_doubts(subject: str, name: str, values_db: Mapping[float, float], slip: str) -> Iterator[Doubt]:
    """For any series by MHz that should be as smooth as an antenna factor."""
    if found := spikes_db(values_db):
        finding = (
            f"{name}: a spike of {max(found.values(), key=abs):+.1f} dB against the neighbouring "
            f"frequencies, at {spans_text([*found], [*values_db])}."
        )
        yield doubt_at("spike", subject, found, finding, slip)


def spikes_db(values_db: Mapping[float, float]) -> dict[float, float]:
    """By MHz, how far each spike stands off the line through its neighbours."""
    points = np.array(sorted(values_db.items())).reshape(-1, 2)
    found: dict[float, float] = {}
    while len(points) > 2 and len(found) < _MOST_SPIKES:
        off_db, share = _off_the_line(points)
        worst = int(share.argmax())
        if share[worst] <= 1:
            break
        # A spike puts its neighbours off their lines too. It is the one whose removal leaves all smooth.
        near = range(max(worst - 2, 0), min(worst + 3, len(points)))
        spike = min(near, key=lambda place: (_roughness(np.delete(points, place, 0)), -share[place]))
        found[float(points[spike, 0])] = float(off_db[spike])
        points = np.delete(points, spike, 0)
    return dict(sorted(found.items()))


def repeat_doubts(
    plan: ScanPlan, scans: Iterable[tuple[Placement, float, Sequence[float]]]
) -> Iterator[Doubt]:
    """`scans` hold each planned point's nominal frequency, and the attenuations that are averaged there."""
    spreads_db: dict[Placement, dict[float, float]] = defaultdict(dict)
    for placement, nominal_mhz, losses_db in scans:
        if losses_db and (spread_db := max(losses_db) - min(losses_db)) > REPEAT_DB:
            spreads_db[placement][nominal_mhz] = spread_db
    for one, found in spreads_db.items():
        yield doubt_at(
            "repeats",
            f"{one.tx} {one.rx} {one.polarisation} {one.tx_height_m:g} {one.position}",
            found,
            f"Repeated scans ({plan.describe(one)}) differ by up to {max(found.values()):.1f} dB at "
            f"{spans_text([*found], plan.frequencies_mhz)}.",
            "Look for a loose connector. Then redo them with --because, so that the old scans do not count.",
        )


def doubt_at(code: str, subject: str, found_db: Mapping[float, float], finding: str, slip: str) -> Doubt:
    return Doubt(
        code, subject, tuple(found_db), tuple(round(db, 3) for db in found_db.values()), finding, slip
    )


def _off_the_line(points: Reals) -> tuple[Reals, Reals]:
    """In dB, and as a share of what is allowed. An end is compared with the two points next to it."""
    log_f, values_db, count = np.log(points[:, 0]), points[:, 1], len(points)
    first, second = np.r_[1, : count - 2, count - 3], np.r_[2, 2:count, count - 2]
    slope = (values_db[second] - values_db[first]) / (log_f[second] - log_f[first])
    off_db = values_db - values_db[first] - slope * (log_f - log_f[first])
    allowed_db = np.r_[_END_SPIKE_DB, [_SPIKE_DB] * (count - 2), _END_SPIKE_DB]
    # Beyond two close points, their own scatter is magnified.
    reach = np.maximum(np.abs(log_f - log_f[first]), np.abs(log_f - log_f[second]))
    allowed_db = allowed_db * np.maximum(reach / (log_f[second] - log_f[first]) / 3, 1)
    allowed_db += _BEND_DB * np.abs((log_f - log_f[first]) * (log_f - log_f[second]))
    return off_db, np.abs(off_db) / allowed_db


def _roughness(points: Reals) -> float:
    return float((_off_the_line(points)[1] ** 2).sum()) if len(points) > 2 else 0.0
