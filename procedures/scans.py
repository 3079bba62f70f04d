"""The height scan (4.4.5) and the frequency scan (4.4.6), with the dipoles already mounted."""

from dataclasses import dataclass

from calts_bench.analysis.nullfit import Trace, first_dip
from calts_bench.basics import standard
from calts_bench.basics.scan_axes import FREQUENCY, HEIGHT
from calts_bench.procedures.null_search import fine_window, search
from calts_bench.procedures.station import Station
from calts_bench.procedures.visits import Visit
from calts_bench.record.events import ScanEnded, ScanPhase, ScanReading, ScanStarted

_STEPS_PER_LOBE = 12
_FREQUENCY_STEP_MHZ = 12.5
_SWEEP_POINTS = 201


@dataclass(frozen=True)
class HeightScan:
    station: Station
    visit: Visit

    def run(self) -> None:
        """Raise the receive antenna from 1.0 m to the first sharp minimum."""
        station, visit, bench = self.station, self.visit, self.station.bench
        assert bench.mast is not None
        frequency_mhz = station.tune(visit.frequency_mhz)
        scan = station.journal.write(ScanStarted("height", visit.nominal_mhz, visit.tuned_mhz, frequency_mhz))
        start_m = standard.HEIGHT_SCAN_START_M
        top_m = min(standard.RX_HEIGHT_RANGE_M[1], bench.mast.max_height_m)
        # The spacing of the lobes sets only the step; the readings alone say where the null is.
        geometry = bench.geometry
        lobe_m = standard.wavelength_m(frequency_mhz) * geometry.distance_m / (2 * geometry.tx_height_m)
        step_m = lobe_m / _STEPS_PER_LOBE
        background_dbm = _read(station, scan, "background", start_m)

        def read(phase: ScanPhase, height_m: float) -> tuple[float, float]:
            reached_m = station.move_mast(height_m)
            return reached_m, _read(station, scan, phase, reached_m)

        with station.radiating():
            search(read, start_m, top_m, step_m, HEIGHT, background_dbm)
        station.journal.write(ScanEnded(scan.seq))


@dataclass(frozen=True)
class FrequencyScan:
    station: Station
    visit: Visit

    def run(self) -> None:
        """With the dipoles left as tuned, sweep up from 100 MHz below to the sharp minimum."""
        station, visit = self.station, self.visit
        height_m = station.move_mast(standard.FREQUENCY_SCAN_RX_HEIGHT_M[visit.nominal_mhz])
        frequency_mhz = station.tune(visit.frequency_mhz)
        scan = station.journal.write(
            ScanStarted("frequency", visit.nominal_mhz, visit.tuned_mhz, frequency_mhz, height_m)
        )
        start_mhz = visit.tuned_mhz - standard.FREQUENCY_SCAN_REACH_MHZ
        stop_mhz = min(visit.tuned_mhz + standard.FREQUENCY_SCAN_REACH_MHZ, standard.BAND_MHZ[1])
        background_dbm = _read(station, scan, "background", frequency_mhz)

        def read(phase: ScanPhase, target_mhz: float) -> tuple[float, float]:
            actual_mhz = station.tune(target_mhz)
            return actual_mhz, _read(station, scan, phase, actual_mhz)

        with station.radiating():
            if not station.uses_vna:
                search(read, start_mhz, stop_mhz, _FREQUENCY_STEP_MHZ, FREQUENCY, background_dbm)
            elif dip := first_dip(self._sweep(scan, "coarse", start_mhz, stop_mhz).smoothed()):
                window = fine_window(dip, start_mhz, stop_mhz, _FREQUENCY_STEP_MHZ, background_dbm)
                self._sweep(scan, "fine", *(round(edge_mhz, 3) for edge_mhz in window))
        station.journal.write(ScanEnded(scan.seq))

    def _sweep(self, scan: ScanStarted, phase: ScanPhase, start_mhz: float, stop_mhz: float) -> Trace:
        station = self.station
        assert station.instruments.vna is not None
        station.checkpoint()
        sweep = station.instruments.vna.sweep_s21(start_mhz, stop_mhz, _SWEEP_POINTS)
        station.check_reading()
        values_dbm = station.source.level_dbm() + sweep.gain_db
        kept = station.journal.write(
            ScanReading(scan.seq, phase, sweep.frequency_mhz.tolist(), values_dbm.tolist())
        )
        return Trace(kept.positions, kept.values_dbm)


def _read(station: Station, scan: ScanStarted, phase: ScanPhase, position: float) -> float:
    value_dbm = station.read_dbm()
    station.journal.write(ScanReading(scan.seq, phase, [position], [value_dbm]))
    return value_dbm
