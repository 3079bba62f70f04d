"""Judges a survey from sweeps that were saved on a VNA. They become a journal like any other."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from calts_bench.analysis.traces import Reals
from calts_bench.basics.standard import SURVEY_BANDS, SurveyBand
from calts_bench.errors import InputError
from calts_bench.jobs.survey.coverage import SAVED_OPTION
from calts_bench.jobs.survey.results import KIND, conclude
from calts_bench.procedures.sweep import overlapping, segments_mhz
from calts_bench.readers.account import Account
from calts_bench.readers.touchstone.saved_sweeps import SavedSweep, read_sweep
from calts_bench.record.events.files import FileRead
from calts_bench.record.events.run import Connected, RunStarted
from calts_bench.record.events.sweeps import Pass, SweepEnded, SweepReading, SweepStarted
from calts_bench.record.folder import check_unused
from calts_bench.record.journal import Journal, new_journal
from calts_bench.runner.engine import Run, concluded
from calts_bench.settings.bench import Bench
from calts_bench.version import VERSION

_FEWEST_POINTS = 50
# Of the survey's step. With wider steps, neighbouring interpolated levels would share their noise.
_DENSE_SHARE = 0.6
_MOST_OF_A_BAND = 0.5
_PURPOSES: dict[Pass, str] = {"first": "sweep", "second": "second sweep", "background": "RF-off sweep"}


@dataclass(frozen=True)
class _BandSweeps:
    band: SurveyBand
    judged_mhz: Reals
    passes: dict[Pass, SavedSweep] = field(default_factory=dict)


def judge_saved(
    sweeps: Sequence[str],
    backgrounds: Sequence[str],
    bench: Bench,
    bench_file: Path | None,
    out: Path | None,
    encoding: str = "",
) -> Run:
    """Each name may begin with its dipoles' frequency, as in 180=site.s2p."""
    check_unused(out)
    bands: dict[SurveyBand, _BandSweeps] = {}
    for name in sweeps:
        band, sweep = _read(name, encoding)
        if band not in bands:
            bands[band] = _BandSweeps(band, _judged_mhz(sweep, band, bench.survey.step_rel))
        _add(bands[band], "second" if bands[band].passes else "first", sweep)
    for name in backgrounds:
        band, sweep = _read(name, encoding)
        if band not in bands:
            raise InputError(f"{sweep.name}: its band has no sweep with RF on. Give that too.")
        _add(bands[band], "background", sweep)
    origin = str(bench_file.resolve()) if bench_file else ""
    with new_journal(
        out, RunStarted(KIND, VERSION, bench.to_stored(), origin, {SAVED_OPTION: True})
    ) as journal:
        if any(sweep.simulated for one in bands.values() for sweep in one.passes.values()):
            journal.write(Connected(VERSION, {}, simulated=True))
        for one in bands.values():
            _record(journal, one)
        return concluded(journal.record, conclude)


def _read(name: str, encoding: str) -> tuple[SurveyBand, SavedSweep]:
    by_dipoles = {f"{band.tuned_mhz:g}": band for band in SURVEY_BANDS}
    dipoles, _, rest = name.partition("=")
    if rest and dipoles in by_dipoles:
        return by_dipoles[dipoles], read_sweep(Path(rest), encoding)
    sweep = read_sweep(Path(name), encoding)
    shares = {band: _share(sweep, band) for band in SURVEY_BANDS}
    if sum(share > _MOST_OF_A_BAND for share in shares.values()) > 1:
        raise InputError(
            f"{name}: spans several bands, so it does not show which dipoles were mounted. Put their "
            f"frequency before its name, as in 180={name}. Choose from {', '.join(by_dipoles)}."
        )
    return max(shares, key=shares.__getitem__), sweep


def _share(sweep: SavedSweep, band: SurveyBand) -> float:
    low_mhz, high_mhz = np.clip(sweep.frequency_mhz[[0, -1]], band.start_mhz, band.stop_mhz)
    return math.log(high_mhz / low_mhz) / math.log(band.stop_mhz / band.start_mhz)


def _judged_mhz(sweep: SavedSweep, band: SurveyBand, step_rel: float) -> Reals:
    """A driven survey's frequencies where the sweep is dense, so that both judge alike; elsewhere its own."""
    wide, saved_mhz = overlapping(band), sweep.frequency_mhz
    driven_mhz = np.concatenate(segments_mhz(wide, step_rel))
    is_dense = np.diff(saved_mhz) <= _DENSE_SHARE * step_rel * saved_mhz[:-1]
    padded = np.pad(is_dense, 1)  # Beyond the sweep, nothing is dense.
    borrowed = padded[np.searchsorted(saved_mhz, driven_mhz, "right")]
    own = ~(padded[:-1] & padded[1:]) & (saved_mhz >= wide.start_mhz) & (saved_mhz <= wide.stop_mhz)
    judged_mhz = np.union1d(driven_mhz[borrowed], saved_mhz[own])
    if len(judged_mhz) < _FEWEST_POINTS:
        raise InputError(
            f"{sweep.name}: too few points to survey {band.start_mhz:g} to {band.stop_mhz:g} MHz; it covers "
            f"{saved_mhz[0]:g} to {saved_mhz[-1]:g} MHz with {len(saved_mhz)}. Sweep it with 1601 points."
        )
    return judged_mhz


def _add(sweeps: _BandSweeps, phase: Pass, sweep: SavedSweep) -> None:
    if phase in sweeps.passes:
        raise InputError(
            f"{sweep.name}: one sweep too many for the {sweeps.band.tuned_mhz:g} MHz dipoles. Give each band "
            "one or two sweeps with RF on, and at most one with --background."
        )
    for other in sweeps.passes.values():
        if not np.array_equal(other.frequency_mhz, sweep.frequency_mhz):
            raise InputError(
                f"{sweep.name} and {other.name} are of one band, but their frequencies differ. "
                "Give sweeps with the same points, or only one."
            )
        if np.array_equal(other.s21, sweep.s21):
            raise InputError(f"{sweep.name} and {other.name} hold the same measurement. Give only one.")
    sweeps.passes[phase] = sweep


def _record(journal: Journal, sweeps: _BandSweeps) -> None:
    band, judged_mhz = sweeps.band, sweeps.judged_mhz
    for account in _accounts(sweeps):
        journal.write(FileRead.of(account))
    started = journal.write(SweepStarted(band.tuned_mhz, band.rx_height_m, len(judged_mhz), 0.0, {}))
    for phase, sweep in sweeps.passes.items():
        levels_db = np.interp(judged_mhz, sweep.frequency_mhz, sweep.gain_db).round(4).tolist()
        journal.write(SweepReading(started.seq, phase, judged_mhz.tolist(), levels_db))
    journal.write(SweepEnded(started.seq))


def _accounts(sweeps: _BandSweeps) -> Iterator[Account]:
    for phase, sweep in sweeps.passes.items():
        is_as_saved = np.array_equal(sweep.frequency_mhz, sweeps.judged_mhz)
        low_mhz, high_mhz = sweeps.judged_mhz[[0, -1]]
        note = (
            f"Judged at {len(sweeps.judged_mhz)} frequencies from {low_mhz:g} to {high_mhz:g} MHz: "
            "the survey's own, where the sweep is much denser."
        )
        yield replace(
            sweep.account,
            purpose=f"{_PURPOSES[phase]} with the {sweeps.band.tuned_mhz:g} MHz dipoles",
            notes=sweep.account.notes if is_as_saved else (*sweep.account.notes, note),
        )
