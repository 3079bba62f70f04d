"""Sweeps one band with fixed dipoles: the signal, the background with RF off, and the signal again."""

import math
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from itertools import pairwise

import numpy as np

from calts_bench.basics.standard import SurveyBand
from calts_bench.errors import InstrumentError
from calts_bench.procedures.carrier import centre_receiver
from calts_bench.procedures.instructions import (
    TO_SERVICE_HEIGHT,
    cut_to,
    elements_named,
    position_line,
    safety_checks,
)
from calts_bench.procedures.operator import Step
from calts_bench.procedures.station import Station
from calts_bench.record.sweeps import PASSES, Pass, SweepEnded, SweepReading, SweepStarted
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
    station.operator.tell(
        f"Sweeping {band.start_mhz:g} to {band.stop_mhz:g} MHz: 3 passes of {points} points."
    )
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
    return Step(
        "checklist",
        "Confirm the set-up",
        (
            f"The antennas are {geometry.distance_m:.3f} m apart, and the transmit antenna is "
            f"{geometry.tx_height_m:.3f} m high.",
            "A pad of 6 dB or more at each balun is advised: cable ripple can look like resonances.",
            "The instruments are warmed up.",
            "The generator's level is a permitted emission here, over the whole sweep.",
            *safety_checks(bench),
        ),
        moves=TO_SERVICE_HEIGHT,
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
    return Step(
        "mount",
        title,
        tuple(lines),
        action,
        moves=f"the mast goes to {band.rx_height_m:.2f} m and may come back",
        rf=True,
    )
