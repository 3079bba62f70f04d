"""A request to measure some frequencies of a run again."""

from calts_bench.basics.options import checked_reason
from calts_bench.errors import InputError
from calts_bench.procedures.station import Station
from calts_bench.record.events.repeats import CauseRecorded, RedoRequested
from calts_bench.runner.resume import Redo

_NEW_RUN = "A changed site needs a new run."

_WITH_CAUSE = f"The new readings replace the old; the report states any fail and your cause. {_NEW_RUN}"

_WITHOUT_CAUSE = (
    "No cause was given with --because, so readings of the last 12 hours, and older fails, are averaged. "
    f"{_NEW_RUN}"
)


def check_cause(redo: Redo) -> None:
    if cause_of(redo) and not redo.frequencies_mhz:
        raise InputError("--because: say with --redo which frequencies it applies to.")
    checked_reason(redo.because)


def record_redo(station: Station, redo: Redo) -> None:
    if redone_mhz := sorted(redo.frequencies_mhz):
        station.journal.write(CauseRecorded(redone_mhz, cause_of(redo)))
        station.journal.write(RedoRequested(redone_mhz))
        station.operator.tell(_WITH_CAUSE if cause_of(redo) else _WITHOUT_CAUSE)


def cause_of(redo: Redo) -> str:
    return " ".join(redo.because.split())
