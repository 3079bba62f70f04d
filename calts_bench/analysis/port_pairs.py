"""A three-port from three two-port measurements, each with the free port terminated (Annex B)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from calts_bench.analysis.threeport import Matrix

PORT_PAIRS = ((1, 2), (1, 3), (2, 3))
# Not from the standard. Under half the reflection of 0.048 that VSWR 1.10 allows.
AGREEMENT_LIMIT = 0.02


def join_pairs(pairs: Sequence[Matrix]) -> tuple[Matrix, NDArray[np.float64]]:
    """The three-port, and how far S11, S22 and S33 differ between their two measurements.

    `pairs` follows PORT_PAIRS. Shapes: (points, 2, 2) each in, (points, 3, 3) and (points, 3) out.
    """
    s = np.zeros((len(pairs[0]), 3, 3), dtype=np.complex128)
    reflections: list[list[Matrix]] = [[], [], []]
    for (first, second), pair in zip(PORT_PAIRS, pairs, strict=True):
        s[:, first - 1, second - 1], s[:, second - 1, first - 1] = pair[:, 0, 1], pair[:, 1, 0]
        reflections[first - 1].append(pair[:, 0, 0])
        reflections[second - 1].append(pair[:, 1, 1])
    for port, (once, again) in enumerate(reflections):
        s[:, port, port] = (once + again) / 2
    return s, np.stack([np.abs(once - again) for once, again in reflections], axis=1)
