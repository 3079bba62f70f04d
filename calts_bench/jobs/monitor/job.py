"""Wires the monitor to a bench."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

from calts_bench.basics.names import Role
from calts_bench.drivers.roles import Identity
from calts_bench.errors import InputError
from calts_bench.jobs.monitor.baseline import (
    Baseline,
    check_same,
    check_simulated,
    instrument_names,
    setup_of,
)
from calts_bench.jobs.monitor.outcome import KIND, conclude
from calts_bench.jobs.monitor.summary import BASELINE_OPTION
from calts_bench.procedures.operator import Answer, Progress, Step
from calts_bench.procedures.sweep import monitor, record_baseline
from calts_bench.readers.text import beside
from calts_bench.runner.engine import Job
from calts_bench.runner.wiring import checked_sweep_roles
from calts_bench.settings.bench import Bench


class Nobody:
    """The operator of a scheduled job."""

    def ask(self, step: Step) -> Answer:
        raise RuntimeError(f"An unattended run must not ask anything, but came to: {step.title}")

    def tell(self, text: str) -> None:
        """The job's log gets the result, not the progress."""

    def show(self, progress: Progress) -> None:
        """As `tell`."""


def baseline_path(bench: Bench, bench_file: Path | None) -> Path:
    return beside(bench_file.parent if bench_file else Path(), bench.monitor.baseline)


def baseline_job(bench: Bench, bench_file: Path | None = None) -> Job:
    return Job(KIND, conclude, bench, _monitor_roles(bench), record_baseline, bench_file)


def monitor_job(bench: Bench, baseline: Baseline, bench_file: Path | None = None) -> Job:
    roles, source = _monitor_roles(bench), bench.monitor.baseline
    check_simulated(baseline.setup["simulation"], bench.simulation is not None, source)
    check_same(baseline.setup, setup_of(bench), source)

    def vet(identities: Mapping[Role, Identity]) -> None:
        check_simulated(baseline.simulated, any(one.simulated for one in identities.values()), source)
        names = instrument_names({role: asdict(one) for role, one in identities.items()})
        check_same(baseline.instruments, names, source)

    options = {BASELINE_OPTION: baseline.to_stored()}
    return Job(
        KIND,
        conclude,
        bench,
        roles,
        lambda station: monitor(station, baseline.rx_height_m),
        bench_file,
        options,
        vet,
    )


def _monitor_roles(bench: Bench) -> tuple[Role, ...]:
    roles = checked_sweep_roles(bench, bench.monitor.use_vna, [bench.monitor.band])
    if bench.monitor.move_mast and bench.mast and bench.mast.manual:
        raise InputError(
            "monitor.move_mast: a hand-cranked mast cannot be moved unattended. Set it to false."
        )
    return roles
