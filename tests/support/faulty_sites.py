"""Validations of faulty sites, from the simulator's field solution or from nec2c.

Neither shares code with the model that the diagnosis fits. Every reading is scattered.
"""

import cmath
import math
import re
import subprocess
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.polynomial import Polynomial

from calts_bench.basics.standard import FREQUENCY_SCAN_RX_HEIGHT_M, TABLE_1_RX_HEIGHT_M, example_radius_m
from calts_bench.jobs.diagnose.results import diagnose
from calts_bench.jobs.validation.results.evaluation import TYPED_OPTION, evaluate_record
from calts_bench.procedures.validation.scans import FrequencyScan, HeightScan
from calts_bench.procedures.visits import all_visits
from calts_bench.record.events.run import Confirmed, Connected, RunStarted
from calts_bench.record.events.validation import AttemptStarted, Reading, TypedPoint, TypedScan
from calts_bench.record.journal import Journal
from calts_bench.settings.bench import Bench
from calts_bench.simulators.site import Obstacle, Site, SiteOptions
from calts_bench.simulators.site.ground import PERFECT_GROUND, Ground, Soil
from calts_bench.simulators.site.networks import line
from calts_bench.theory.analytic import resonant_length_m

SCATTER_DB = 0.1
NULL_SCATTER = {"height": 0.003, "frequency": 0.002}  # In m, and as a share of the frequency.
NULL_ORDERS = {300.0: 1, 600.0: 1, 900.0: 2}
_SEGMENTS = 15
_AROUND_NULL = np.linspace(-0.16, 0.16, 5)  # In wavelengths of path difference.


@dataclass(frozen=True)
class Antenna:
    """One side's dipoles and balun, as they really are."""

    tilt_deg: float = 0.0
    turn_deg: float = 0.0
    length_rel: float = 0.0
    length_m: float = 0.0
    droop_m: float = 0.0  # At 30 MHz.
    droop_power: float = 4.0  # The droop grows with this power of the length.
    balun_ohm: complex = 100.0
    balun_delay_ns: float = 0.0  # There and back, through a line between the mismatch and the feed.

    def impedance_ohm(self, frequency_mhz):
        turned = cmath.exp(-2j * math.pi * frequency_mhz * self.balun_delay_ns / 1e3)
        reflection = turned * (self.balun_ohm - 100) / (self.balun_ohm + 100)
        return 100 * (1 + reflection) / (1 - reflection)

    def nodes_m(self, tuned_mhz):
        """The ends of the segments, from the feed."""
        half_m = (_length_m(tuned_mhz) * (1 + self.length_rel) + self.length_m) / 2
        droop_m = self.droop_m * (30 / tuned_mhz) ** self.droop_power
        edges = np.linspace(-1, 1, _SEGMENTS + 1)
        sag_m = droop_m * edges**2
        # A wire that sags keeps its length.
        spans_m = np.sqrt((half_m * np.diff(edges)) ** 2 - np.diff(sag_m) ** 2)
        along_m = np.concatenate([[0], np.cumsum(spans_m)]) - spans_m.sum() / 2
        tilt, turn = math.radians(self.tilt_deg), math.radians(self.turn_deg)
        axis = (math.cos(tilt) * math.sin(turn), math.cos(tilt) * math.cos(turn), math.sin(tilt))
        return np.outer(along_m, axis) - np.outer(sag_m, (0, 0, 1))


@dataclass(frozen=True)
class Faults:
    """Lengths are true less declared. Only nec2c knows the fields from `antennas` on."""

    distance: float = 0.0
    tx_height: float = 0.0
    rx_height: float = 0.0
    reference: float = 0.0
    linearity: float = 0.0
    leakage: float = -math.inf
    ground: Ground = PERFECT_GROUND
    obstacle: Obstacle | None = None
    antennas: tuple[Antenna, Antenna] = (Antenna(), Antenna())
    antennas_mhz: tuple[float, float] = (30, 1000)  # The dipoles of other frequencies are as declared.
    cable_loss: tuple[float, float, float] = (0, 0, 0)  # Connectors, conductor, dielectric: dB at 1 GHz.
    rod_m: tuple[float, float, float, float] | None = None  # Level, beside the elements: x, y, z, length.

    def site_options(self, **more):
        return SiteOptions(
            distance_m=10 + self.distance,
            tx_height_m=2 + self.tx_height,
            height_offset_m=self.rx_height,
            reference_error_db=self.reference,
            linearity_db_per_db=self.linearity,
            leakage_db=self.leakage,
            ground=self.ground,
            obstacle=self.obstacle,
            **more,
        )


def drawn(cause, random, soil_only=False, beside=None):
    """A fault of that cause, from about the size that fails a site to several times that."""
    beside = beside or Faults()

    def either_sign(least, most):
        return random.choice((-1, 1)) * random.uniform(least, most)

    def on_antennas(fault, sides=((0,), (1,), (0, 1), (0, 1)), **more):
        """`fault()` is drawn for each antenna that has it."""
        chosen = sides[random.integers(len(sides))]
        antennas = [
            replace(one, **fault()) if side in chosen else one for side, one in enumerate(beside.antennas)
        ]
        return replace(beside, antennas=tuple(antennas), **more)

    def misaligned():
        large, small = either_sign(18, 35), random.uniform(-10, 10)
        return dict(zip(("tilt_deg", "turn_deg"), random.permutation([large, small]), strict=True))

    match cause:
        case "ground":
            grounds = (
                Ground(soil=Soil(random.uniform(5, 30), 10 ** random.uniform(-3, -1.5))),
                Ground(loss=random.uniform(0.15, 0.4)),
                Ground(seam_loss=random.uniform(0.25, 0.5), seam_mhz=10 ** random.uniform(1.7, 2.9)),
            )
            return replace(beside, ground=grounds[0 if soil_only else random.integers(3)])
        case "obstacle":
            place_m = (random.uniform(2, 8), random.uniform(-1, 1), random.uniform(1.5, 3))
            return replace(beside, rod_m=(*place_m, random.uniform(1, 3)))
        case "single_point":
            mhz = float(random.choice(list(TABLE_1_RX_HEIGHT_M)))
            slips = ({"length_rel": either_sign(0.08, 0.2)}, {"turn_deg": either_sign(25, 45)})
            return on_antennas(lambda: slips[random.integers(2)], ((0,), (1,)), antennas_mhz=(mhz, mhz))
        case "alignment":
            knocked_mhz = float(random.choice(list(TABLE_1_RX_HEIGHT_M)[1:-4]))
            span_mhz = (knocked_mhz if random.random() < 0.25 else 30, 1000)
            return on_antennas(misaligned, ((0,), (1,), (0, 1)), antennas_mhz=span_mhz)
        case "element_length":
            share, fixed = {"length_rel": either_sign(0.03, 0.08)}, {"length_m": either_sign(0.008, 0.02)}
            forms = ((share, (30, 1000)), (fixed, (30, 1000)), (share, (30, 160)), (share, (180, 1000)))
            error, span_mhz = forms[random.choice(4, p=(0.5, 0.25, 0.125, 0.125))]
            return on_antennas(lambda: error, antennas_mhz=span_mhz)
        case "balun":
            ohm, delayed = (
                100 * random.uniform(1.4, 2.2) ** random.choice((-1, 1, 1)),
                random.random() < 1 / 3,
            )
            delay_ns = delayed * random.uniform(0.2, 2.5)
            return on_antennas(
                lambda: {"balun_ohm": ohm, "balun_delay_ns": delay_ns * random.uniform(0.9, 1.1)}
            )
        case "droop":
            droop_m, power = random.uniform(0.45, 0.8), random.uniform(2, 4)
            sides = ((0,), (0, 1), (0, 1), (0, 1))
            return on_antennas(
                lambda: {"droop_m": droop_m * random.uniform(0.85, 1.15), "droop_power": power}, sides
            )
        case "cable_loss":
            shares = np.array([random.uniform(0, 0.15), 1, random.uniform(0, 0.4)])
            return replace(beside, cable_loss=tuple(either_sign(0.9, 3) * shares / shares.sum()))
    sizes = {
        "distance": either_sign(0.15, 0.5),
        "tx_height": either_sign(0.03, 0.1),
        "rx_height": either_sign(0.03, 0.1),
        "reference": either_sign(0.6, 3),
        "linearity": either_sign(0.02, 0.06),
        "leakage": random.uniform(-62, -50),
    }
    return replace(beside, **{cause: sizes[cause]})


def within_table_2(random):
    """A good site, set up no better than the standard asks."""

    def antenna():
        reflection = cmath.rect(random.uniform(0, 0.1 / 2.1), random.uniform(0, math.tau))
        ohm = 100 * (1 + reflection) / (1 - reflection)
        return Antenna(
            length_rel=random.uniform(-0.0025, 0.0025), balun_ohm=ohm, balun_delay_ns=random.uniform(0, 2)
        )

    return Faults(*random.uniform(-1, 1, 3) * (0.04, 0.01, 0.01), antennas=(antenna(), antenna()))


def simulator(faults, places, seed):
    """The field against the reference at each (tuned MHz, MHz, height read). The site adds every fault."""
    site = Site("ideal", seed, faults.site_options(noise=False, backlash_m=0))

    def field(frequency_mhz):
        return abs(site.s_parameter(frequency_mhz * 1e6, 2, 1, 0.0, 1.0)[0])

    references = [field(frequency_mhz) for _, frequency_mhz, _ in places]
    fields = []
    for tuned_mhz, frequency_mhz, height_m in places:
        site.apply({**_mounting(tuned_mhz), "rx_height_m": float(height_m)})
        fields.append(field(frequency_mhz))
    return np.array(fields) / references


def nec2c(faults, places, seed):
    """As `simulator`. The faults of the chain are added to NEC-2's complex currents."""
    fields = _fields(replace(faults, reference=0.0, linearity=0.0, leakage=-math.inf), tuple(places))
    if math.isfinite(faults.leakage):
        random = np.random.default_rng(seed)
        turns = random.random() + np.array(places)[:, 1] * random.uniform(0.01, 0.15)  # 10 to 150 ns.
        fields = fields + 10 ** (faults.leakage / 20) * np.exp(-2j * np.pi * turns)
    return (np.abs(fields) * 10 ** (-faults.reference / 20)) ** (1 + faults.linearity)


@lru_cache(maxsize=64)
def _fields(faults, places):
    """Against the same baluns head to head, as (C.20) has it."""
    decks = [_deck(faults, *place) for place in places]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in").write_text("\nNX\n".join(decks) + "\nEN\n", encoding="ascii")
        subprocess.run(["nec2c", "-i", "in", "-o", "out"], cwd=folder, check=True)
        printed = Path(folder, "out").read_text(encoding="ascii")
    rows = re.findall(r"CURRENTS AND LOCATION.*?\n +23 +2 ([^\n]*)", printed, re.DOTALL)
    assert len(rows) == len(places)
    loss_db = (np.array(places)[:, [1]] / 1000) ** np.array([0, 0.5, 1]) @ faults.cable_loss
    return np.array([complex(*map(float, row.split()[-4:-2])) for row in rows]) * 10 ** (-loss_db / 20)


def _deck(faults, tuned_mhz, frequency_mhz, height_m):
    low_mhz, high_mhz = faults.antennas_mhz
    antennas = [
        one
        if low_mhz <= tuned_mhz <= high_mhz
        else replace(one, length_rel=0, length_m=0, tilt_deg=0, turn_deg=0)
        for one in faults.antennas
    ]
    feeds_m = ((0, 0, 2 + faults.tx_height), (10 + faults.distance, 0, height_m + faults.rx_height))
    cards = ["CM site", "CE"]
    for tag, antenna, feed_m in zip((1, 2), antennas, feeds_m, strict=True):
        ends_m = pairwise(antenna.nodes_m(tuned_mhz) + feed_m)
        cards += [_wire(tag, 1, *ends, example_radius_m(tuned_mhz)) for ends in ends_m]
    if faults.rod_m:
        x_m, y_m, z_m, length_m = faults.rod_m
        segments = max(_SEGMENTS, round(length_m * frequency_mhz / 40))
        cards.append(
            _wire(3, segments, (x_m, y_m - length_m / 2, z_m), (x_m, y_m + length_m / 2, z_m), 0.005)
        )
    soil = faults.ground.soil
    cards += ["GE 1", "EK 0", f"GN 0 0 0 0 {soil.permittivity} {soil.conductivity_s_m}" if soil else "GN 1"]
    ohms = [antenna.impedance_ohm(frequency_mhz) for antenna in antennas]
    cards += [f"LD 4 {tag} 8 8 {ohm.real:.3f} {ohm.imag:.3f}" for tag, ohm in enumerate(ohms, start=1)]
    cards += [f"EX 0 1 8 0 {sum(ohms).real:.3f} {sum(ohms).imag:.3f}", "PT 0 2 8 8"]
    return "\n".join([*cards, f"FR 0 1 0 0 {frequency_mhz:.5f} 0", "XQ"])


def _wire(tag, segments, start_m, end_m, radius_m):
    return f"GW {tag} {segments} {' '.join(f'{value:.6f}' for value in (*start_m, *end_m))} {radius_m}"


def solve_by_nec2c(site, faults):
    """Put nec2c in the place of a simulated site's field solution. Its cables, leak and noise stay."""
    own_solution = site._true_s

    def solution(connection, height_m, frequency_hz, sway_m=None):
        if not connection.antennas:
            return own_solution(connection, height_m, frequency_hz)
        length_m = connection.antennas[0].length_m
        tuned_mhz = min(TABLE_1_RX_HEIGHT_M, key=lambda mhz: abs(_length_m(mhz) - length_m))
        return line(_fields(faults, tuple((tuned_mhz, hz / 1e6, height_m) for hz in frequency_hz)))

    site._true_s = solution


def _mounting(tuned_mhz):
    lengths = dict.fromkeys(("tx_length_m", "rx_length_m"), _length_m(tuned_mhz))
    return {
        "connection": "antennas",
        "radius_m": example_radius_m(tuned_mhz),
        "tuned_mhz": tuned_mhz,
        **lengths,
    }


@cache
def _length_m(tuned_mhz):
    return resonant_length_m(tuned_mhz, example_radius_m(tuned_mhz))


def _around_null(faults, scan, tuned_mhz):
    """Places on both sides of where two rays cancel."""
    distance_m, tx_m = 10 + faults.distance, 2 + faults.tx_height
    paths = NULL_ORDERS[tuned_mhz] + _AROUND_NULL
    if scan == "height":
        half_m = paths * 150 / tuned_mhz
        heights_m = half_m * np.sqrt(1 + distance_m**2 / (tx_m**2 - half_m**2)) - faults.rx_height
        return [(tuned_mhz, tuned_mhz, height_m) for height_m in heights_m]
    read_m = FREQUENCY_SCAN_RX_HEIGHT_M[tuned_mhz]
    rx_m = read_m + faults.rx_height
    path_m = math.hypot(distance_m, tx_m + rx_m) - math.hypot(distance_m, tx_m - rx_m)
    return [(tuned_mhz, mhz, read_m) for mhz in paths * 300 / path_m]


def _lowest(positions, power):
    fine = np.linspace(positions[0], positions[-1], 2001)
    return fine[np.argmin(Polynomial.fit(positions, power, 4)(fine))]


def typed_rows(faults, seed=0, source=simulator, scan="height"):
    random = np.random.default_rng([seed, 1])
    places = [(mhz, mhz, height_m) for mhz, height_m in TABLE_1_RX_HEIGHT_M.items()]
    scans = {tuned_mhz: _around_null(faults, scan, tuned_mhz) for tuned_mhz in NULL_ORDERS}
    fields = iter(source(faults, [*places, *(place for each in scans.values() for place in each)], seed))
    rows = []
    for mhz, _, height_m in places:
        reference_dbm = -10.5 - 3 * math.sqrt(mhz / 1000)
        site_dbm = reference_dbm + 20 * math.log10(next(fields)) + random.normal(0, SCATTER_DB)
        rows.append(TypedPoint("row", mhz, height_m, reference_dbm, site_dbm, reference_dbm))
    for tuned_mhz, around in scans.items():
        power = [next(fields) ** (2 / (1 + faults.linearity)) for _ in around]
        null = _lowest([place[2 if scan == "height" else 1] for place in around], power)
        scatter = NULL_SCATTER[scan] * (1 if scan == "height" else null)
        height_m = None if scan == "height" else around[0][2]
        rows.append(TypedScan("row", scan, tuned_mhz, random.normal(null, scatter), 2 * scatter, height_m))
    return rows


def record_of(rows, bench=None):
    journal = Journal()
    header = RunStarted("validation", "test", (bench or Bench()).to_stored(), "", {TYPED_OPTION: ["test"]})
    for event in (header, *rows):
        journal.write(event)
    return journal.record


class _DirectStation:
    """What the scans ask of a station, straight from a simulated site and without its slow instruments."""

    uses_vna, receiver_offset_rel = False, 0.0

    def __init__(self, site, bench, journal):
        self._site, self.bench, self.journal = site, bench, journal
        self._hz, self._rf_on = 30e6, False

    def tune(self, frequency_mhz):
        self._hz = frequency_mhz * 1e6
        return frequency_mhz

    def move_mast(self, height_m):
        self._site.rx_height_m = height_m
        return height_m

    @contextmanager
    def radiating(self):
        self._rf_on = True
        yield
        self._rf_on = False

    def read_dbm(self):
        self._site.set_source(self._hz, -10.0, self._rf_on)
        return self._site.received_dbm(self._hz, 1000.0, 0.1)


def recorded(faults, seed=0, scan="height"):
    """A run from nec2c with every reading in it: the real scans' searches, through a receiver's noise."""
    site = Site("ideal", seed, faults.site_options(scatter_db=SCATTER_DB, reference_offset_ppm=0.0))
    solve_by_nec2c(site, faults)
    mast = {"family": "emcenter", "address": "127.0.0.1:1"}  # Never opened.
    bench = Bench.model_validate({"procedure": {"scan": scan}, "mast": mast})
    journal = Journal()
    journal.write(RunStarted("validation", "test", bench.to_stored()))
    journal.write(Connected("test", {}, simulated=True))
    journal.write(Confirmed("checklist", "Confirm the set-up", ["It is right."]))
    station = _DirectStation(site, bench, journal)
    for visit in all_visits(bench):
        mhz = station.tune(visit.nominal_mhz)
        number = journal.write(AttemptStarted(mhz, mhz, mhz)).seq
        journal.write(Reading(number, "noise", mhz, station.read_dbm()))
        with station.radiating():
            journal.write(Reading(number, "vr1", mhz, station.read_dbm()))
            site.apply({**_mounting(mhz), "rx_height_m": visit.rx_height_m})
            journal.write(Reading(number, "vs", mhz, station.read_dbm(), visit.rx_height_m))
        if visit.scan:
            (HeightScan if scan == "height" else FrequencyScan)(station, visit).run()
        site.apply({"connection": "head_to_head"})
        with station.radiating():
            journal.write(Reading(number, "vr2", station.tune(mhz), station.read_dbm()))
    return journal.record


def diagnosed(record):
    return diagnose(record, evaluate_record(record))
