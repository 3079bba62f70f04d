"""What a clean site would give in one band: our theory, with what no lab knows fitted to the sweep."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from calts_bench.analysis.broad_errors import Explanation, explain
from calts_bench.analysis.traces import Flags, Reals, Trace
from calts_bench.analysis.two_ray import Rays
from calts_bench.basics.standard import BALANCED_OHM
from calts_bench.errors import InputError
from calts_bench.jobs.common.equipment import impedance_ohm
from calts_bench.settings.antennas import SIDES, Side
from calts_bench.settings.bench import Bench
from calts_bench.theory.analytic import resonant_length_m
from calts_bench.theory.fixed_dipoles import impedances_ohm
from calts_bench.theory.twoport import Complexes


class _Spread(NamedTuple):
    """How far an unknown may well be from its stated value, as standard deviations."""

    usual: float  # Within Table 2.
    loose: float  # With a wrong height, or other dipoles or baluns than stated.


_UNKNOWNS = {
    "detour_rel": _Spread(0.006, 0.04),  # Of the reflected ray. It stands for both heights and the distance.
    "ground_loss_rel": _Spread(0.01, 0.03),
    "length_rel": _Spread(0.01, 0.02),
    "radius_rel": _Spread(0.15, 0.7),
    "feed_reflection": _Spread(0.03, 0.06),  # Of stray capacitance, at the tuned frequency.
    "balun_real": _Spread(0.01, 0.15),
    "balun_imaginary": _Spread(0.01, 0.1),
    "loss_db": _Spread(100.0, 100.0),
    "cable_loss_db": _Spread(6.0, 12.0),  # At 1 GHz.
    "loss_bend_db": _Spread(0.07, 0.2),
}
_USUAL_CABLE_LOSS_DB = 5.0
# A balun within Table 2 reflects from anywhere along its lines, so its mismatch turns with frequency.
_BALUN_DELAYS_US = np.linspace(0, 0.005, 8)
_BALUN_MISMATCH_DB = 0.17
_TURNING = [_Spread(1.0, 5.0 if delay_us < 0.002 else 1.0) for delay_us in _BALUN_DELAYS_US]
_SPREADS = np.array([*_UNKNOWNS.values(), *_TURNING * 2]).T
_BALUN_POINTS = 25
_STEP_REL = 0.01  # For derivatives.
_MOST_ROUNDS = 6
_SETTLED_DB = 0.08
_RAY_ERROR_DB = 0.03  # Of either ray. It counts where the two nearly cancel.
_DEVIATION_ERROR_REL = 0.1  # No real obstacle is a plain resonance.


@dataclass(frozen=True, eq=False)
class CleanSite:
    level_db: Reals
    rays: Rays
    explanation: Explanation


@dataclass(frozen=True, eq=False)
class BandTheory:
    bench: Bench
    trace: Trace

    @property
    def frequency_mhz(self) -> Reals:
        return self.trace.frequency_mhz

    def fit(self, level_db: Reals, clear: Flags, start: Rays | CleanSite) -> CleanSite:
        """It goes by small steps, so a null far from its stated place must be near it in `start`."""
        if isinstance(start, CleanSite):
            unknowns, misfit_db = start.explanation.unknowns, level_db - start.level_db
        else:
            unknowns, misfit_db = np.zeros(_SPREADS.shape[1]), np.zeros_like(level_db)
            unknowns[0] = self.rays(0.0).null_spacing_mhz / start.null_spacing_mhz - 1
        fitted_db = self._level_db(unknowns[None])[0]
        for _ in range(_MOST_ROUNDS):
            rays_db, slopes_db = (
                self.rays(unknowns[0]).level_db(self.frequency_mhz),
                self._slopes_db(unknowns),
            )
            errors_db = (
                self.trace.error_db,
                np.hypot(_RAY_ERROR_DB / 10 ** (rays_db / 20), _DEVIATION_ERROR_REL * misfit_db),
            )
            rest_db = level_db - fitted_db + slopes_db @ unknowns
            explanation = explain(self.frequency_mhz, rest_db, *errors_db, clear, slopes_db, _SPREADS)
            expected_db = fitted_db + slopes_db @ (explanation.unknowns - unknowns)
            unknowns, assumed_db = explanation.unknowns, misfit_db
            fitted_db = self._level_db(unknowns[None])[0]
            misfit_db = level_db - fitted_db
            changes_db = fitted_db - expected_db, _DEVIATION_ERROR_REL * (misfit_db - assumed_db)
            if np.abs(changes_db)[:, clear].max() < _SETTLED_DB:
                break
        return CleanSite(fitted_db, self.rays(unknowns[0]), explanation)

    def rays(self, detour_rel: float) -> Rays:
        stated = Rays.of(self.bench.geometry, self.trace.rx_height_m)
        return Rays(stated.null_spacing_mhz / max(1 + float(detour_rel), 0.5), stated.ratio)

    def _level_db(self, trials: Reals) -> Reals:
        """A row for each trial: the values of _UNKNOWNS, then the shares of the baluns' turning mismatch."""
        frequency_mhz = self.frequency_mhz
        off = dict(zip(_UNKNOWNS, trials.T[..., None], strict=False))
        stated_ohm, by_length, by_radius = self._impedances[:, :, None]
        changes = off["length_rel"] * by_length + off["radius_rel"] * by_radius
        tx_ohm, rx_ohm, direct_ohm, reflected_ohm = stated_ohm * np.exp(changes)
        turns = off["detour_rel"] * frequency_mhz / self.rays(0.0).null_spacing_mhz
        wave = direct_ohm + reflected_ohm * (1 - off["ground_loss_rel"]) * np.exp(-2j * np.pi * turns)
        along = np.interp(frequency_mhz, frequency_mhz[[0, -1]], [-1, 1])
        feed = off["feed_reflection"] * frequency_mhz / self.trace.tuned_mhz
        balun = off["balun_real"] + 1j * (off["balun_imaginary"] + feed)
        for dipole_ohm, known in zip((tx_ohm, rx_ohm), self._balun_reflections, strict=True):
            wave *= math.sqrt(2 * BALANCED_OHM) / (dipole_ohm + BALANCED_OHM)
            wave /= 1 - (known + balun) * _reflection(dipole_ohm)
        cable_db = (_USUAL_CABLE_LOSS_DB + off["cable_loss_db"]) * np.sqrt(frequency_mhz / 1000)
        loss_db = off["loss_db"] + cable_db + off["loss_bend_db"] * along**2
        return np.asarray(20 * np.log10(abs(wave)) - loss_db + trials[:, len(off) :] @ self._turning_db.T)

    def _slopes_db(self, unknowns: Reals) -> Reals:
        """Shape (frequencies, unknowns)."""
        steps = _STEP_REL * np.diag(_SPREADS[0])[: len(_UNKNOWNS)]
        levels_db = self._level_db(np.vstack([unknowns, unknowns + steps]))
        return np.hstack([(levels_db[1:] - levels_db[0]).T / steps.diagonal(), self._turning_db])

    @cached_property
    def mismatch(self) -> Complexes:
        """The dipoles' reflection coefficient."""
        return _reflection(self._impedances[0, :2].mean(axis=0))

    @cached_property
    def _turning_db(self) -> Reals:
        waves = self.mismatch[:, None] * np.exp(-2j * np.pi * np.outer(self.frequency_mhz, _BALUN_DELAYS_US))
        waves *= _BALUN_MISMATCH_DB / math.sqrt(len(_BALUN_DELAYS_US))
        return np.hstack([waves.real, waves.imag])

    @cached_property
    def _balun_reflections(self) -> list[Complexes]:
        read_mhz = np.linspace(self.frequency_mhz[0], self.frequency_mhz[-1], _BALUN_POINTS)
        read_ohm = np.array(
            [[_balun_ohm(self.bench, side, mhz) for mhz in read_mhz.tolist()] for side in SIDES]
        )
        return [np.interp(self.frequency_mhz, read_mhz, row) for row in _reflection(read_ohm)]

    @cached_property
    def _impedances(self) -> Complexes:
        """As stated, and their relative change with the dipoles' length and with their radius."""
        geometry = self.bench.geometry
        radius_m = self.bench.antennas.elements_for(self.trace.tuned_mhz).feed_radius_m
        size_m = np.array([resonant_length_m(self.trace.tuned_mhz, radius_m), radius_m])
        heights_m = geometry.tx_height_m, self.trace.rx_height_m
        stated, *changed = (
            impedances_ohm(self.frequency_mhz, length_m, radius_m, heights_m, geometry.distance_m)
            for length_m, radius_m in (size_m, *size_m * (1 + _STEP_REL * np.eye(2)))
        )
        return np.array([stated, *np.log(np.array(changed) / stated) / _STEP_REL])


def _balun_ohm(bench: Bench, side: Side, frequency_mhz: float) -> complex:
    try:
        return impedance_ohm(bench, side, frequency_mhz)
    except InputError:
        return BALANCED_OHM  # A survey needs no balun data, so it does without those that do not serve.


def _reflection(ohm: Complexes) -> Complexes:
    return (ohm - BALANCED_OHM) / (ohm + BALANCED_OHM)
