"""Reads many frequencies: once with the cables joined, or over one height scan."""

import time
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from functools import partial

import numpy as np

from calts_bench.analysis.scan_tops import COARSE_STEP_RAD, FINE_STEP_RAD
from calts_bench.basics import standard
from calts_bench.basics.levels import mean_power_db
from calts_bench.procedures.carrier import centre_receiver
from calts_bench.procedures.height_scan.bands import (
    BANDWIDTHS_HZ,
    Band,
    Margins,
    fitted,
    stepped_bands,
    swept_bands,
    urgency,
)
from calts_bench.procedures.height_scan.in_motion import can_sweep_in_motion, sweep_in_motion
from calts_bench.procedures.height_scan.plan import PlannedScan
from calts_bench.procedures.height_scan.search import MaximumSearch
from calts_bench.procedures.station import Station
from calts_bench.record.events.height_scan import AmbientProbed, PassEnded, PassLevels, PassStarted, Phase
from calts_bench.settings.instruments import vna_range
from calts_bench.theory.nsa import ScanGeometry, field_dbuv_m, maximum
from calts_bench.theory.scan_heights import scan_stops
from calts_bench.theory.twoport import Reals

_BACKGROUND_READINGS = 3  # A single sample of noise scatters by several dB.
_STEADY_SAMPLES = 10  # A receiver's reading of this many scatters by about 1 dB, and needs no repeat.
_CARRIER_TRIES = 3  # The highest frequency may be in a null at that height.
_STOPS_PER_CENTRING = 8
_SCAN_MARGIN_DB = 55.0  # Noise then moves a maximum by about 0.03 dB at most.
_DIRECT_MARGIN_DB = standard.NOISE_MARGIN_DB + 15
_MOST_RISE_DB = 12.0  # From the lowest height to the maximum. A deeper null is not where theory puts it.
_MOST_STOPS_BY_HAND = 10  # On the way down. What they leave open counts as doubt.
_LEAST_WAY_IN_MOTION_M = 0.3


def read_direct(station: Station, frequencies_mhz: Sequence[float]) -> int:
    """The receiver's noise, and then the signal. Returns the pass's number."""
    _centre(station, frequencies_mhz)
    reader = _Reader(station, frequencies_mhz)
    reader.choose_bands(np.zeros(len(frequencies_mhz)), _DIRECT_MARGIN_DB)
    reader.start()
    for _ in range(_noise_readings(station)):
        reader.read("background")
    with station.radiating():
        reader.read("signal")
    return reader.end()


def read_scan(
    station: Station, scan: PlannedScan, frequencies_mhz: Sequence[float], geometry: ScanGeometry
) -> int:
    """Up for the lobes. Down for the ambients, with a stop wherever a maximum needs another reading."""
    in_motion = can_sweep_in_motion(station)
    search = MaximumSearch(geometry, frequencies_mhz, in_motion=in_motion)
    reader = _Reader(station, frequencies_mhz, search)
    reader.move(geometry.lowest_m)
    reader.choose_bands(_rises_db(geometry, frequencies_mhz), _SCAN_MARGIN_DB, short=in_motion)
    if in_motion:
        reader.cut_bands_at(geometry.ripple_to_mhz)
    reader.start(scan, geometry.ripple_to_mhz)
    reader.read("background")
    if in_motion:
        with station.radiating():
            reader.read("signal")
            reader.sweep_on_the_way("signal", geometry, geometry.highest_m)
            reader.read("signal")
    else:
        _step_up(station, reader, geometry)
    _come_down(station, reader, search, geometry)
    return reader.end()


def probe_ambient_dbm(station: Station, frequency_mhz: float) -> float:
    actual_mhz = station.tune(frequency_mhz)
    values_dbm = [station.read_dbm() for _ in range(_BACKGROUND_READINGS)]
    station.journal.write(AmbientProbed(actual_mhz, values_dbm))
    return mean_power_db(values_dbm)


def _step_up(station: Station, reader: "_Reader", geometry: ScanGeometry) -> None:
    """Half way and at the top, RF is off for a look at the ambients, which change with height."""
    # By hand, the way down has too few stops to read the tops of many frequencies again.
    is_fine = not station.instruments.mast and len(reader.frequencies_mhz) > 1
    stops = scan_stops(geometry, reader.frequencies_mhz, FINE_STEP_RAD if is_fine else COARSE_STEP_RAD)
    for half in (stops[: len(stops) // 2], stops[len(stops) // 2 :]):
        for first in range(0, len(half), _STOPS_PER_CENTRING):
            _centre(station, reader.frequencies_mhz)
            with station.radiating():
                for height_m, places in half[first : first + _STOPS_PER_CENTRING]:
                    reader.move(height_m)
                    reader.read("signal", places)
        reader.read("background")


def _come_down(station: Station, reader: "_Reader", search: MaximumSearch, geometry: ScanGeometry) -> None:
    in_motion, stops = search.in_motion, 0
    if in_motion:
        reader.read("background")
    while (stop := search.next_stop()) and (station.instruments.mast or stops < _MOST_STOPS_BY_HAND):
        height_m, places = stop
        if in_motion and abs(height_m - reader.height_m) >= _LEAST_WAY_IN_MOTION_M:
            reader.sweep_on_the_way("background", geometry, height_m)
        else:
            reader.move(height_m)
        if stops % _STOPS_PER_CENTRING == 0:
            _centre(station, reader.frequencies_mhz)
        with station.radiating():
            reader.read("signal", places)
        stops += 1
    if in_motion:
        reader.sweep_on_the_way("background", geometry, geometry.lowest_m)


def _centre(station: Station, frequencies_mhz: Sequence[float]) -> None:
    centre_receiver(station, *sorted(frequencies_mhz, reverse=True)[:_CARRIER_TRIES])


def _noise_readings(station: Station) -> int:
    table = None if station.uses_vna else station.bench.receiver
    is_steady = table and table.bandwidth_hz * table.measuring_time_s >= _STEADY_SAMPLES
    return 1 if is_steady else _BACKGROUND_READINGS


def _rises_db(geometry: ScanGeometry, frequencies_mhz: Sequence[float]) -> Reals:
    """How far each maximum should lie above the reading at the lowest height."""
    lowest_m = np.array([geometry.lowest_m])
    rises_db = [
        maximum(geometry, mhz).field_dbuv_m - field_dbuv_m(geometry, mhz, lowest_m)[0]
        for mhz in frequencies_mhz
    ]
    return np.asarray(np.minimum(rises_db, _MOST_RISE_DB))


class _Reader:
    """Takes the readings of one pass, and records them."""

    def __init__(
        self, station: Station, frequencies_mhz: Sequence[float], search: MaximumSearch | None = None
    ) -> None:
        self.frequencies_mhz = list(frequencies_mhz)
        self.height_m = 0.0
        self._station, self._search = station, search
        self._bands = (swept_bands if station.uses_vna else stepped_bands)(frequencies_mhz)
        self._settings = station.settings()
        self._bandwidth_hz: float | None = None
        self._number = -1

    def choose_bands(self, rises_db: Reals, wanted_db: float, *, short: bool = False) -> None:
        """On a VNA, whose S21 does not depend on the bandwidth."""
        table = self._station.bench.vna
        if not (table and self._station.uses_vna):
            return
        margins = None
        if table.bandwidth_hz is None:
            background_dbm = self._first_look_dbm("background")
            with self._station.radiating():
                margins = Margins(self._first_look_dbm("signal") + rises_db, background_dbm, wanted_db)
        fixed_hz = table.wanted_range.bandwidth_hz
        self._bands = [
            piece for band in self._bands for piece in fitted(band, margins, fixed_hz, short=short)
        ]

    def cut_bands_at(self, frequency_mhz: float) -> None:
        self._bands = [
            piece
            for band in self._bands
            for piece in band.cut(bisect_right(band.frequencies_mhz, frequency_mhz))
        ]

    def start(self, scan: PlannedScan | None = None, ripple_to_mhz: float = 0.0) -> None:
        chosen_hz = [band.bandwidth_hz for band in self._bands if band.bandwidth_hz for _ in band.places]
        started = PassStarted(
            self.frequencies_mhz,
            self._settings,
            asdict(scan.placement) if scan else None,
            list(scan.nominal_mhz) if scan else None,
            chosen_hz or None,
            searched=scan is not None,
            in_motion=bool(self._search and self._search.in_motion),
            ripple_to_mhz=ripple_to_mhz,
        )
        self._number = self._station.journal.write(started).seq

    def move(self, height_m: float) -> None:
        self.height_m = self._station.move_mast(height_m)

    def read(self, phase: Phase, places: Iterable[int] | None = None) -> None:
        """At rest. A band is read whole if any of its frequencies is among `places`."""
        due = None if places is None else set(places)
        for band in self._bands:
            if due is None or not due.isdisjoint(band.places):
                self._record(phase, band, self._take_dbm(phase, band), self.height_m)

    def sweep_on_the_way(self, phase: Phase, geometry: ScanGeometry, target_m: float) -> None:
        """Each time, the band that is most overdue."""
        ends_m, fixed_hz = (geometry.lowest_m, geometry.highest_m), self._settings["bandwidth_hz"] or 1.0
        urgencies = [urgency(band, geometry, fixed_hz) for band in self._bands]
        swept_at = np.full(len(self._bands), time.monotonic())

        def measure(height_m: float) -> tuple[Band, list[float]]:
            here = [np.interp(height_m, *each) for each in urgencies]
            turn = int(np.argmax((time.monotonic() - swept_at) * here))
            values_dbm = self._measure_dbm(phase, self._bands[turn])
            swept_at[turn] = time.monotonic()
            return self._bands[turn], values_dbm

        taken, self.height_m = sweep_in_motion(self._station, target_m, measure)
        for height_m, (band, values_dbm) in taken:
            self._record(phase, band, values_dbm, min(max(height_m, ends_m[0]), ends_m[1]))

    def end(self) -> int:
        self._set_bandwidth(None)
        ended = self._station.journal.write(PassEnded(self._number, self._station.settings()))
        if ended.settings != self._settings:
            self._station.prepare()  # This pass will not count; the next one must.
        return self._number

    def _first_look_dbm(self, phase: Phase) -> Reals:
        bands = swept_bands(self.frequencies_mhz, BANDWIDTHS_HZ[0])
        return np.concatenate([self._take_dbm(phase, band) for band in bands])

    def _take_dbm(self, phase: Phase, band: Band) -> list[float]:
        if self._station.uses_vna:
            return self._station.take(partial(self._measure_dbm, phase, band))
        self._station.tune(band.frequencies_mhz[0])
        return [self._station.read_dbm()]

    def _measure_dbm(self, phase: Phase, band: Band) -> list[float]:
        vna, run_mhz = self._station.vna, band.frequencies_mhz
        self._set_bandwidth(band.bandwidth_hz)
        if len(run_mhz) == 1:
            vna.source.set_frequency_mhz(run_mhz[0])
            return [vna.receiver.read_dbm()]
        measure = vna.sweep_background if phase == "background" else vna.sweep_s21
        level_dbm = self._settings["level_dbm"] or 0.0
        gains_db = measure(run_mhz[0], run_mhz[-1], len(run_mhz)).gain_db
        return [round(level_dbm + gain_db, 4) for gain_db in gains_db.tolist()]

    def _set_bandwidth(self, bandwidth_hz: float | None) -> None:
        if bandwidth_hz != self._bandwidth_hz and (table := self._station.bench.vna):
            self._bandwidth_hz = -1.0  # Unknown, should this fail half way.
            self._station.receiver.prepare(vna_range(bandwidth_hz) if bandwidth_hz else table.wanted_range)
            self._bandwidth_hz = bandwidth_hz

    def _record(self, phase: Phase, band: Band, values_dbm: list[float], height_m: float) -> None:
        at_m = height_m if self._search else None
        self._station.journal.write(PassLevels(self._number, phase, band.first, values_dbm, at_m))
        if self._search and phase == "signal":
            self._search.add(band.first, values_dbm, height_m)
        elif self._search:
            self._search.add_background(band.first, values_dbm)
