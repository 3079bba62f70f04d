"""Wires the survey to a bench."""

from collections.abc import Sequence
from pathlib import Path

from calts_bench.basics.standard import SURVEY_BANDS
from calts_bench.errors import InputError
from calts_bench.jobs.survey.results import KIND, conclude
from calts_bench.procedures.sweep import survey
from calts_bench.runner.engine import Job
from calts_bench.runner.wiring import checked_sweep_roles
from calts_bench.settings.bench import Bench


def survey_job(bench: Bench, only_mhz: Sequence[float] = (), bench_file: Path | None = None) -> Job:
    """`only_mhz` picks bands by the frequency that their dipoles are tuned to."""
    tuned_mhz = [band.tuned_mhz for band in SURVEY_BANDS]
    if unknown := [mhz for mhz in only_mhz if mhz not in tuned_mhz]:
        known = ", ".join(f"{mhz:g}" for mhz in tuned_mhz)
        raise InputError(f"--only: no band has {unknown[0]:g} MHz dipoles. Choose from {known}.")
    bands = [band for band in SURVEY_BANDS if not only_mhz or band.tuned_mhz in only_mhz]
    roles = checked_sweep_roles(bench, bench.survey.use_vna, bands)
    return Job(
        KIND,
        conclude,
        bench,
        roles,
        lambda station: survey(station, bands, bench.survey.step_rel),
        bench_file,
    )
