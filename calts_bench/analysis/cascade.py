"""Transmit balun, site and receive balun in cascade, for a cable-to-cable reference (4.3.2.6 note 1)."""

import math

import numpy as np

from calts_bench.analysis.threeport import Matrix
from calts_bench.basics.standard import BALANCED_OHM, UNBALANCED_OHM
from calts_bench.errors import InputError

# Ports 1, 2, 3 to the unbalanced port, the differential mode (100 Ω) and the common mode (25 Ω).
_TO_MIXED_MODE = np.array([[math.sqrt(2), 0, 0], [0, 1, -1], [0, 1, 1]]) / math.sqrt(2)


def two_port(s: Matrix) -> Matrix:
    """The balun between 50 Ω and 100 Ω, with the common mode left open, as a floating dipole leaves it."""
    mixed = _TO_MIXED_MODE @ s @ _TO_MIXED_MODE.T
    reduced: Matrix = mixed[:2, :2]
    # An ideal transformer's common mode is open too, and then carries nothing back.
    if abs(1 - mixed[2, 2]) < 1e-12:
        return reduced
    return np.asarray(reduced + np.outer(mixed[:2, 2], mixed[2, :2]) / (1 - mixed[2, 2]), dtype=np.complex128)


def cable_to_cable_db(
    site_z: Matrix,
    tx_s: Matrix,
    rx_s: Matrix,
    source_ohm: complex = UNBALANCED_OHM,
    load_ohm: complex = UNBALANCED_OHM,
) -> float:
    """How much lower the receiver reads through baluns and site than with the two cables joined."""
    reference = BALANCED_OHM * np.eye(2)
    site = (site_z - reference) @ np.linalg.inv(site_z + reference)
    chain = _join(_join(two_port(tx_s), site), two_port(rx_s)[::-1, ::-1])
    source, load = ((ohm - UNBALANCED_OHM) / (ohm + UNBALANCED_OHM) for ohm in (source_ohm, load_ohm))
    (s11, s12), (s21, s22) = chain
    if not abs(s21) > 0:
        raise InputError("The baluns' S-parameters pass no signal. Check the files and the unbalanced port.")
    mismatch = (1 - s11 * source) * (1 - s22 * load) - s12 * s21 * source * load
    return 20 * math.log10(abs(mismatch / (s21 * (1 - source * load))))


def _join(first: Matrix, second: Matrix) -> Matrix:
    echo = 1 / (1 - first[1, 1] * second[0, 0])
    return np.array(
        [
            [
                first[0, 0] + first[0, 1] * second[0, 0] * first[1, 0] * echo,
                first[0, 1] * second[0, 1] * echo,
            ],
            [
                first[1, 0] * second[1, 0] * echo,
                second[1, 1] + second[1, 0] * first[1, 1] * second[0, 1] * echo,
            ],
        ]
    )
