"""The swept survey of A.2.2, with an operator to change the dipoles."""

from collections.abc import Sequence
from dataclasses import replace

from calts_bench.basics.standard import BAND_MHZ, SurveyBand
from calts_bench.procedures.station import Station
from calts_bench.procedures.sweep import mount_step, set_up_step, sweep_band

_OVERLAP_REL = 0.025


def overlapping(band: SurveyBand) -> SurveyBand:
    """A little into its neighbours, so that a resonance at a join is seen with both flanks."""
    return replace(
        band,
        start_mhz=max(round(band.start_mhz * (1 - _OVERLAP_REL), 3), BAND_MHZ[0]),
        stop_mhz=min(round(band.stop_mhz * (1 + _OVERLAP_REL), 3), BAND_MHZ[1]),
    )


def begin(station: Station, bands: Sequence[SurveyBand]) -> None:
    """Check that the mast reaches every height, set the instruments, and have the set-up confirmed."""
    bench = station.bench
    station.check_mast([bench.mast_table.service_height_m, *(band.rx_height_m for band in bands)])
    station.prepare()
    station.ask(set_up_step(bench), touches_antennas=False)


def survey(station: Station, bands: Sequence[SurveyBand], step_rel: float) -> None:
    """For each band: mount its dipoles, raise the receive antenna, and sweep."""
    begin(station, bands)
    for band in bands:
        station.ask(mount_step(station.bench, band))
        sweep_band(station, overlapping(band), step_rel, station.move_mast(band.rx_height_m))
