"""What can be known to be wrong before anyone walks outside."""

from collections.abc import Sequence

from calts_bench.basics import standard
from calts_bench.basics.names import Role
from calts_bench.errors import InputError
from calts_bench.jobs.common.equipment import attenuator_table
from calts_bench.jobs.validation.results import floors, scans
from calts_bench.jobs.validation.results.points import judged, planned_point
from calts_bench.jobs.validation.results.scan_nulls import planned_scan
from calts_bench.procedures.visits import Visit
from calts_bench.settings.bench import Bench


def validation_roles(bench: Bench) -> tuple[Role, ...]:
    attenuator: tuple[Role, ...] = ("attenuator",) if bench.procedure.reference == "substitution" else ()
    return (*bench.level_roles, "mast", *attenuator)


def heights_m(bench: Bench, visits: Sequence[Visit]) -> list[float]:
    """Every height that the mast must be able to reach."""
    needed_m = [visit.rx_height_m for visit in visits]
    for visit in visits:
        if visit.scan and bench.procedure.scan == "frequency":
            needed_m.append(standard.FREQUENCY_SCAN_RX_HEIGHT_M[visit.nominal_mhz])
        elif visit.scan:
            needed_m.append(standard.HEIGHT_SCAN_START_M)
    return needed_m + ([bench.mast.service_height_m] if bench.mast else [])


def check_plan(bench: Bench, visits: Sequence[Visit]) -> None:
    """Refuse a bench on which these measurements could not be made, or not be judged."""
    if implausible := floors.implausible_settings(bench):
        raise InputError(
            f"{'; '.join(implausible)}. Nothing could pass with that. State your real figure, or remove "
            "the key to use the standard's value."
        )
    if mast := bench.mast:
        for height_m in heights_m(bench, visits):
            mast.check_reach(height_m, "the validation needs")
    for visit in visits:
        _check_attenuator(bench, visit.frequency_mhz)
        point = judged(bench, planned_point(bench, visit.nominal_mhz), None)
        if point.theory_db is None:
            raise InputError(f"{visit.nominal_mhz:g} MHz: {point.notes[0]}.")
        if visit.scan:
            scan = scans.judged(bench, planned_scan(bench.procedure.scan, visit.nominal_mhz))
            if scan.theory is None:
                raise InputError(f"The {scan.kind} scan at {visit.nominal_mhz:g} MHz: {scan.notes[0]}.")


def _check_attenuator(bench: Bench, frequency_mhz: float) -> None:
    table = attenuator_table(bench)
    if not (table and bench.attenuator):
        return
    for setting_db in table.settings_db:
        table.attenuation_db(setting_db, frequency_mhz)
    if not (table.uncertainty_db(table.settings_db[-1], frequency_mhz) or bench.attenuator.uncertainty_db):
        raise InputError(
            "attenuator.uncertainty: equation (3) needs it. Set it, or add an uncertainty_db column to the "
            "calibration table."
        )
    stated_db = [table.uncertainty_db(setting_db, frequency_mhz) or 0.0 for setting_db in table.settings_db]
    if reason := floors.implausible_attenuator(max(*stated_db, bench.attenuator.uncertainty_db or 0.0)):
        raise InputError(f"{reason}. Correct attenuator.uncertainty, or the calibration table.")
