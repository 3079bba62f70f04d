"""Starts a validation on a bench."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from calts_bench.errors import InputError
from calts_bench.jobs.chain.evidence import evidence_notes
from calts_bench.jobs.common.equipment import attenuator_table
from calts_bench.jobs.validation.live import LiveReviewer
from calts_bench.jobs.validation.outcome import KIND, conclude
from calts_bench.jobs.validation.readiness import check_plan, heights_m, validation_roles
from calts_bench.procedures.preparation import prepare
from calts_bench.procedures.station import Station
from calts_bench.procedures.validation.sequence import Validation
from calts_bench.procedures.visits import Visit, all_visits
from calts_bench.record.events.repeats import CauseRecorded
from calts_bench.runner.engine import Job
from calts_bench.runner.wiring import driven_roles
from calts_bench.settings.bench import Bench


def validation_job(
    bench: Bench,
    only_mhz: Collection[float] = (),
    bench_file: Path | None = None,
    options: Mapping[str, Any] | None = None,
    *,
    warm: bool = False,
    because: str = "",
) -> Job:
    roles = validation_roles(bench)
    driven_roles(bench, roles)
    check_planned(bench, only_mhz)
    visits = [visit for visit in all_visits(bench) if not only_mhz or visit.nominal_mhz in only_mhz]
    check_plan(bench, visits)

    def procedure(station: Station) -> None:
        if because:
            station.journal.write(CauseRecorded([visit.nominal_mhz for visit in visits], because))
        measure(station, visits, warm)

    return Job(KIND, conclude, bench, roles, procedure, bench_file, options or {})


def measure(station: Station, visits: Sequence[Visit], warm: bool) -> None:
    bench = station.bench
    reviewer = LiveReviewer(station.journal.record, station.operator)
    reviewer.refresh()
    if visits:
        for note in evidence_notes(station.journal.record):
            station.operator.tell(note)
        prepare(station, heights_m(bench, visits), 0.0 if warm else bench.procedure.warm_up_s)
        Validation(station, visits, reviewer, attenuator_table(bench)).run()


def check_planned(bench: Bench, frequencies_mhz: Collection[float]) -> None:
    if unknown := [mhz for mhz in frequencies_mhz if mhz not in bench.points]:
        planned = ", ".join(f"{mhz:g}" for mhz in bench.points)
        raise InputError(
            f"{unknown[0]:g} MHz is not a frequency of this validation. Choose from {planned}, "
            "or add it to the bench file under [[extra_points]]."
        )
