"""Sweeps one band with fixed dipoles: the signal, the background with RF off, and the signal again."""

import math
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from itertools import pairwise

import numpy as np

from calts_bench.basics.edges import at_most
from calts_bench.basics.standard import BAND_MHZ, SurveyBand
from calts_bench.errors import InstrumentError
from calts_bench.procedures.carrier import centre_receiver
from calts_bench.procedures.instructions import checklist_of, cut_to, elements_named, position_line
from calts_bench.procedures.operator import Step
from calts_bench.procedures.safety.mast_position import travel_m
from calts_bench.procedures.station import Station
from calts_bench.record.events.run import Remark
from calts_bench.record.events.sweeps import PASSES, Pass, SweepEnded, SweepReading, SweepStarted
from calts_bench.settings.bench import Bench
from calts_bench.theory.geometry import Dipole
from calts_bench.theory.lengths import dipole_length_m

_SEGMENT_RATIO = 1.25

Segment = list[float]


def segments_mhz(band: SurveyBand, step_rel: float) -> list[Segment]:
    """Linear pieces, which any VNA can sweep, whose steps are all about `step_rel` of the frequency."""
    count = math.ceil(math.log(band.stop_mhz / band.start_mhz, _SEGMENT_RATIO))
    segments = []
    for low_mhz, high_mhz in pairwise(np.geomspace(band.start_mhz, band.stop_mhz, count + 1)):
        steps = max(2, math.ceil(math.log(high_mhz / low_mhz) / step_rel))
        segments.append(np.linspace(low_mhz, high_mhz, steps + 1).round(3).tolist())
    return [segment[:-1] for segment in segments[:-1]] + segments[-1:]


def sweep_band(station: Station, band: SurveyBand, step_rel: float, rx_height_m: float) -> None:
    segments = segments_mhz(band, step_rel)
    points, settings = sum(map(len, segments)), station.settings()
    level_dbm = station.source.level_dbm()
    sweep = station.journal.write(SweepStarted(band.tuned_mhz, rx_height_m, points, level_dbm, settings))
    station.announce(f"Sweeping {band.start_mhz:g} to {band.stop_mhz:g} MHz: 3 passes of {points} points.")
    read = _read_swept if station.uses_vna else _read_stepped
    for phase in PASSES:
        if phase != "background":
            centre_receiver(station, band.stop_mhz, *(segment[0] for segment in reversed(segments)))
        with nullcontext() if phase == "background" else station.radiating():
            for segment in segments:
                read(station, sweep, phase, segment)
        if station.settings() != settings:
            raise InstrumentError(
                "vna" if station.uses_vna else "generator or receiver",
                "its level or range was changed during the sweep",
                "Leave its panel alone, and start again.",
            )
    station.journal.write(SweepEnded(sweep.seq))


def _read_stepped(station: Station, sweep: SweepStarted, phase: Pass, segment: Sequence[float]) -> None:
    for frequency_mhz in segment:
        actual_mhz = station.tune(frequency_mhz)
        station.journal.write(SweepReading(sweep.seq, phase, [actual_mhz], [station.read_dbm()]))


def _read_swept(station: Station, sweep: SweepStarted, phase: Pass, segment: Sequence[float]) -> None:
    vna = station.vna
    measure = vna.sweep_background if phase == "background" else vna.sweep_s21
    found = station.take(lambda: measure(segment[0], segment[-1], len(segment)))
    values_dbm = sweep.level_dbm + found.gain_db
    station.journal.write(
        SweepReading(sweep.seq, phase, found.frequency_mhz.round(6).tolist(), values_dbm.round(4).tolist())
    )


def fixed_dipole(bench: Bench, tuned_mhz: float) -> Dipole:
    """The bench's elements for that frequency, at their resonant length."""
    return replace(bench.antennas.dipole("tx", tuned_mhz), length_m=None, droop_m=0.0)


def set_up_step(bench: Bench) -> Step:
    geometry = bench.geometry
    return checklist_of(
        bench,
        f"The antennas are {geometry.distance_m:.3f} m apart, and the transmit antenna is "
        f"{geometry.tx_height_m:.3f} m high.",
        "A pad of 6 dB or more at each balun is advised: cable ripple can look like resonances.",
        "The instruments are warmed up.",
        "The generator's level is a permitted emission here, over the whole sweep.",
    )


def mount_step(bench: Bench, band: SurveyBand) -> Step:
    dipole = fixed_dipole(bench, band.tuned_mhz)
    length_m = dipole_length_m(dipole, bench.theory.model)
    lines = [
        f"Fit the {elements_named(bench, band.tuned_mhz)} to both antennas.",
        f"Both dipoles: {cut_to(dipole, length_m, bench.tolerances.as_standard())}.",
        position_line(bench),
    ]
    action = {
        "connection": "antennas",
        "radius_m": dipole.radius_m,
        "tx_length_m": length_m,
        "rx_length_m": length_m,
    }
    title = f"Mount the {band.tuned_mhz:g} MHz dipoles, for {band.start_mhz:g} to {band.stop_mhz:g} MHz"
    return Step("mount", title, tuple(lines), action, rf=True, heights_m=travel_m(bench, band.rx_height_m))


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


_AT_HEIGHT_M = 0.002


def record_baseline(station: Station) -> None:
    """With an operator, who mounts the dipoles. The mast stays at its height afterwards."""
    settings = station.bench.monitor
    begin(station, [settings.band])
    station.ask(mount_step(station.bench, settings.band))
    sweep_band(station, settings.band, settings.step_rel, station.move_mast(settings.rx_height_m))


def monitor(station: Station, baseline_height_m: float) -> None:
    """Nobody is asked anything. At the wrong height, RF never comes on."""
    settings = station.bench.monitor
    station.run_unattended(travel_m(station.bench, settings.rx_height_m) if settings.move_mast else None)
    if mast := station.instruments.mast:
        station.check_mast([settings.rx_height_m])
        height_m = mast.height_m()
        if settings.move_mast and abs(height_m - baseline_height_m) > _AT_HEIGHT_M:
            height_m = station.move_mast(settings.rx_height_m)
    else:
        height_m = baseline_height_m
        station.journal.write(Remark("The mast is hand-cranked, so its height was not checked."))
    if not at_most(abs(height_m - baseline_height_m), station.bench.tolerances.rx_height_m):
        remedy = "Put it back" if settings.move_mast else "Put it back, or allow monitor.move_mast"
        station.journal.write(
            Remark(
                f"The mast is at {height_m:.3f} m, not the baseline's {baseline_height_m:.3f} m. {remedy}."
            )
        )
        return
    station.prepare()
    sweep_band(station, settings.band, settings.step_rel, height_m)
