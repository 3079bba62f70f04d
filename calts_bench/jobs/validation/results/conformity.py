"""Where a set-up departs from 4.3.2, 4.4.2 and Table 2."""

from dataclasses import fields

from calts_bench.basics import standard
from calts_bench.basics.edges import at_most
from calts_bench.basics.standard import SAME_SETUP_REL, TABLE_2
from calts_bench.jobs.common.equipment import balun_point, impedance_ohm
from calts_bench.jobs.validation.results.floors import TOLERANCE_WORDS, implausible_settings
from calts_bench.settings.antennas import SIDE_NAMES, SIDES
from calts_bench.settings.bench import Bench
from calts_bench.settings.judging import Criteria
from calts_bench.theory.geometry import Setup
from calts_bench.theory.lengths import resonant_length_m

# Further from a nominal distance, height or frequency than this, it is another measurement altogether.

_BALUN_WORDS = {
    "vswr": "VSWR is outside Table 2",
    "amplitude": "amplitude balance is outside Table 2",
    "phase": "phase balance is outside Table 2",
    "isolation": "isolation is outside Annex B's limit",
}


def same_setup(actual: float, nominal: float) -> bool:
    return at_most(abs(actual / nominal - 1), SAME_SETUP_REL)


def other_height(actual_m: float | None, planned_m: float | None) -> str:
    """Why a measurement at that receive height is not the planned one, or nothing."""
    if actual_m is None or planned_m is None or same_setup(actual_m, planned_m):
        return ""
    return f"the receive height of {actual_m:g} m is more than {SAME_SETUP_REL:.0%} from {planned_m:g} m"


def _geometry(bench: Bench) -> list[tuple[str, float, float, float]]:
    return [
        ("distance", bench.geometry.distance_m, standard.DISTANCE_M, TABLE_2.distance_m),
        ("transmit height", bench.geometry.tx_height_m, standard.TX_HEIGHT_M, TABLE_2.tx_height_m),
    ]


def obstacles_to_a_pass(bench: Bench) -> list[str]:
    return [
        f"The {name} of {actual_m:g} m is more than {SAME_SETUP_REL:.0%} from the standard's "
        f"{nominal_m:g} m, so this is not the set-up of 4.4.2 and cannot pass."
        for name, actual_m, nominal_m, _ in _geometry(bench)
        if not same_setup(actual_m, nominal_m)
    ] + [f"Nothing can pass with this setting: {text}." for text in implausible_settings(bench)]


def bench_departures(bench: Bench) -> list[str]:
    """Those that rule out the default uncertainties at every frequency."""
    found = [
        f"The {name} of {actual_m:g} m is outside Table 2 ({nominal_m:g} ± {tolerance_m:g} m)"
        for name, actual_m, nominal_m, tolerance_m in _geometry(bench)
        if not at_most(abs(actual_m - nominal_m), tolerance_m)
    ]
    for field in fields(TABLE_2):
        held, allowed = getattr(bench.tolerances, field.name), getattr(TABLE_2, field.name)
        if not at_most(held, allowed):
            _, name, scale, unit = TOLERANCE_WORDS[field.name]
            found.append(
                f"The tolerance of the {name}, {held * scale:g}{unit}, "
                f"is outside Table 2 ({allowed * scale:g}{unit})"
            )
    return found


def setup_departures(bench: Bench, setup: Setup, nominal_height_m: float | None) -> list[str]:
    """Those that rule them out at one frequency."""
    found = []
    if nominal_height_m and not at_most(abs(setup.rx_height_m - nominal_height_m), TABLE_2.rx_height_m):
        found.append("The receive height is outside Table 2's tolerance")
    for side in SIDES:
        name, dipole = SIDE_NAMES[side], getattr(setup, side)
        if dipole.length_m is not None:
            resonant_m = resonant_length_m(dipole, bench.theory.model)
            if not at_most(abs(dipole.length_m - resonant_m), TABLE_2.length_m(resonant_m)):
                found.append(f"The {name} dipole's length is outside Table 2's tolerance (4.3.2.4)")
        if point := balun_point(bench, side, setup.frequency_mhz):
            found += [f"The {name} balun's {_BALUN_WORDS[failure]}" for failure in point.failures]
        elif not at_most(_vswr(impedance_ohm(bench, side, setup.frequency_mhz)), TABLE_2.vswr):
            found.append(f"The {name} balun's {_BALUN_WORDS['vswr']}")
    return found


def broken_requirements(bench: Bench) -> list[str]:
    """A "shall" that no calculation makes up for. The measurements may pass; the site cannot comply."""
    too_wide: dict[float, float] = {}
    for frequency_mhz in bench.points:
        gap_m = bench.antennas.dipole("tx", frequency_mhz).gap_m
        if not at_most(gap_m, standard.max_gap_m(frequency_mhz)):
            too_wide[gap_m] = frequency_mhz
    return [
        f"The gap of {1e3 * gap_m:g} mm is wider than the {1e3 * standard.max_gap_m(highest_mhz):.3g} mm "
        f"that 4.3.2.3 allows up to {highest_mhz:g} MHz."
        for gap_m, highest_mhz in too_wide.items()
    ]


def changed_criteria(bench: Bench) -> list[str]:
    criteria = bench.criteria
    if criteria == Criteria():
        return []
    return [
        f"The criteria's tolerances are {criteria.sa_db:g} dB, {criteria.height_m:g} m and "
        f"{100 * criteria.frequency_rel:g} %, not the standard's 1 dB, 0.05 m and 3 %."
    ]


def _vswr(impedance: complex) -> float:
    reflection = abs((impedance - standard.BALANCED_OHM) / (impedance + standard.BALANCED_OHM))
    return (1 + reflection) / (1 - reflection)
