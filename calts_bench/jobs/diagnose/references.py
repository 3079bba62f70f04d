"""References that stand apart from the others. Cables and baluns make Vr a smooth curve over frequency."""

from itertools import combinations

import numpy as np

from calts_bench.jobs.diagnose.observations import Observations
from calts_bench.theory.twoport import Reals

_FEWEST_POINTS = 8
_MOST_ANCHORS = 24
_STEP_DB = 0.3


def reference_steps_db(seen: Observations) -> Reals:
    """For each observation, how far its Vr lies above the curve that most of them follow; else 0."""
    steps_db = np.zeros(len(seen.rows))
    all_dbm = seen.column("reference_dbm")
    points = [place for place in seen.places("point") if np.isfinite(all_dbm[place])]
    if len(points) < _FEWEST_POINTS:
        return steps_db
    levels_dbm = all_dbm[points]
    # A cable's loss grows with the root of the frequency. Of the lines through two points, the best is kept.
    roots = np.sqrt(seen.column("frequency_mhz")[points])
    anchors = range(0, len(points), -(-len(points) // _MOST_ANCHORS))
    lines_dbm = [
        levels_dbm[a] + (levels_dbm[b] - levels_dbm[a]) * (roots - roots[a]) / (roots[b] - roots[a])
        for a, b in combinations(anchors, 2)
        if roots[b] > roots[a]
    ]
    if lines_dbm:
        off_db = min((levels_dbm - line_dbm for line_dbm in lines_dbm), key=_misfit_db)
        steps_db[points] = np.where(np.abs(off_db) > _STEP_DB, off_db, 0)
    return steps_db


def _misfit_db(off_db: Reals) -> float:
    return float(np.minimum(np.abs(off_db), _STEP_DB).sum())
