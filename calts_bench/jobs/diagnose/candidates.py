"""Each cause in every size and form worth trying, with what it would have done to the observations."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal

import numpy as np

from calts_bench.basics import standard
from calts_bench.jobs.diagnose import effects
from calts_bench.jobs.diagnose.dipole_faults import DIPOLE_WAVELENGTHS, Pose, wrong_length, wrong_pose
from calts_bench.jobs.diagnose.observations import Observation, Observations
from calts_bench.jobs.diagnose.references import reference_steps_db
from calts_bench.jobs.diagnose.site_model import METRE_MHZ, ground_ray_reflection, lossy, soil
from calts_bench.theory.twoport import Complexes, Reals

Cause = Literal[
    "distance",
    "tx_height",
    "rx_height",
    "reference",
    "linearity",
    "leakage",
    "ground",
    "obstacle",
    "single_point",
    "alignment",
    "element_length",
    "balun",
    "droop",
    "cable_loss",
    "unexplained",
]
# Their phase at each frequency is unknown, so they bound the deviations instead of predicting them.
VAGUE: tuple[Cause, ...] = ("leakage", "obstacle", "unexplained")
Form = Literal["plain", "steps", "compression", "band", "soil", "resonant", "fixed", "line"]

_LOSSES = np.geomspace(0.03, 0.95, 44)  # Shares of the reflected field.
_BAND_WIDTHS_OCTAVES = (0.8, 1.2, 1.8, 2.7)
_PERMITTIVITIES = (3, 4, 5.5, 7.5, 10, 13, 17, 22, 30, 45, 80)
_CONDUCTIVITIES_S_M = (0.001, 0.005, 0.015, 0.04, 0.1, 0.3)
_MOST_NEIGHBOURS = 7
_TAIL_SHARE = 0.3
_FALSE_NULL_MHZ, _FALSE_FLOOR_DB = 50.0, 6.0
_NEXT_NULL_M = 0.5
_NULL_SHIFT_PER_DB = 0.01  # Of its position: what a stray wave that is worth 1 dB does to a null.
_FLOOR_SHIFT_PER_DB = 4.0
_BLUNT_SHIFT = {"height": 0.02, "frequency": 0.15}  # Of a null's position, times the squared loss.
# The transmit and the receive antenna's share of a fault, and how likely that is beforehand.
_SIDES = {(1, 0): 0.25, (0, 1): 0.25, (1, 1): 0.5}
# The transmit antenna's tilt and turn, then the receive antenna's, as shares of one angle.
_SKEWS = ((1.0, 0.0), (0.0, 1.0), (0.7, 0.7), (0.7, -0.7))
_ONE_ASKEW = [angles for skew in _SKEWS for angles in ((*skew, 0.0, 0.0), (0.0, 0.0, *skew))]
_BOTH_ASKEW = [(*tx, *np.multiply(sign, rx)) for tx, rx, sign in product(_SKEWS[:2], _SKEWS[:2], (1, -1))]
_FEWEST_KNOCKED = 4
_BALUN_DELAYS_NS = np.arange(0.1, 3.05, 0.1)  # There and back, between the mismatch and the feed.
_DROOP_POWERS = (1, 2, 3, 4)  # Of the length. A plain rod has 4, a tapered one less, a loose joint 1.
_DROOP_BAND_MHZ = 40  # Up to where 4.4.2.2 expects droop.
_SIZE_FROM_THE_DATA = 0.1  # The weight of a candidate that is given its size; others pay for each they try.


@dataclass(frozen=True)
class Family:
    """Candidates of one cause and form, all equally likely beforehand.

    A candidate shifts each observation by its mean. Where a phase is unknown, it adds variance instead.
    """

    cause: Cause
    sizes: Reals
    means: Reals
    variances: Reals | None = None
    form: Form = "plain"
    weight: float = 1.0  # Its share of the cause's likelihood beforehand.
    spans_mhz: Sequence[tuple[float, float]] = ()  # Where each candidate acts; empty for everywhere.
    both: bool = False  # A fault of the antennas is in both of them.


def all_families(seen: Observations) -> list[Family]:
    return [
        *_geometry(seen),
        *_reference(seen),
        *_linearity(seen),
        *_leakage(seen),
        *_ground(seen),
        *_obstacle(seen),
        *_resonant_obstacle(seen),
        *_single_point(seen),
        *_alignment(seen),
        *_knocked_antenna(seen),
        *_element_length(seen),
        *_balun(seen),
        *_droop(seen),
        *_cable_loss(seen),
        _unexplained(seen),
    ]


def _either_sign(least: float, most: float, step: float = 1.04) -> Reals:
    sizes = np.geomspace(least, most, round(math.log(most / least, step)))
    return np.concatenate([-sizes[::-1], sizes])


def _geometry(seen: Observations) -> Iterator[Family]:
    ranges_m: dict[effects.Dimension, tuple[float, float]] = {
        "distance": (0.05, 2.0),
        "tx_height": (0.012, 0.5),
        "rx_height": (0.012, 0.5),
    }
    for dimension, range_m in ranges_m.items():
        errors_m = _either_sign(*range_m)
        yield Family(dimension, errors_m, effects.of_geometry(seen, dimension, errors_m))


def _reference(seen: Observations) -> Iterator[Family]:
    # Even steps above 3 dB: a 20 dB pad must be met as closely as an adapter.
    large_db = np.arange(3.1, 41, 0.1)
    errors_db = np.concatenate([_either_sign(0.2, 3), large_db, -large_db])
    small = len(errors_db) - 2 * len(large_db)
    for chosen, weight in ((slice(small), 0.65), (slice(small, None), 0.25)):
        sizes_db = errors_db[chosen]
        yield Family("reference", sizes_db, seen.as_read(np.outer(sizes_db, seen.is_level)), weight=weight)
    steps_db = reference_steps_db(seen)
    if np.count_nonzero(steps_db) > 1:
        largest_db = steps_db[[np.argmax(np.abs(steps_db))]]
        yield Family("reference", largest_db, steps_db[None], form="steps", weight=0.1)


def _linearity(seen: Observations) -> Iterator[Family]:
    if seen.bench.procedure.reference == "substitution":  # The receiver only compares equal levels.
        return
    theory_db = seen.column("theory_db")
    slopes = _either_sign(0.006, 0.3, 1.03)
    yield Family("linearity", slopes, seen.as_read(np.outer(slopes, theory_db)), weight=0.85)
    references_dbm, points = seen.column("reference_dbm"), seen.places("point")
    if points and np.isfinite(references_dbm[points]).all():
        # Compression takes most from the strongest Vr, and leaves Vs alone.
        strength = np.nan_to_num(10 ** ((references_dbm - references_dbm[points].max()) / 10))
        changes_db = -10 * np.log10(1 + np.outer(np.geomspace(0.05, 1.5, 80), strength))
        slopes = (changes_db[:, points] / theory_db[points]).mean(axis=1)
        yield Family("linearity", slopes, seen.as_read(changes_db), form="compression", weight=0.15)


def _leakage(seen: Observations) -> Iterator[Family]:
    levels_db = np.arange(-80.0, -24.0)
    means, variances = effects.of_leakage(seen, levels_db)
    yield Family("leakage", levels_db, means, variances)
    spreads = np.array([_false_null_spread(row) for row in seen.rows])
    if spreads.any():
        yield Family("leakage", levels_db, means, variances + spreads**2, weight=0.3)


def _false_null_spread(row: Observation) -> float:
    """How far off a scan may be if a leak made it stop at the wrong null."""
    # A frequency scan begins where the detuned dipoles are weak. There a leak makes a null of its own.
    if row.layout.scan == "frequency":
        return _FALSE_NULL_MHZ if row.kind == "null" else _FALSE_FLOOR_DB
    # A height scan passes over a null that a leak has filled, and stops at the next.
    return row.deviation if row.kind == "null" and row.deviation > _NEXT_NULL_M else 0.0


def _ground(seen: Observations) -> Iterator[Family]:
    everywhere = effects.of_ground(seen, lossy(_LOSSES))
    yield _lossy_ground(seen, np.outer(_LOSSES, np.ones(len(seen.rows))), everywhere, "plain", 0.4)
    yield _ground_bands(seen, everywhere)
    permittivity, conductivity_s_m = np.array(list(product(_PERMITTIVITIES, _CONDUCTIVITIES_S_M))).T
    reflection = soil(permittivity, conductivity_s_m)
    kept = np.hstack([ground_ray_reflection(replace(row.layout, reflection=reflection)) for row in seen.rows])
    yield _lossy_ground(seen, 1 - np.abs(kept), effects.of_ground(seen, reflection), "soil", 0.25)


def _ground_bands(seen: Observations, everywhere: Reals) -> Family:
    """Bands with soft or sharp edges. An observation depends only on the loss at its own frequency."""
    octaves = np.log2(seen.column("frequency_mhz"))
    peaks = _LOSSES[_LOSSES > 0.08][::2]
    losses, spans_mhz = [], []
    for centre, width in product(np.arange(math.log2(30), math.log2(1100), 0.2), _BAND_WIDTHS_OCTAVES):
        away = 2 * np.abs(octaves - centre) / width
        for shape in (0.5 ** (away**2), away <= 1):
            losses.append(np.outer(peaks, shape))
            spans_mhz += [(2 ** (centre - width / 2), 2 ** (centre + width / 2))] * len(peaks)
    loss = np.concatenate(losses)
    means = [
        np.interp(loss[:, place], [0, *_LOSSES], [0, *everywhere[:, place]]) for place in range(len(octaves))
    ]
    return replace(_lossy_ground(seen, loss, np.array(means).T, "band", 0.35), spans_mhz=spans_mhz)


def _lossy_ground(seen: Observations, loss: Reals, means: Reals, form: Form, weight: float) -> Family:
    """A filled null is blunt, so the slope of the dipoles' response or of the loss displaces it."""
    shift = np.zeros(len(seen.rows))
    for place in seen.places("null"):
        row = seen.rows[place]
        shift[place] = _BLUNT_SHIFT[row.layout.scan or "height"] * row.position
    sizes_db = -20 * np.log10(1 - loss.max(axis=1))
    return Family("ground", sizes_db, means, (shift * loss**2) ** 2, form, weight)


def _obstacle(seen: Observations) -> Iterator[Family]:
    """Neighbouring points that scatter, or that lie off to one side together."""
    points, nominal_mhz = seen.places("point"), seen.column("nominal_mhz")
    windows = [
        points[first : first + count]
        for count in range(2, _MOST_NEIGHBOURS + 1)
        for first in range(len(points) - count + 1)
    ]
    if not windows:
        return
    spans_mhz = [(nominal_mhz[window[0]], nominal_mhz[window[-1]]) for window in windows]
    inside = _inside(seen, spans_mhz)
    stray = inside * _stray_wave(seen)
    sizes_db = np.array([max(seen.deviations[window], key=abs) for window in windows])
    for spread_db in (0.5, 1.2, 3.0):
        variances = (spread_db * stray) ** 2
        yield Family("obstacle", sizes_db, np.zeros_like(stray), variances, weight=0.15, spans_mhz=spans_mhz)
    common_db = np.array([[seen.deviations[window].mean()] for window in windows])
    means = common_db * inside * seen.is_kind("point")
    weight = 0.25 * _SIZE_FROM_THE_DATA
    yield Family("obstacle", sizes_db, means, (common_db / 3 * stray) ** 2, "plain", weight, spans_mhz)


def _resonant_obstacle(seen: Observations) -> Iterator[Family]:
    """A wire does little below its resonance, most at it, and goes on scattering above it."""
    points, nominal_mhz = seen.places("point"), seen.column("nominal_mhz")
    cores = [points[first : first + count] for count in (2, 3) for first in range(1, len(points) - 5)]
    if not cores:
        return
    spans_mhz = [(nominal_mhz[core[0]], nominal_mhz[core[-1]]) for core in cores]
    low_mhz, high_mhz = np.array(spans_mhz).T[:, :, None]
    above = np.where(nominal_mhz > high_mhz, _TAIL_SHARE, nominal_mhz >= low_mhz)
    skirt = (nominal_mhz < low_mhz) * _TAIL_SHARE * nominal_mhz / low_mhz
    sizes_db = np.array([max(seen.deviations[core], key=abs) for core in cores])
    # A null is far more sensitive to a weak stray wave than a point is. Plain metal, unlike a tuned wire,
    # also scatters below its resonance, and fills or deepens the nulls.
    tuned = above / np.where(seen.is_level, 1, _TAIL_SHARE)
    plain = (above + skirt) / np.where(seen.is_kind("point"), 1, _TAIL_SHARE)
    for (strength, weight), spread_db in product(((tuned, 0.1), (plain, 0.04)), (0.9, 1.5, 3.0)):
        variances = (spread_db * strength * _stray_wave(seen)) ** 2
        yield Family("obstacle", sizes_db, np.zeros_like(variances), variances, "resonant", weight, spans_mhz)


def _single_point(seen: Observations) -> Iterator[Family]:
    """A wrong element also weakens the scan that is made with it."""
    points, nominal_mhz = seen.places("point"), seen.column("nominal_mhz")
    if not points:
        return
    sizes_db = seen.deviations[points]
    same_dipoles = (nominal_mhz[points, None] == nominal_mhz) * seen.is_level
    yield Family(
        "single_point",
        sizes_db,
        seen.as_read(sizes_db[:, None] * same_dipoles),
        weight=_SIZE_FROM_THE_DATA,
        spans_mhz=[(mhz, mhz) for mhz in nominal_mhz[points]],
    )


def _alignment(seen: Observations) -> Iterator[Family]:
    """The loss is nearly that of the angle's cosine, so most angles can be interpolated."""
    known_db, wanted_db = np.geomspace(0.15, 15, 9), np.geomspace(0.15, 15, 160)
    between = np.array([np.interp(wanted_db, known_db, row) for row in np.eye(len(known_db))]).T
    # With both askew, their cross-polar fields meet, above all in the nulls. That depends on all four angles.
    doubt_db = 0.15 * seen.is_kind("point") + _FLOOR_SHIFT_PER_DB * seen.is_kind("floor")
    for both, skews, weight in ((False, _ONE_ASKEW, 0.6), (True, _BOTH_ASKEW, 0.25)):
        angles_deg = np.array(skews).T[:, :, None, None] * _angle_deg(known_db)[:, None]
        fault = wrong_pose(Pose(*angles_deg[:2]), Pose(*angles_deg[2:]))
        means = np.concatenate(between @ effects.of_dipoles(seen, fault))
        sizes_deg = np.tile(_angle_deg(wanted_db), len(skews))
        yield Family("alignment", sizes_deg, means, both * doubt_db[None] ** 2, weight=weight, both=both)


def _knocked_antenna(seen: Observations) -> Iterator[Family]:
    """An antenna that slipped during the run, or was put right: one end of the band is too high."""
    points, nominal_mhz = seen.places("point"), seen.column("nominal_mhz")
    counts = range(_FEWEST_KNOCKED, len(points))
    parts = [part for count in counts for part in (points[:count], points[-count:])]
    if parts := [part for part in parts if seen.deviations[part].mean() > 0]:
        losses_db = np.array([seen.deviations[part].mean() for part in parts])
        spans_mhz = [(nominal_mhz[part[0]], nominal_mhz[part[-1]]) for part in parts]
        inside = _inside(seen, spans_mhz)
        means = seen.as_read(losses_db[:, None] * inside * seen.is_level)
        yield Family(
            "alignment", _angle_deg(losses_db), means, weight=0.15 * _SIZE_FROM_THE_DATA, spans_mhz=spans_mhz
        )


def _angle_deg(loss_db: Reals) -> Reals:
    return np.asarray(np.degrees(np.arccos(10 ** (-loss_db / 20))))


def _element_length(seen: Observations) -> Iterator[Family]:
    """A share of the length, in all elements or in one set; or a fixed length, such as a forgotten gap."""
    nominal_mhz = seen.column("nominal_mhz")
    percents, errors_m = _either_sign(1, 25, 1.03), _either_sign(0.002, 0.04, 1.03)
    sets_mhz = np.array([seen.bench.antennas.elements_for(mhz).from_mhz for mhz in nominal_mhz])
    sets = [sets_mhz == from_mhz for from_mhz in np.unique(sets_mhz)]
    for (tx, rx), weight in _SIDES.items():
        both = tx == rx
        shares = percents[:, None] / 100
        means = effects.of_dipoles(seen, wrong_length(tx * shares, rx * shares))
        yield Family("element_length", percents, means, weight=0.5 * weight, both=both)
        for inside in sets if len(sets) > 1 else ():
            spans_mhz = [(nominal_mhz[inside].min(), nominal_mhz[inside].max())] * len(percents)
            share = 0.25 * weight / len(sets)
            yield Family(
                "element_length", percents, means * inside, weight=share, spans_mhz=spans_mhz, both=both
            )
        shares = errors_m[:, None] / (DIPOLE_WAVELENGTHS * METRE_MHZ / nominal_mhz)
        means = effects.of_dipoles(seen, wrong_length(tx * shares, rx * shares))
        yield Family("element_length", errors_m, means, form="fixed", weight=0.25 * weight, both=both)


def _balun(seen: Observations) -> Iterator[Family]:
    """Another impedance than the declared one: at the feed, or behind a line that turns it with frequency."""
    turns = np.exp(-2j * np.pi * np.outer(_BALUN_DELAYS_NS, seen.column("frequency_mhz")) / 1e3)
    forms: list[tuple[Form, Reals, Complexes, float]] = [
        ("plain", _either_sign(0.06, 0.65, 1.03), np.ones((1, 1), complex), 0.6),
        ("line", _either_sign(0.08, 0.5, 1.15), turns, 0.4),
    ]
    for ((tx, rx), weight), (form, reflections, turned, share) in product(_SIDES.items(), forms):
        at_feed = np.concatenate(reflections[:, None, None] * turned)
        declared_ohm = np.median(seen.layout.z_tx_ohm.real if tx else seen.layout.z_rx_ohm.real)
        sizes_ohm = np.repeat(declared_ohm * (1 + reflections) / (1 - reflections), len(turned))
        means = effects.of_baluns(seen, tx * at_feed, rx * at_feed)
        yield Family("balun", sizes_ohm, means, form=form, weight=share * weight, both=tx == rx)


def _droop(seen: Observations) -> Iterator[Family]:
    """Its size is the sag at 30 MHz. Shorter elements sag much less."""
    sags_m = np.geomspace(0.15, 1.2, 16)
    nominal_mhz = seen.column("nominal_mhz")
    shrinking = [(standard.BAND_MHZ[0] / nominal_mhz) ** power for power in _DROOP_POWERS]
    # The scans' dipoles are too short to sag.
    shares = np.array([*shrinking, nominal_mhz <= _DROOP_BAND_MHZ]) * seen.is_kind("point")
    droops_m = np.concatenate(sags_m[:, None, None] * shares)
    for (tx, rx), weight in _SIDES.items():
        means = effects.of_dipoles(seen, wrong_pose(Pose(droop_m=tx * droops_m), Pose(droop_m=rx * droops_m)))
        yield Family("droop", np.repeat(sags_m, len(shares)), means, weight=weight, both=tx == rx)


def _cable_loss(seen: Observations) -> Iterator[Family]:
    """A cable that only the site's path has, or only the reference's. Its size is the loss at 1000 MHz."""
    losses_db = _either_sign(0.3, 15, 1.03)
    gigahertz = seen.column("frequency_mhz") / 1000
    # Connectors flatten the conductor's square root, and the dielectric steepens it.
    for power, weight in ((0.4, 0.25), (0.5, 0.5), (0.62, 0.25)):
        means = seen.as_read(np.outer(losses_db, gigahertz**power * seen.is_level))
        yield Family("cable_loss", losses_db, means, weight=weight)


def _unexplained(seen: Observations) -> Family:
    """Scatter without a pattern: in the levels, in the nulls, or in both. A cause must do better."""
    spreads_db = (0.0, 0.4, 0.7, 1.2, 2.0, 4.0, 8.0, 20.0)
    pairs = np.array(list(product(spreads_db, spreads_db))[1:])
    variances = (np.where(seen.is_kind("point"), pairs[:, :1], pairs[:, 1:]) * _stray_wave(seen)) ** 2
    return Family("unexplained", pairs[:, 0], np.zeros_like(variances), variances)


def _inside(seen: Observations, spans_mhz: Sequence[tuple[float, float]]) -> Reals:
    """For each span, 1 for the rows whose dipoles are tuned within it."""
    nominal_mhz, (low_mhz, high_mhz) = seen.column("nominal_mhz"), np.array(spans_mhz).T[:, :, None]
    return np.asarray((low_mhz <= nominal_mhz) & (nominal_mhz <= high_mhz), float)


def _stray_wave(seen: Observations) -> Reals:
    """How far each observation scatters where the points scatter by 1 dB."""
    spreads = []
    for row in seen.rows:
        by_kind = {"point": 1.0, "floor": _FLOOR_SHIFT_PER_DB, "null": _NULL_SHIFT_PER_DB * row.position}
        spreads.append(by_kind[row.kind])
    return np.array(spreads)
