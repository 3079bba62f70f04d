"""The work sheet of a validation: every step, and how long the day should take."""

from dataclasses import dataclass

from calts_bench.basics import standard
from calts_bench.basics.names import ScanKind
from calts_bench.basics.scan_axes import FREQUENCY, HEIGHT
from calts_bench.jobs.validation.near_nulls import null_warnings
from calts_bench.jobs.validation.readiness import check_plan
from calts_bench.procedures.operator import Step
from calts_bench.procedures.validation.cranked_search import MAX_PROMPTS
from calts_bench.procedures.validation.sequence import planned_steps
from calts_bench.procedures.visits import Visit, all_visits
from calts_bench.settings.bench import Bench

# Planning figures, not measurements.
STEP_S = {"checklist": 600.0, "reference": 180.0, "mount": 240.0}
MAST_SPEED_M_S = 0.15
_READING_S = 0.5
_SCAN_MOVE_S = 3.0
_HAND_SET_S = 45.0
_POINT_READINGS = 9
_ATTENUATOR_SETTINGS = 5


@dataclass(frozen=True)
class PlannedStep:
    number: int
    title: str
    lines: tuple[str, ...]
    start_min: float
    frequency_mhz: float | None


@dataclass(frozen=True)
class Plan:
    steps: tuple[PlannedStep, ...]
    warm_up_min: float
    estimated_min: float
    notes: tuple[str, ...]


def make_plan(bench: Bench) -> Plan:
    visits = all_visits(bench)
    check_plan(bench, visits)
    elapsed_s = bench.procedure.warm_up_s
    steps = []
    for number, (step, visit) in enumerate(planned_steps(bench, visits), start=1):
        start_min, frequency_mhz = round(elapsed_s / 60, 1), visit.nominal_mhz if visit else None
        steps.append(PlannedStep(number, step.title, _lines(step), start_min, frequency_mhz))
        elapsed_s += STEP_S[step.name] + (_measuring_s(bench, visit) if visit else 0)
    notes = [
        f"The estimate allows {STEP_S['mount'] / 60:g} min to mount dipoles, "
        f"{STEP_S['reference'] / 60:g} min for a "
        f"reference connection and {MAST_SPEED_M_S:g} m/s for the mast. Repeats add to it."
    ]
    notes += [
        f"The {role} is set by hand: each setting is a further prompt, counted in the time but not listed."
        for role, table in bench.instruments.items()
        if table.manual
    ]
    if bench.procedure.group == "auto":
        notes.append("The groups shown are those of steady cables. With drift they will be smaller.")
    notes += null_warnings(bench)
    return Plan(tuple(steps), bench.procedure.warm_up_s / 60, round(elapsed_s / 60, 1), tuple(notes))


def _lines(step: Step) -> tuple[str, ...]:
    return (*step.lines, step.warning) if step.warning else step.lines


def _measuring_s(bench: Bench, visit: Visit) -> float:
    service_m = bench.mast.service_height_m if bench.mast else standard.HEIGHT_SCAN_START_M
    by_hand_s = _HAND_SET_S if bench.mast and bench.mast.manual else 0.0
    duration_s = (
        2 * abs(visit.rx_height_m - service_m) / MAST_SPEED_M_S + by_hand_s + _POINT_READINGS * _READING_S
    )
    if visit.scan:
        duration_s += _scan_s(bench.procedure.scan, by_hand_s)
    if bench.procedure.reference == "substitution" and bench.attenuator:
        # Ai2 waits as long after Ai1 as Ai1 came after Vs.
        duration_s += (
            STEP_S["reference"]
            + (_HAND_SET_S if bench.attenuator.manual else _READING_S) * _ATTENUATOR_SETTINGS
        )
    return duration_s


def _scan_s(kind: ScanKind, by_hand_s: float) -> float:
    if kind == "frequency":
        return 2 * FREQUENCY.max_readings * _READING_S  # Each is taken with RF off too.
    if by_hand_s:
        return MAX_PROMPTS * (by_hand_s + _READING_S)
    return HEIGHT.max_readings * (_SCAN_MOVE_S + _READING_S)
