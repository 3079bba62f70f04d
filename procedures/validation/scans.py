"""The height scan (4.4.5) and the frequency scan (4.4.6), with the dipoles already mounted."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from calts_bench.analysis.scan_readings import ScanReadings
from calts_bench.basics import standard
from calts_bench.basics.scan_axes import AXES, FREQUENCY, HEIGHT, ScanAxis
from calts_bench.procedures.carrier import centre_receiver
from calts_bench.procedures.station import Station
from calts_bench.procedures.validation.cranked_search import search_by_hand
from calts_bench.procedures.validation.null_search import Span, search
from calts_bench.procedures.visits import Visit
from calts_bench.record.events.validation import ScanEnded, ScanPhase, ScanReading, ScanStarted
from calts_bench.record.traces import recorded_readings

_STEPS_PER_LOBE = 12
_FREQUENCY_STEP_MHZ = 12.5
_FINE_READINGS = (8, 26)
_SWEEP_POINTS = 200
# A fine frequency pass takes about as long as one swing of the mast. Made in one go, it would take the swing
# for a shift of the null; in several interleaved runs, the swing shows as scatter between them.
_RUNS = 5


@dataclass(frozen=True)
class HeightScan:
    station: Station
    visit: Visit

    def run(self) -> None:
        """Raise the receive antenna from 1.0 m to the first sharp minimum."""
        station, visit, mast = self.station, self.visit, self.station.bench.mast_table
        _centre_once(station, visit.frequency_mhz)
        frequency_mhz = station.tune(visit.frequency_mhz)
        scan = station.journal.write(
            ScanStarted("height", visit.nominal_mhz, visit.tuned_mhz, frequency_mhz, by_hand=mast.manual)
        )
        # The spacing of the lobes sets only the step; the readings alone say where the null is.
        geometry = station.bench.geometry
        lobe_m = standard.wavelength_m(frequency_mhz) * geometry.distance_m / (2 * geometry.tx_height_m)
        top_m = min(standard.RX_HEIGHT_RANGE_M[1], mast.max_height_m)
        span = Span(standard.HEIGHT_SCAN_START_M, top_m, lobe_m / _STEPS_PER_LOBE)
        scanner = _Heights(station, scan, deque(span.grid))
        scanner.keep("background", [span.start], [station.read_dbm()])
        with station.radiating():
            if mast.manual:
                search_by_hand(scanner.read, scanner.readings, span.start, top_m, lobe_m)
            else:
                search(scanner, span)
        station.journal.write(ScanEnded(scan.seq))


@dataclass(frozen=True)
class FrequencyScan:
    station: Station
    visit: Visit

    def run(self) -> None:
        """With the dipoles left as tuned, sweep up from 100 MHz below to the sharp minimum."""
        station, visit = self.station, self.visit
        height_m = station.move_mast(standard.FREQUENCY_SCAN_RX_HEIGHT_M[visit.nominal_mhz])
        start_mhz = visit.tuned_mhz - standard.FREQUENCY_SCAN_REACH_MHZ
        stop_mhz = min(visit.tuned_mhz + standard.FREQUENCY_SCAN_REACH_MHZ, standard.BAND_MHZ[1])
        span = Span(start_mhz, stop_mhz, _FREQUENCY_STEP_MHZ)
        _centre_once(station, *span.grid[::4])
        frequency_mhz = station.tune(visit.frequency_mhz)
        scan = station.journal.write(
            ScanStarted("frequency", visit.nominal_mhz, visit.tuned_mhz, frequency_mhz, height_m)
        )
        if station.uses_vna:
            _Sweeps(station, scan).scan_over(span)
        else:
            _Frequencies(station, scan, deque(span.grid)).scan_over(span)
        station.journal.write(ScanEnded(scan.seq))


def _centre_once(station: Station, *frequencies_mhz: float) -> None:
    """A resumed run may have only scans left, and so no reference connection."""
    if station.receiver_offset_rel is None:
        centre_receiver(station, *frequencies_mhz)


@dataclass
class _Log:
    """One scan's part of the journal."""

    station: Station
    scan: ScanStarted
    fine_pass: int = field(default=0, init=False)

    def keep(self, phase: ScanPhase, positions: list[float], values_dbm: list[float]) -> None:
        self.station.journal.write(ScanReading(self.scan.seq, phase, positions, values_dbm, self.fine_pass))

    def readings(self) -> ScanReadings:
        return recorded_readings(self.station.journal.record, self.scan)

    def next_pass(self, low: float, high: float) -> list[float]:
        """The first pass has what the coarse one left of the readings allowed; a repeat has the most."""
        self.fine_pass += 1
        least, most = _FINE_READINGS
        axis = AXES[self.scan.kind]
        left = axis.max_readings - 1 - len(self.readings().coarse.readings.positions)
        count = min(max(left, least), most) if self.fine_pass == 1 else most
        return [float(position) for position in np.linspace(low, high, count)]


@dataclass
class _Heights(_Log):
    ahead_m: deque[float]

    def advance(self) -> bool:
        if not self.ahead_m:
            return False
        self.read("coarse", self.ahead_m.popleft())
        return True

    def cross(self, low: float, high: float) -> None:
        for height_m in self.next_pass(low, high):
            self.read("fine", height_m)

    def read(self, phase: ScanPhase, height_m: float) -> None:
        reached_m = self.station.move_mast(_settable(height_m, HEIGHT))
        self.keep(phase, [reached_m], [self.station.read_dbm()])


@dataclass
class _Frequencies(_Log):
    ahead_mhz: deque[float]

    def scan_over(self, span: Span) -> None:
        self._read("background", span.grid)
        search(self, span)

    def advance(self) -> bool:
        if not self.ahead_mhz:
            return False
        with self.station.radiating():
            self._read("coarse", [self.ahead_mhz.popleft()])
        return True

    def cross(self, low: float, high: float) -> None:
        targets_mhz = self.next_pass(low, high)
        self._read("background", targets_mhz)
        with self.station.radiating():
            for run in range(_RUNS):
                self._read("fine", targets_mhz[run::_RUNS])

    def _read(self, phase: ScanPhase, targets_mhz: Sequence[float]) -> None:
        for target_mhz in targets_mhz:
            actual_mhz = self.station.tune(_settable(target_mhz, FREQUENCY))
            self.keep(phase, [actual_mhz], [self.station.read_dbm()])


@dataclass
class _Sweeps(_Log):
    def scan_over(self, span: Span) -> None:
        self._sweep("background", span.start, span.stop, _SWEEP_POINTS)
        with self.station.radiating():
            self._sweep("coarse", span.start, span.stop, _SWEEP_POINTS)
        search(self, span)

    def advance(self) -> bool:
        """The first sweep covered the whole range."""
        return False

    def cross(self, low: float, high: float) -> None:
        self.fine_pass += 1
        self._sweep("background", low, high, _SWEEP_POINTS)
        targets_mhz = np.linspace(low, high, _SWEEP_POINTS).tolist()
        with self.station.radiating():
            for run in range(_RUNS):
                own_mhz = targets_mhz[run::_RUNS]
                self._sweep("fine", own_mhz[0], own_mhz[-1], len(own_mhz))

    def _sweep(self, phase: ScanPhase, start_mhz: float, stop_mhz: float, points: int) -> None:
        vna = self.station.vna
        measure = vna.sweep_background if phase == "background" else vna.sweep_s21
        edges_mhz = _settable(start_mhz, FREQUENCY), _settable(stop_mhz, FREQUENCY)
        sweep = self.station.take(lambda: measure(*edges_mhz, points))
        values_dbm = self.station.source.level_dbm() + sweep.gain_db
        self.keep(phase, sweep.frequency_mhz.tolist(), values_dbm.tolist())


def _settable(position: float, axis: ScanAxis) -> float:
    return round(round(position / axis.resolution) * axis.resolution, 6)
