"""What theory expects of a measurement on this bench, with the uncertainty of that (4.5)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from calts_bench.analysis.cascade import cable_to_cable_db
from calts_bench.basics import standard
from calts_bench.basics.copying import replace
from calts_bench.basics.names import ScanKind
from calts_bench.jobs.common.equipment import balun_point, impedance_ohm, three_port
from calts_bench.jobs.validation.results import conformity
from calts_bench.settings.antennas import SIDES
from calts_bench.settings.bench import Bench
from calts_bench.theory import budget, models
from calts_bench.theory.geometry import Model, Setup

_Calculate = Callable[[Setup, standard.Tolerances, Model], budget.Budget]


@dataclass(frozen=True)
class Expectation:
    """`value`, `uncertainty` and `terms` are in dB, m or MHz."""

    value: float
    uncertainty: float
    terms: dict[str, float]  # Empty where the default uncertainty is used.
    model: Model
    departures: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def tolerance_terms(self) -> str:
        return "calculated" if self.terms else "default"


def actual_setup(
    bench: Bench, nominal_mhz: float, tuned_mhz: float, frequency_mhz: float, rx_height_m: float
) -> Setup:
    return Setup(
        frequency_mhz,
        rx_height_m,
        bench.antennas.dipole("tx", nominal_mhz, tuned_mhz),
        bench.antennas.dipole("rx", nominal_mhz, tuned_mhz),
        bench.geometry.tx_height_m,
        bench.geometry.distance_m,
        impedance_ohm(bench, "tx", frequency_mhz),
        impedance_ohm(bench, "rx", frequency_mhz),
    )


def expected_sa(
    bench: Bench, setup: Setup, nominal_height_m: float | None, *, extra: bool = False
) -> Expectation:
    """`extra` is for a point that is not one of Table 1."""
    model = models.choose_model(setup, bench.theory.model)
    tx, rx = (three_port(bench, side) for side in SIDES)
    if bench.procedure.reference != "head-to-head" and tx and rx:
        site = _cached(models.site_impedance_matrix)(setup, model)
        value_db = cable_to_cable_db(site, tx.at(setup.frequency_mhz), rx.at(setup.frequency_mhz))
    else:
        value_db = _cached(models.site_attenuation_db)(setup, model)
    departures = conformity.setup_departures(bench, setup, nominal_height_m)
    default_db = standard.DEFAULT_SA_UNCERTAINTY_DB
    if setup.tx.tuned_mhz not in standard.TABLE_1_RX_HEIGHT_M and not extra:
        # Retuned to avoid an ambient: the default holds only if it covers the new frequency too.
        extra = _cached(budget.sa_budget)(setup, standard.TABLE_2, model).total > default_db
    return _expectation(bench, setup, model, value_db, default_db, budget.sa_budget, departures, extra)


def expected_null(
    bench: Bench, setup: Setup, kind: ScanKind, nominal_height_m: float | None, *, extra: bool = False
) -> Expectation:
    model = models.choose_model(setup, bench.theory.model, for_null=True)
    departures = conformity.setup_departures(bench, setup, nominal_height_m)
    if kind == "height":
        height_m = _cached(models.null_height_m)(setup, model)
        default_m = standard.DEFAULT_HEIGHT_UNCERTAINTY_M
        return _expectation(bench, setup, model, height_m, default_m, budget.height_budget, departures, extra)
    null_mhz = _cached(models.null_frequency_mhz)(setup, model)
    default_mhz = standard.DEFAULT_FREQUENCY_UNCERTAINTY_REL * null_mhz
    return _expectation(
        bench, setup, model, null_mhz, default_mhz, budget.frequency_budget, departures, extra
    )


def _expectation(
    bench: Bench,
    setup: Setup,
    model: Model,
    value: float,
    default_uncertainty: float,
    calculate: _Calculate,
    departures: Sequence[str],
    extra: bool,
) -> Expectation:
    notes = []
    if model != bench.theory.model:
        reason = models.needs_numerical(setup, for_null=calculate is not budget.sa_budget)
        notes.append(f"The numerical model is used, because {reason}")
    if setup.tx.droop_m or setup.rx.droop_m:
        notes.append(
            "The droop is part of the theoretical value (4.4.2.2); the measured one is not corrected"
        )
    uncertainty, terms = default_uncertainty, {}
    chosen = bench.uncertainty.tolerance_terms == "calculated"
    if chosen or extra or departures or conformity.bench_departures(bench):
        calculated = _cached(calculate)(setup, _tolerances(bench, setup.frequency_mhz), model)
        # Leaving Table 1, or Table 2 while relying on the defaults, must not earn a wider limit.
        uncertainty = calculated.total if chosen and not extra else max(calculated.total, default_uncertainty)
        terms = calculated.terms
    return Expectation(value, uncertainty, terms, model, tuple(departures), tuple(notes))


def _tolerances(bench: Bench, frequency_mhz: float) -> standard.Tolerances:
    """The lab's, widened to the imbalance that its baluns were measured to have."""
    held = bench.tolerances.as_standard()
    for side in SIDES:
        if point := balun_point(bench, side, frequency_mhz):
            held = replace(
                held,
                amplitude_db=max(held.amplitude_db, abs(point.amplitude_db)),
                phase_deg=max(held.phase_deg, abs(point.phase_deg - 180)),
            )
    return held


@lru_cache
def _cached(function: Callable[..., object]) -> Callable[..., Any]:
    """A live run evaluates its whole journal after every point."""
    return lru_cache(maxsize=1024)(function)
