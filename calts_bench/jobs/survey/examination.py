"""What one band of a survey shows: its anomalies, and the frequencies that could not be examined."""

from dataclasses import dataclass

import numpy as np

from calts_bench.analysis import broad_errors
from calts_bench.analysis.resonances import LISTED_SHARE, Resonance, find_resonances, widest_rel
from calts_bench.analysis.traces import Flags, Stretch, Trace, stretches
from calts_bench.basics.standard import BAND_MHZ, SurveyBand
from calts_bench.basics.verdicts import Verdict
from calts_bench.jobs.survey.shape import Shape, shape_of
from calts_bench.settings.bench import Bench

# Nothing is swept outside the standard's band, so a resonance at its very ends would show only one flank.
SEARCHED_MHZ = (1.01 * BAND_MHZ[0], 0.99 * BAND_MHZ[1])
NOISE, RIPPLE = "too near the noise", "ripple"
JOIN_REL = 0.005  # A resonance on a join must not fall between two bands.
_AMBIENT_MARGIN_DB = 40.0  # A carrier this far down moves a coherent reading by 0.09 dB.
_UNSTEADY_DEVIATIONS = 5.0
_MOST_OVER_SWING = 3.0
_OVER_RIPPLE = 3.0


@dataclass(frozen=True, eq=False)
class BandResult:
    band: SurveyBand
    trace: Trace | None
    anomalies: tuple[Resonance, ...] = ()
    unexamined: tuple[Stretch, ...] = ()
    examined_share: float = 0.0
    ambients: tuple[Stretch, ...] = ()
    usable: Flags | None = None
    shape: Shape | None = None
    ripple_db: float = 0.0  # Its largest swing either way.
    crowded: bool = False  # More anomalies than were listed.

    @property
    def nulls_mhz(self) -> tuple[float, ...]:
        return self.shape.nulls_mhz if self.shape else ()

    @property
    def status(self) -> Verdict:
        return "fail" if self.anomalies else "incomplete" if self.unexamined else "pass"


def broad_least_db(min_depth_db: float) -> float:
    return max(broad_errors.LEAST_DB, min_depth_db)


def examine(band: SurveyBand, trace: Trace | None, bench: Bench) -> BandResult:
    if trace is None:
        return BandResult(band, None, unexamined=(Stretch(band.start_mhz, band.stop_mhz, "not measured"),))
    frequency_mhz, least_db = trace.frequency_mhz, bench.survey.min_depth_db
    spoilers = {
        "ambient": trace.has_ambient & (trace.level_db - trace.background_db < _AMBIENT_MARGIN_DB),
        NOISE: trace.near_noise,
        "readings do not repeat": np.abs(trace.scatter_db) > _UNSTEADY_DEVIATIONS * trace.error_db,
    }
    clear = ~np.any(list(spoilers.values()), axis=0)
    shape = shape_of(bench, trace, clear)
    usable, even = clear & ~shape.in_null, trace.without(shape.ripple.level_db) if shape.ripple else trace
    search = find_resonances(frequency_mhz, even.level_db - shape.smooth_db, even.error_db, usable, least_db)
    # Ripple is never taken out exactly, and this much of it may as well be a reflection from the site.
    rippled = shape.ripple_swing_db > least_db
    spoilers = {"geometric null": shape.in_null, **spoilers, RIPPLE: rippled}
    examined = search.sensitive & ~_in_gap(usable) & ~rippled & (not search.gave_up)
    # A spoiled point also weakens the search at its neighbours, so they share its reason.
    near = [np.convolve(flags, np.ones(7), "same") > 0 for flags in spoilers.values()]
    reasons = np.select(
        [examined, np.full(len(usable), search.gave_up), *near], ["", "too rough", *spoilers], NOISE
    )

    low_mhz, high_mhz = max(band.start_mhz, SEARCHED_MHZ[0]), min(band.stop_mhz, SEARCHED_MHZ[1])
    own = (low_mhz <= frequency_mhz) & (frequency_mhz <= high_mhz)
    # Ripple as large as a broad error would spoil a validation, wherever it comes from. So it is left in.
    is_large = (shape.ripple_swing_db[own & usable] >= broad_least_db(least_db)).any()
    deviation_db = (trace if is_large else even).level_db - shape.theory_db
    listed_db = broad_errors.LISTED_SHARE * broad_least_db(least_db)
    lobes = broad_errors.find_lobes(
        frequency_mhz, deviation_db, even.error_db, usable, own, min(least_db, listed_db)
    )
    narrow = [one for one in search.resonances if _is_borne_out(one, even, shape, least_db)]
    if search.gave_up and lobes:
        narrow = []  # Its fits have spoilt each other.
    anomalies = [
        one
        for one in broad_errors.combined(narrow, lobes, listed_db, search.widest_rel)
        if low_mhz * (1 - JOIN_REL) <= one.frequency_mhz <= high_mhz * (1 + JOIN_REL)
    ]
    return BandResult(
        band,
        trace,
        anomalies=tuple(anomalies),
        unexamined=tuple(stretches(frequency_mhz[own], reasons[own].tolist())),
        examined_share=float(examined[own].mean()),
        ambients=tuple(stretches(frequency_mhz, np.where(trace.has_ambient & own, "ambient", "").tolist())),
        usable=usable,
        shape=shape,
        ripple_db=float(shape.ripple_swing_db[own & usable].max(initial=0)),
        crowded=search.gave_up,
    )


def _is_borne_out(resonance: Resonance, trace: Trace, shape: Shape, least_db: float) -> bool:
    """Not a null, not what is left of the ripple, and not a fit that a far deeper dip has thrown off."""
    away_mhz = np.abs(trace.frequency_mhz - resonance.frequency_mhz)
    centre = np.argmin(away_mhz)
    around = away_mhz <= away_mhz[centre] + 2 * resonance.width_mhz
    listed_db = LISTED_SHARE * least_db + (1 - LISTED_SHARE) * shape.ripple_swing_db[centre]
    if resonance.width_mhz > widest_rel(float(trace.frequency_mhz[-1])) * resonance.frequency_mhz:
        # It is wider than those sought, and so is a turn of slow ripple that the fit left behind.
        listed_db = max(listed_db, _OVER_RIPPLE * shape.ripple_swing_db.max())
    swing_db = np.ptp((trace.level_db - shape.theory_db)[around])
    return bool(not shape.in_null[centre] and listed_db <= resonance.depth_db <= _MOST_OVER_SWING * swing_db)


def _in_gap(usable: Flags) -> Flags:
    """One lost point between two good ones is no gap: the narrowest resonance spans three."""
    padded = np.pad(usable, 1, mode="reflect")
    return np.asarray(~usable & ~(padded[:-2] & padded[2:]))
