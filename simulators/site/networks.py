"""S-matrices at 50 Ω, shape (frequencies, ports, ports), and the exact result of joining them."""

from collections.abc import Sequence

import numpy as np

from calts_bench.simulators.site.arrays import Complexes, Reals

PAD_DB = 6.0
# Terminal waves from (differential, common) waves; the modes are referred to 100 Ω and 25 Ω.
TERMINALS_FROM_MODES = np.array([[1, 1], [-1, 1]]) / np.sqrt(2)


def join(parts: Sequence[Complexes], pairs: Sequence[tuple[int, int]]) -> Complexes:
    """Number all ports from 0 through `parts` and connect each pair. The other ports keep their order."""
    size = sum(part.shape[-1] for part in parts)
    whole = np.zeros((max(len(part) for part in parts), size, size), complex)
    start = 0
    for part in parts:
        end = start + part.shape[-1]
        whole[:, start:end, start:end] = part
        start = end
    inner = [port for pair in pairs for port in pair]
    outer = [port for port in range(size) if port not in inner]
    swap = np.eye(len(inner))[np.arange(len(inner)) ^ 1]
    to_inner, to_outer = whole[:, inner], whole[:, outer]
    inner_waves = np.linalg.solve(swap - to_inner[:, :, inner], to_inner[:, :, outer])
    return np.asarray(to_outer[:, :, outer] + to_outer[:, :, inner] @ inner_waves)


def line(transmission: Complexes | Reals) -> Complexes:
    """A matched two-port."""
    return np.asarray(transmission[:, None, None] * np.array([[0, 1], [1, 0]]), complex)


def pad() -> Complexes:
    return line(np.array([10 ** (-PAD_DB / 20)]))


def tee(frequency_hz: Reals) -> Complexes:
    return _with_unequal_arms(np.full((3, 3), 2 / 3) - np.eye(3), frequency_hz)


def divider(frequency_hz: Reals) -> Complexes:
    """Resistive, so 6.02 dB to each output."""
    return _with_unequal_arms((1 - np.eye(3)) / 2, frequency_hz)


def _with_unequal_arms(junction: Reals, frequency_hz: Reals) -> Complexes:
    """One arm is 0.4 ps (0.1 mm) longer, which is why Annex B measures both ways round."""
    arms = np.exp(-2j * np.pi * frequency_hz[:, None] * np.array([0, 0, 0.4e-12]))
    return np.asarray(arms[:, :, None] * junction * arms[:, None, :])


def balanced_s(site_ohm: Complexes) -> Complexes:
    """The site between its two feeds, referred to 100 Ω."""
    balanced_ohm = 100 * np.eye(2)
    return np.asarray(np.linalg.solve(site_ohm + balanced_ohm, site_ohm - balanced_ohm))


def floating_dipoles(site_ohm: Complexes) -> Complexes:
    """The site between its four feed terminals: it passes the differential mode and reflects the common."""
    modes = np.zeros((len(site_ohm), 4, 4), complex)
    modes[:, ::2, ::2] = balanced_s(site_ohm)
    modes[:, 1::2, 1::2] = np.eye(2)
    terminals = np.zeros((4, 4))
    terminals[:2, :2] = terminals[2:, 2:] = TERMINALS_FROM_MODES
    return np.asarray(terminals @ modes @ terminals.T)
