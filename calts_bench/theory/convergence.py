"""Results that may be relied on: the model applies, and a numerical result holds on a second mesh (C.2)."""

from dataclasses import replace
from functools import lru_cache

from calts_bench.basics import standard
from calts_bench.basics.edges import at_most
from calts_bench.theory import nulls, numerical, sweep
from calts_bench.theory.geometry import Model, Setup
from calts_bench.theory.twoport import SiteImpedances, attenuation_db
from calts_bench.theory.validity import ConvergenceError

RESONANT_LIMIT_DB = 0.1
OFF_RESONANCE_LIMIT_DB = 0.3
NULL_LIMIT_REL = 0.001


def checked_impedances(setup: Setup, model: Model) -> SiteImpedances:
    sweep.require_applicable(setup, model)
    if model == "analytic":
        return _analytic_impedances(setup)
    site = sweep.impedances(setup, model, {})
    level_db = attenuation_db(site, setup.z_tx_ohm, setup.z_rx_ohm)[0]
    change_db = abs(sweep.levels_db(setup, model, {}, check_mesh=True)[0] - level_db)
    limit_db = RESONANT_LIMIT_DB
    if change_db > limit_db and numerical.off_resonance(setup):
        limit_db = OFF_RESONANCE_LIMIT_DB
    if not at_most(change_db, limit_db):
        raise _not_converged(setup, f"SA by {change_db:.2f} dB, and {limit_db:g} dB is allowed")
    return site


def require_reliable(setup: Setup, model: Model) -> None:
    """The checks of `checked_impedances`, for a caller that calculates the set-up itself."""
    if model == "analytic":
        sweep.require_applicable(setup, model)
    else:
        checked_impedances(setup, model)


def checked_null(setup: Setup, model: Model, axis: nulls.Axis) -> nulls.Null:
    setup = scan_setup(setup, axis)
    sweep.require_applicable(setup, model, for_null=True)
    if model == "analytic":
        return _analytic_null(setup, axis)
    null = nulls.first_null(setup, model, axis)
    again = nulls.follow(setup, model, axis, null.path_wavelengths, {}, check_mesh=True)
    if again is None or not at_most(abs(again[0].position / null.position - 1), NULL_LIMIT_REL):
        raise _not_converged(setup, f"the null by more than {NULL_LIMIT_REL:.1%}")
    return null


# A value and its budget both start from these, and evaluation asks again after every reading.
@lru_cache(maxsize=1024)
def _analytic_impedances(setup: Setup) -> SiteImpedances:
    return sweep.impedances(setup, "analytic", {})


@lru_cache(maxsize=256)
def _analytic_null(setup: Setup, axis: nulls.Axis) -> nulls.Null:
    return nulls.first_null(setup, "analytic", axis)


def scan_setup(setup: Setup, axis: nulls.Axis) -> Setup:
    """The set-up without the quantity that the scan varies, so that it cannot affect mesh or checks."""
    if axis == "frequency_mhz":
        return replace(setup, frequency_mhz=setup.tx.tuned_mhz)
    return replace(setup, rx_height_m=standard.HEIGHT_SCAN_START_M)


def _not_converged(setup: Setup, change: str) -> ConvergenceError:
    return ConvergenceError(
        f"The numerical model does not converge at {setup.frequency_mhz:g} MHz: "
        f"a second mesh moves {change}. Use thinner elements, or a dipole nearer to resonance."
    )
