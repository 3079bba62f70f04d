"""Starts a search for echoes: on a VNA, or from sweeps that were saved on one."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from calts_bench.analysis.ellipses import cross
from calts_bench.analysis.next_placement import next_placement
from calts_bench.analysis.placements import Placement
from calts_bench.analysis.time_domain import LIGHT_M_MHZ
from calts_bench.errors import InputError
from calts_bench.jobs.locate.results import KIND, MARGIN_OPTION, conclude
from calts_bench.jobs.locate.sweeps import placed_sweeps, viewed
from calts_bench.procedures.echoes import BAND, measure_echoes
from calts_bench.readers.touchstone.saved_sweeps import SavedSweep, read_sweep
from calts_bench.record.events.echoes import EchoSweep
from calts_bench.record.events.files import FileRead
from calts_bench.record.events.run import Connected, Event, RunStarted
from calts_bench.runner.engine import Job, Run
from calts_bench.runner.typed import recorded
from calts_bench.runner.wiring import checked_sweep_roles
from calts_bench.settings.bench import Bench
from calts_bench.version import VERSION

USUAL_PLACEMENTS, MOST_PROPOSED, MOST_PLACEMENTS = 5, 8, 20
_LEAST_SPAN_MHZ, _WIDEST_SPAN_MHZ = 100.0, 500.0
_WIDEST_STEP_MHZ = 5.0


def echoes_job(
    bench: Bench, placements: Sequence[Placement], margin_m: float, bench_file: Path | None
) -> Job:
    """Without `placements`, each one is chosen from what the earlier ones showed."""
    _check_count(placements)
    roles = checked_sweep_roles(bench, True, [BAND])
    first = Placement(0.0, 0.0, bench.geometry.distance_m, 0.0, bench.geometry.tx_height_m, BAND.rx_height_m)
    plan = partial(_next_given, placements) if placements else partial(next_proposed, first, margin_m)
    return Job(
        KIND,
        conclude,
        bench,
        roles,
        partial(measure_echoes, plan=plan),
        bench_file,
        {MARGIN_OPTION: margin_m},
    )


def _next_given(placements: Sequence[Placement], events: Sequence[EchoSweep]) -> Placement | None:
    done = events[-1].number if events else 0
    return placements[done] if done < len(placements) else None


def next_proposed(first: Placement, margin_m: float, events: Sequence[EchoSweep]) -> Placement | None:
    if not events:
        return first
    views = viewed(placed_sweeps(events))
    crossings = cross(views)
    if len(views) >= (MOST_PROPOSED if crossings.unplaced else USUAL_PLACEMENTS):
        return None
    # The mast is sent to the same height each time, whatever it read back.
    return next_placement(views, crossings, margin_m).at_heights_of(first)


def locate_saved(
    files: Sequence[Path], placements: Sequence[Placement], margin_m: float, out: Path | None, encoding: str
) -> Run:
    if len(files) != len(placements):
        raise InputError(
            f"--at: there are {len(placements)} for {len(files)} files. Give one for each, in their order."
        )
    _check_count(placements)
    sweeps = [read_sweep(path, encoding, f"placement {number}") for number, path in enumerate(files, start=1)]
    events: list[Event] = [FileRead.of(sweep.account) for sweep in sweeps]
    for index, (sweep, placement) in enumerate(zip(sweeps, placements, strict=True)):
        if any(path.samefile(files[index]) for path in files[:index]):
            raise InputError(f"{sweep.name}: it is given twice. Each placement needs its own sweep.")
        events.append(_event(index + 1, placement, sweep))
    if any(sweep.simulated for sweep in sweeps):
        events.append(Connected(VERSION, {}, simulated=True))
    header = RunStarted(KIND, VERSION, Bench().to_stored(), "", {MARGIN_OPTION: margin_m})
    return recorded(header, events, conclude, out)


def _check_count(placements: Sequence[Placement]) -> None:
    if len(placements) > MOST_PLACEMENTS:
        raise InputError(f"--at: at most {MOST_PLACEMENTS} placements can be used. Five are usually enough.")


def _event(number: int, placement: Placement, sweep: SavedSweep) -> EchoSweep:
    """Of a wide sweep, only the usual band is used, or else as much from its top."""
    frequency_mhz, s21 = sweep.frequency_mhz, sweep.s21
    if np.ptp(frequency_mhz) > _WIDEST_SPAN_MHZ:
        width_mhz = BAND.stop_mhz - BAND.start_mhz
        stop_mhz = np.clip(BAND.stop_mhz, frequency_mhz[0] + width_mhz, frequency_mhz[-1])
        used = (stop_mhz - width_mhz <= frequency_mhz) & (frequency_mhz <= stop_mhz)
        frequency_mhz, s21 = frequency_mhz[used], s21[used]
    remedy = (
        f"Sweep {BAND.start_mhz:g} to {BAND.stop_mhz:g} MHz with 401 points, and save S21 with its phase."
    )
    if len(frequency_mhz) < 2 or np.ptp(frequency_mhz) < _LEAST_SPAN_MHZ:
        raise InputError(
            f"{sweep.name}: less than {_LEAST_SPAN_MHZ:g} MHz of it can be used, which blurs paths "
            f"by over {LIGHT_M_MHZ / _LEAST_SPAN_MHZ:.0f} m. {remedy}"
        )
    if (step_mhz := np.diff(frequency_mhz).max()) > 1.001 * _WIDEST_STEP_MHZ:
        raise InputError(
            f"{sweep.name}: it has a step of {step_mhz:.3g} MHz. Above {_WIDEST_STEP_MHZ:g} MHz, far "
            f"echoes would pass for near ones. {remedy}"
        )
    if np.ptp(np.angle(s21)) < 1e-9:
        raise InputError(f"{sweep.name}: it holds no phase, and the time domain needs that. {remedy}")
    return EchoSweep.of(number, placement, frequency_mhz, s21, Path(sweep.name).name)
