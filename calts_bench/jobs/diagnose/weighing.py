"""How probable the observations are under each cause, summed over its sizes.

The sum charges a cause for its freedom, so one that could have fitted anything gains little by fitting.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calts_bench.jobs.diagnose import effects
from calts_bench.jobs.diagnose.candidates import Cause, Family
from calts_bench.jobs.diagnose.observations import Observations
from calts_bench.theory.twoport import Reals

# A real site may scatter more than the best. Factors on every scatter, and how likely each is beforehand.
_ROUGHNESS = {1.0: 0.6, 1.6: 0.3, 2.5: 0.1}
# Standard deviations of the errors that all levels of a good run share.
_OFFSET_DB = 0.07
_SLOPE_DB_PER_DB = 0.001
_HOPELESS = 12.0  # A log likelihood so far below the best one's adds nothing to a sum.
_GIVEN_SIZE_REL = 0.3  # A fault that was fitted alone has taken on part of any second one.


@dataclass(frozen=True)
class Fit:
    """A cause's best candidate, and the evidence for the cause as a whole."""

    family: Family
    index: int
    log_evidence: float

    @property
    def cause(self) -> Cause:
        return self.family.cause

    @property
    def size(self) -> float:
        return float(self.family.sizes[self.index])

    @property
    def mean(self) -> Reals:
        return np.asarray(self.family.means[self.index])

    @property
    def variance(self) -> Reals:
        variances = self.family.variances
        return (
            np.zeros_like(self.mean)
            if variances is None
            else np.broadcast_to(variances, self.family.means.shape)[self.index]
        )

    @property
    def span_mhz(self) -> tuple[float, float] | None:
        return self.family.spans_mhz[self.index] if self.family.spans_mhz else None

    @property
    def log_prior(self) -> float:
        return _log_prior(self.family)


class Scales:
    """Weighs causes against one validation's observations."""

    def __init__(self, seen: Observations, families: Sequence[Family]) -> None:
        self._seen = seen
        self._families = families
        self._variance = seen.column("scatter") ** 2
        self._shared = _shared_errors(seen)
        self._rankings: dict[tuple[int, int] | None, list[Fit]] = {}

    def without_cause(self, given: Fit | None = None) -> float:
        """The log evidence for a good site, or for one with just the fault that is given."""
        residual, variance = self._left_by(given)
        return float(self._log_likelihoods(residual[None], variance[None], given)[0])

    def ranked(self, given: Fit | None = None) -> list[Fit]:
        """Every cause, best first. With a fault given, as a second one beside it."""
        candidate = (id(given.family), given.index) if given else None
        if candidate not in self._rankings:
            self._rankings[candidate] = self._ranking(given)
        return self._rankings[candidate]

    def _ranking(self, given: Fit | None) -> list[Fit]:
        by_cause: dict[Cause, list[Fit]] = {}
        for family in self._families:
            # Two wrong elements are two faults, but two wrong distances are one.
            if not given or family.cause != given.cause or family.cause == "single_point":
                by_cause.setdefault(family.cause, []).append(self._fit(family, given))
        return sorted(map(_together, by_cause.values()), key=lambda fit: -fit.log_evidence)

    def _left_by(self, given: Fit | None) -> tuple[Reals, Reals]:
        deviations = self._seen.deviations
        return (deviations - given.mean, given.variance) if given else (deviations, np.zeros_like(deviations))

    def _fit(self, family: Family, given: Fit | None) -> Fit:
        residual, variance = self._left_by(given)
        variances = variance[None] if family.variances is None else variance + family.variances
        logs = self._log_likelihoods(residual - family.means, variances, given)
        best = int(np.argmax(logs))
        chances = np.exp(logs - logs[best])
        return Fit(family, best, logs[best] + math.log(chances.sum()) + _log_prior(family))

    def _log_likelihoods(self, residuals: Reals, variances: Reals, given: Fit | None) -> Reals:
        """Over all roughnesses. The roughest forgives most, so what it rules out is tried no further."""
        shared = np.column_stack([self._shared, _GIVEN_SIZE_REL * given.mean]) if given else self._shared
        roughest, *others = sorted(_ROUGHNESS, reverse=True)

        def at(factor: float, residuals: Reals, variances: Reals) -> Reals:
            return math.log(_ROUGHNESS[factor]) + _log_gaussian(
                residuals, factor**2 * self._variance + variances, shared
            )

        logs = at(roughest, residuals, variances)
        running = logs > logs.max() - _HOPELESS
        for factor in others:
            further = at(factor, residuals[running], variances[running] if len(variances) > 1 else variances)
            logs[running] = np.logaddexp(logs[running], further)
        return logs


def _log_gaussian(residuals: Reals, variances: Reals, shared: Reals) -> Reals:
    """With the shared errors integrated out by Woodbury's identity."""
    count, weights = shared.shape[1], 1 / variances
    products = (shared[:, :, None] * shared[:, None, :]).reshape(len(shared), -1)
    normal = np.eye(count) + (weights @ products).reshape(-1, count, count)
    weighted = residuals * weights
    explained, log_determinant = _eliminated(normal, weighted @ shared)
    misfit = np.einsum("ij,ij->i", residuals, weighted) - explained
    return np.asarray(-(misfit + log_determinant + np.log(variances).sum(axis=1)) / 2)


def _eliminated(matrices: Reals, vectors: Reals) -> tuple[Reals, Reals]:
    """vᵀ M⁻¹ v and log det M, by Cholesky's factors. One matrix for each vector, or one for all."""
    lower, solved = np.linalg.cholesky(matrices).transpose(1, 2, 0), vectors.T.copy()
    for row in range(len(solved)):
        solved[row] /= lower[row, row]
        solved[row + 1 :] -= lower[row + 1 :, row] * solved[row]
    return (solved**2).sum(axis=0), 2 * np.log(lower.diagonal()).sum(axis=1)


def _log_prior(family: Family) -> float:
    return math.log(family.weight / len(family.sizes))


def _together(forms: list[Fit]) -> Fit:
    """The best form of a cause, with the evidence of all."""
    best = max(forms, key=lambda fit: fit.log_evidence)
    total = float(np.logaddexp.reduce([fit.log_evidence for fit in forms]))
    return Fit(best.family, best.index, total)


def _shared_errors(seen: Observations) -> Reals:
    """One column for each error that a good run may have, at one standard deviation."""
    held = seen.bench.tolerances
    tolerances_m: dict[effects.Dimension, float] = {
        "distance": held.distance_m,
        "tx_height": held.tx_height_m,
        "rx_height": held.rx_height_m,
    }
    columns = [
        effects.of_geometry(seen, dimension, np.array([tolerance_m / math.sqrt(3)]))[0]
        for dimension, tolerance_m in tolerances_m.items()
    ]
    vswr = held.vswr
    mismatches = np.eye(2)[:, :, None] * complex((vswr - 1) / (vswr + 1) / 2)
    columns += list(effects.of_baluns(seen, *mismatches))
    return np.array([*columns, _OFFSET_DB * seen.is_level, _SLOPE_DB_PER_DB * seen.column("theory_db")]).T
