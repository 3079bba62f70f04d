"""Before a reading is taken again, the operator may say what was corrected."""

from dataclasses import replace

from calts_bench.procedures.instructions import visit_travel_m
from calts_bench.procedures.operator import Answer, Step
from calts_bench.procedures.station import Station
from calts_bench.procedures.visits import Visit
from calts_bench.record.events.repeats import CAUSE_ADVICE, CauseRecorded
from calts_bench.settings.bench import Bench

_LABEL = "What was corrected"


def cause_step(bench: Bench, visit: Visit) -> Step:
    """After Redo."""
    title = f"Why is {visit.frequency_mhz:g} MHz measured again?"
    return asking_cause(Step("cause", title, rf=True, heights_m=visit_travel_m(bench, visit)))


def asking_cause(step: Step) -> Step:
    return replace(step, lines=(*step.lines, CAUSE_ADVICE), text=_LABEL)


def record_cause(station: Station, visit: Visit, answer: Answer) -> None:
    if cause := answer.text.strip():
        station.journal.write(CauseRecorded([visit.nominal_mhz], cause))
