"""What one band of a survey shows: its anomalies, and the frequencies that could not be examined."""

from dataclasses import dataclass

import numpy as np

from calts_bench.analysis.resonances import Resonance, find_resonances
from calts_bench.analysis.traces import Flags, Reals, Stretch, Trace, stretches
from calts_bench.analysis.two_ray import Rays, smooth_response
from calts_bench.basics.standard import BAND_MHZ, SurveyBand
from calts_bench.basics.verdicts import Verdict
from calts_bench.settings.bench import Geometry

# Nothing is swept outside the standard's band, so a resonance at its very ends would show only one flank.
SEARCHED_MHZ = (1.01 * BAND_MHZ[0], 0.99 * BAND_MHZ[1])

_JOIN_REL = 0.005  # A resonance on a join must not fall between two bands.
_AMBIENT_MARGIN_DB = 40.0  # A carrier this far down moves a coherent reading by 0.09 dB.
_NULL_DEPTH_DB = 20.0
_UNSTEADY_DEVIATIONS = 5.0


@dataclass(frozen=True, eq=False)
class BandResult:
    band: SurveyBand
    trace: Trace | None
    anomalies: tuple[Resonance, ...] = ()
    unexamined: tuple[Stretch, ...] = ()
    examined_share: float = 0.0
    ambients: tuple[Stretch, ...] = ()
    nulls_mhz: tuple[float, ...] = ()
    usable: Flags | None = None
    smooth_db: Reals | None = None
    crowded: bool = False  # More anomalies than were listed.

    @property
    def status(self) -> Verdict:
        return "fail" if self.anomalies else "incomplete" if self.unexamined else "pass"


def examine(band: SurveyBand, trace: Trace | None, geometry: Geometry, least_depth_db: float) -> BandResult:
    if trace is None:
        return BandResult(band, None, unexamined=(Stretch(band.start_mhz, band.stop_mhz, "not measured"),))
    frequency_mhz, level_db = trace.frequency_mhz, trace.level_db
    spoilers = {
        "ambient": trace.has_ambient & (level_db - trace.background_db < _AMBIENT_MARGIN_DB),
        "too near the noise": trace.near_noise,
        "readings do not repeat": np.abs(trace.scatter_db) > _UNSTEADY_DEVIATIONS * trace.error_db,
    }
    clear = ~np.any(list(spoilers.values()), axis=0)
    rays, smooth_db = smooth_response(frequency_mhz, level_db, clear, Rays.of(geometry, trace.rx_height_m))
    nulls_mhz = rays.nulls_mhz(frequency_mhz[0], frequency_mhz[-1])
    # Beyond the sweep the fit can only guess where a null lies, and its flank is smooth enough.
    in_null = rays.in_null(frequency_mhz, _NULL_DEPTH_DB) & bool(nulls_mhz)
    spoilers = {"geometric null": in_null, **spoilers}
    usable = clear & ~in_null
    search = find_resonances(frequency_mhz, level_db - smooth_db, trace.error_db, usable, least_depth_db)
    examined = search.sensitive & ~_in_gap(usable) & (not search.gave_up)
    # A spoiled point also weakens the search at its neighbours, so they share its reason.
    near = [np.convolve(flags, np.ones(7), "same") > 0 for flags in spoilers.values()]
    reasons = np.select(
        [examined, np.full(len(usable), search.gave_up), *near],
        ["", "too rough", *spoilers],
        "too near the noise",
    )
    low_mhz, high_mhz = max(band.start_mhz, SEARCHED_MHZ[0]), min(band.stop_mhz, SEARCHED_MHZ[1])
    own = (low_mhz <= frequency_mhz) & (frequency_mhz <= high_mhz)
    anomalies = [
        one
        for one in search.resonances
        if low_mhz * (1 - _JOIN_REL) <= one.frequency_mhz <= high_mhz * (1 + _JOIN_REL)
        and not in_null[np.argmin(np.abs(frequency_mhz - one.frequency_mhz))]
    ]
    return BandResult(
        band,
        trace,
        anomalies=tuple(anomalies),
        unexamined=tuple(stretches(frequency_mhz[own], reasons[own].tolist())),
        examined_share=float(examined[own].mean()),
        ambients=tuple(stretches(frequency_mhz, np.where(trace.has_ambient & own, "ambient", "").tolist())),
        nulls_mhz=tuple(nulls_mhz),
        usable=usable,
        smooth_db=smooth_db + search.bends_db,
        crowded=search.gave_up,
    )


def _in_gap(usable: Flags) -> Flags:
    """One lost point between two good ones is no gap: the narrowest resonance spans three."""
    padded = np.pad(usable, 1, mode="reflect")
    return np.asarray(~usable & ~(padded[:-2] & padded[2:]))
