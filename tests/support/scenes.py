"""Sweeps for `locate`, straight from the simulated site or from nec2c."""

import re
import subprocess
import tempfile
from dataclasses import asdict, astuple
from pathlib import Path

import numpy as np

from calts_bench.analysis.ellipses import cross
from calts_bench.analysis.placements import Placement
from calts_bench.jobs.locate.job import next_proposed
from calts_bench.jobs.locate.sweeps import placed_sweeps, viewed
from calts_bench.procedures.echoes import POINTS, SWEEPS
from calts_bench.record.events.echoes import EchoSweep
from calts_bench.simulators.site.layout import Rod
from calts_bench.simulators.site.options import cable_loss_db

FIRST = Placement(0, 0, 10, 0)
SHIFTED = [FIRST, *(Placement(*at) for at in ((0, 3, 10, 3), (0, -3, 10, -3), (5, -5, 5, 5), (-3, 0, 7, 0)))]
THREE = [FIRST, SHIFTED[1], SHIFTED[4]]  # Unlike the first three, these have no mirror image.
LENGTH_M, RADIUS_M = 0.201, 0.0015
DIPOLES = {"connection": "antennas", "tx_length_m": LENGTH_M, "rx_length_m": LENGTH_M, "radius_m": RADIUS_M}
LEVEL_DBM, BANDWIDTH_HZ = -10.0, 100.0
CABLES_US = 0.2137


def drawn_rod(seed):
    """Level, turned any way, 1 to 2.5 m high, and 4 to 12 m from the first placement's nearer antenna."""
    random = np.random.default_rng(seed)
    while True:
        place = random.choice([0, 10]) + random.uniform(4, 12) * np.exp(2j * np.pi * random.random())
        if min(abs(place), abs(place - 10)) >= 4:
            return Rod(place.real, place.imag, random.uniform(1, 2.5), azimuth_deg=random.uniform(0, 180))


def on_site(site, points=POINTS):
    """A function from a placement to its sweep, with the noise of measure-echoes whatever the points."""
    frequency_mhz = np.linspace(600, 1000, points)

    def sweep(placement):
        site.apply({**DIPOLES, **asdict(placement)})
        bandwidth_hz = BANDWIDTH_HZ * points / POINTS  # So that a sweep takes as long.
        sweeps = [site.s_parameter(1e6 * frequency_mhz, 2, 1, LEVEL_DBM, bandwidth_hz) for _ in range(SWEEPS)]
        return frequency_mhz, np.mean(sweeps, axis=0) * np.exp(-2j * np.pi * frequency_mhz * CABLES_US)

    return sweep


def nec_currents(wires, control, segments=15):
    """The current in the middle of the first two wires, which end in 100 Ω, for each run of `control`."""
    cards, loads, middle = ["CE"], [], segments // 2 + 1
    for tag, wire in enumerate(wires, start=1):
        half_m, centre_m = wire.placed.axes[0] * wire.length_m / 2, np.array(wire.placed.centre_m)
        ends = " ".join(f"{value:.6f}" for value in (*(centre_m - half_m), *(centre_m + half_m)))
        cards.append(f"GW {tag} {segments} {ends} {wire.radius_m:.6f}")
        load = wire.load  # To NEC, a capacitance of zero is none.
        resistance_ohm = 100 if tag <= 2 else load.resistance_ohm
        capacitance_f = load.capacitance_f if np.isfinite(load.capacitance_f) else 0
        loads.append(
            f"LD 0 {tag} {middle} {middle} {resistance_ohm:g} {load.inductance_h:g} {capacitance_f:g}"
        )
    cards += ["GE 0", "GN 1", "EK", *loads, f"PT 0 0 {middle} {segments + middle}", *control, "EN", ""]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in").write_text("\n".join(cards), encoding="ascii")
        subprocess.run(["nec2c", "-i", "in", "-o", "out"], cwd=folder, check=True)
        listing = Path(folder, "out").read_text(encoding="ascii")
    feeds = f"{middle} +1|{segments + middle} +2"
    rows = re.findall(rf"^ +(?:{feeds})(?: +\S+){{4}} +(\S+E\S+) +(\S+E\S+) +\S+E\S+ +\S+ *$", listing, re.M)
    return np.array(rows, float).view(complex).reshape(-1, 2)


def nec_s21(placement, rods, frequency_mhz):
    """Between 100 Ω baluns. The frequencies are evenly spaced."""
    heading = complex(placement.rx_x_m - placement.tx_x_m, placement.rx_y_m - placement.tx_y_m)
    square_deg = np.angle(heading, deg=True) + 90
    wires = [
        Rod(placement.tx_x_m, placement.tx_y_m, placement.tx_height_m, LENGTH_M, RADIUS_M, square_deg),
        Rod(placement.rx_x_m, placement.rx_y_m, placement.rx_height_m, LENGTH_M, RADIUS_M, square_deg),
        *rods,
    ]
    sweep = f"FR 0 {len(frequency_mhz)} 0 0 {frequency_mhz[0]} {frequency_mhz[1] - frequency_mhz[0]}"
    currents = nec_currents(wires, ["EX 0 1 8 0 1 0", sweep, "XQ"])
    assert len(currents) == len(frequency_mhz)
    return 200 * currents[:, 1]


def in_nec(rods, seed, points=101):
    """As `on_site`, with the simulated VNA's noise added."""
    frequency_mhz, random = np.linspace(600, 1000, points), np.random.default_rng(seed)
    noise_db = -130 + 10 * np.log10(BANDWIDTH_HZ * points / POINTS / SWEEPS) - LEVEL_DBM
    noise = 10 ** ((noise_db + cable_loss_db(1e6 * frequency_mhz)) / 20) / np.sqrt(2)

    def sweep(placement):
        s21 = nec_s21(placement, rods, frequency_mhz) + noise * random.normal(size=2 * points).view(complex)
        return frequency_mhz, s21 * np.exp(-2j * np.pi * frequency_mhz * CABLES_US)

    return sweep


def by_tape(sweep, seed):
    """Each antenna stands up to 0.1 m off in x and in y, and up to 3 mm off in height."""
    random = np.random.default_rng(seed)

    def misplaced(placement):
        errors_m = random.uniform(-1, 1, 6) * [0.1, 0.1, 0.1, 0.1, 0.003, 0.003]
        return sweep(Placement(*(astuple(placement) + errors_m).tolist()))

    return misplaced


def events_at(placements, sweep):
    return [EchoSweep.of(number, one, *sweep(one)) for number, one in enumerate(placements, start=1)]


def events_as_led(sweep, most=None):
    """At the placements that measure-echoes chooses."""
    events = []
    while len(events) != most and (placement := next_proposed(FIRST, 5.0, events)):
        events.append(EchoSweep.of(len(events) + 1, placement, *sweep(placement)))
    return events


def searched(events):
    views = viewed(placed_sweeps(events))
    return views, cross(views)


def misses_m(crossings, rods):
    """From each spot to the nearest rod."""
    return [min(np.hypot(spot.x_m - rod.x_m, spot.y_m - rod.y_m) for rod in rods) for spot in crossings.spots]
