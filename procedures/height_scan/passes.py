"""Reads many frequencies: once with the cables joined, or at each height of one climb."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial

from calts_bench.basics.frequency_lists import even_runs
from calts_bench.basics.levels import mean_power_db
from calts_bench.procedures.carrier import centre_receiver
from calts_bench.procedures.height_scan.plan import Climb
from calts_bench.procedures.station import Station
from calts_bench.record.events.height_scan import AmbientProbed, PassEnded, PassLevels, PassStarted, Phase

_BACKGROUND_READINGS = 3  # A single reading of noise scatters by several dB.
_HEIGHTS_PER_STAGE = 8
_CARRIER_TRIES = 3  # The highest frequency may be in a null at that height.


def read_direct(station: Station, frequencies_mhz: Sequence[float]) -> int:
    """The receiver's noise, and then the signal. Returns the pass's number."""
    _centre(station, frequencies_mhz)
    started = station.journal.write(PassStarted(list(frequencies_mhz), station.settings()))
    for _ in range(_BACKGROUND_READINGS):
        _read_all(station, started, "background")
    with station.radiating():
        _read_all(station, started, "signal")
    return _end(station, started)


def read_climb(
    station: Station, climb: Climb, frequencies_mhz: Sequence[float], heights_m: Sequence[float]
) -> int:
    """Upwards, in stages. Around each, RF is off for a look at the ambients, which change with height."""
    started = station.journal.write(
        PassStarted(
            list(frequencies_mhz), station.settings(), asdict(climb.placement), list(climb.nominal_mhz)
        )
    )
    for first in range(0, len(heights_m), _HEIGHTS_PER_STAGE):
        lowest_m, *others_m = heights_m[first : first + _HEIGHTS_PER_STAGE]
        reached_m = station.move_mast(lowest_m)
        _read_all(station, started, "background", reached_m)
        _centre(station, frequencies_mhz)
        with station.radiating():
            _read_all(station, started, "signal", reached_m)
            for height_m in others_m:
                reached_m = station.move_mast(height_m)
                _read_all(station, started, "signal", reached_m)
    _read_all(station, started, "background", reached_m)
    return _end(station, started)


def probe_ambient_dbm(station: Station, frequency_mhz: float) -> float:
    actual_mhz = station.tune(frequency_mhz)
    values_dbm = [station.read_dbm() for _ in range(_BACKGROUND_READINGS)]
    station.journal.write(AmbientProbed(actual_mhz, values_dbm))
    return mean_power_db(values_dbm)


def _centre(station: Station, frequencies_mhz: Sequence[float]) -> None:
    centre_receiver(station, *sorted(frequencies_mhz, reverse=True)[:_CARRIER_TRIES])


def _read_all(station: Station, started: PassStarted, phase: Phase, height_m: float | None = None) -> None:
    frequencies_mhz = started.frequencies_mhz
    runs = even_runs(frequencies_mhz) if station.uses_vna else [[mhz] for mhz in frequencies_mhz]
    first = 0
    for run in runs:
        values_dbm = (
            _swept_dbm(station, started, phase, run) if len(run) > 1 else _single_dbm(station, run[0])
        )
        station.journal.write(PassLevels(started.seq, phase, first, values_dbm, height_m))
        first += len(run)


def _single_dbm(station: Station, frequency_mhz: float) -> list[float]:
    station.tune(frequency_mhz)
    return [station.read_dbm()]


def _swept_dbm(station: Station, started: PassStarted, phase: Phase, run_mhz: Sequence[float]) -> list[float]:
    measure = station.vna.sweep_background if phase == "background" else station.vna.sweep_s21
    sweep = station.take(partial(measure, run_mhz[0], run_mhz[-1], len(run_mhz)))
    level_dbm = started.settings["level_dbm"] or 0.0
    return [round(level_dbm + gain_db, 4) for gain_db in sweep.gain_db.tolist()]


def _end(station: Station, started: PassStarted) -> int:
    ended = station.journal.write(PassEnded(started.seq, station.settings()))
    if ended.settings != started.settings:
        station.prepare()  # This pass will not count; the next one must.
    return started.seq
