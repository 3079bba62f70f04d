"""Wires the survey and the monitor to a bench."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

from calts_bench.campaign.conduct import Job
from calts_bench.campaign.wiring import driven_roles
from calts_bench.drivers.roles import Identity
from calts_bench.errors import InputError
from calts_bench.procedures.monitor import monitor, record_baseline
from calts_bench.procedures.operator import Answer, Progress, Step
from calts_bench.procedures.survey import survey
from calts_bench.settings.bench import Bench
from calts_bench.settings.loading import beside
from calts_bench.standard import SURVEY_BANDS, SurveyBand
from calts_bench.upkeep.baseline import (
    Baseline,
    check_same,
    check_simulated,
    instrument_names,
    setup_of,
    sweep_roles,
)
from calts_bench.upkeep.monitor import KIND as MONITOR
from calts_bench.upkeep.summaries import BASELINE_OPTION
from calts_bench.upkeep.survey import KIND as SURVEY


class Nobody:
    """The operator of a scheduled job."""

    def ask(self, step: Step) -> Answer:
        raise RuntimeError(f"An unattended run must not ask anything, but came to: {step.title}")

    def tell(self, text: str) -> None:
        """The job's log gets the result, not the progress."""

    def show(self, progress: Progress) -> None:
        """As `tell`."""


def survey_job(bench: Bench, only_mhz: Sequence[float] = (), bench_file: Path | None = None) -> Job:
    """`only_mhz` picks bands by the frequency that their dipoles are tuned to."""
    tuned_mhz = [band.tuned_mhz for band in SURVEY_BANDS]
    if unknown := [mhz for mhz in only_mhz if mhz not in tuned_mhz]:
        known = ", ".join(f"{mhz:g}" for mhz in tuned_mhz)
        raise InputError(f"--only: no band has {unknown[0]:g} MHz dipoles. Choose from {known}.")
    bands = [band for band in SURVEY_BANDS if not only_mhz or band.tuned_mhz in only_mhz]
    roles = _checked_roles(bench, bench.survey.use_vna, bands)
    return Job(
        SURVEY, bench, roles, lambda station: survey(station, bands, bench.survey.step_rel), bench_file
    )


def baseline_path(bench: Bench, bench_file: Path) -> Path:
    return beside(bench_file.parent, bench.monitor.baseline)


def baseline_job(bench: Bench, bench_file: Path | None = None) -> Job:
    return Job(MONITOR, bench, _monitor_roles(bench), record_baseline, bench_file)


def monitor_job(bench: Bench, baseline: Baseline, bench_file: Path | None = None) -> Job:
    roles, source = _monitor_roles(bench), bench.monitor.baseline
    check_simulated(baseline.setup["simulation"], bench.simulation is not None, source)
    check_same(baseline.setup, setup_of(bench), source)

    def vet(identities: Mapping[str, Identity]) -> None:
        check_simulated(baseline.simulated, any(one.simulated for one in identities.values()), source)
        names = instrument_names({role: asdict(one) for role, one in identities.items()})
        check_same(baseline.instruments, names, source)

    options = {BASELINE_OPTION: baseline.to_stored()}
    return Job(
        MONITOR,
        bench,
        roles,
        lambda station: monitor(station, baseline.rx_height_m),
        bench_file,
        options,
        vet,
    )


def _monitor_roles(bench: Bench) -> tuple[str, ...]:
    roles = _checked_roles(bench, bench.monitor.use_vna, [bench.monitor.band])
    if bench.monitor.move_mast and bench.mast and bench.mast.manual:
        raise InputError(
            "monitor.move_mast: a hand-cranked mast cannot be moved unattended. Set it to false."
        )
    return roles


def _checked_roles(bench: Bench, use_vna: bool, bands: Iterable[SurveyBand]) -> tuple[str, ...]:
    roles = sweep_roles(bench, use_vna)
    driven_roles(bench, roles)
    mast = bench.mast
    assert mast is not None
    for band in bands:
        mast.check_reach(band.rx_height_m, "the sweep needs a height of")
    return roles
