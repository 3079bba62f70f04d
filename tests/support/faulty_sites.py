"""Typed validations of faulty sites, from the simulator's field solution or from nec2c.

Neither shares code with the model that the diagnosis fits. Every reading is scattered.
"""

import math
import re
import subprocess
import tempfile
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from numpy.polynomial import Polynomial

from calts_bench.basics.standard import FREQUENCY_SCAN_RX_HEIGHT_M, TABLE_1_RX_HEIGHT_M, example_radius_m
from calts_bench.jobs.diagnose.results import diagnose
from calts_bench.jobs.validation.results.evaluation import TYPED_OPTION, evaluate_record
from calts_bench.record.events.run import RunStarted
from calts_bench.record.events.validation import TypedPoint, TypedScan
from calts_bench.record.journal import Journal
from calts_bench.settings.bench import Bench
from calts_bench.simulators.site import Obstacle, Site, SiteOptions
from calts_bench.simulators.site.ground import PERFECT_GROUND, Ground, Soil
from calts_bench.theory.analytic import resonant_length_m

SCATTER_DB = 0.1
NULL_SCATTER = {"height": 0.003, "frequency": 0.002}  # In m, and as a share of the frequency.
NULL_ORDERS = {300.0: 1, 600.0: 1, 900.0: 2}
_AROUND_NULL = np.linspace(-0.16, 0.16, 5)  # In wavelengths of path difference.


@dataclass(frozen=True)
class Faults:
    """Lengths are true less declared."""

    distance: float = 0.0
    tx_height: float = 0.0
    rx_height: float = 0.0
    reference: float = 0.0
    linearity: float = 0.0
    leakage: float = -math.inf
    ground: Ground = PERFECT_GROUND
    obstacle: Obstacle | None = None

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


def drawn(cause, random, soil_only=False):
    """A fault of that cause, from about the size that fails a site to several times that."""

    def either_sign(least, most):
        return random.choice((-1, 1)) * random.uniform(least, most)

    if cause == "ground":
        grounds = (
            Ground(soil=Soil(random.uniform(5, 30), 10 ** random.uniform(-3, -1.5))),
            Ground(loss=random.uniform(0.15, 0.4)),
            Ground(seam_loss=random.uniform(0.25, 0.5), seam_mhz=10 ** random.uniform(1.7, 2.9)),
        )
        return Faults(ground=grounds[0 if soil_only else random.integers(3)])
    sizes = {
        "distance": either_sign(0.15, 0.5),
        "tx_height": either_sign(0.03, 0.1),
        "rx_height": either_sign(0.03, 0.1),
        "reference": either_sign(0.6, 3),
        "linearity": either_sign(0.02, 0.06),
        "leakage": random.uniform(-62, -50),
    }
    return Faults(**{cause: sizes[cause]})


def within_table_2(random):
    """A good site, set up no better than the standard asks."""
    return Faults(*random.uniform(-1, 1, 3) * (0.04, 0.01, 0.01))


def simulator(faults, places, seed):
    """The field against the reference at each (tuned MHz, MHz, height read). The site adds every fault."""
    site = Site("ideal", seed, faults.site_options(noise=False, backlash_m=0))

    def field(frequency_mhz):
        return abs(site.s_parameter(frequency_mhz * 1e6, 2, 1, 0.0, 1.0)[0])

    references = [field(frequency_mhz) for _, frequency_mhz, _ in places]
    fields = []
    for tuned_mhz, frequency_mhz, height_m in places:
        lengths = dict.fromkeys(("tx_length_m", "rx_length_m"), _length_m(tuned_mhz))
        mount = {"connection": "antennas", "radius_m": example_radius_m(tuned_mhz), "tuned_mhz": tuned_mhz}
        site.apply({**mount, **lengths, "rx_height_m": float(height_m)})
        fields.append(field(frequency_mhz))
    return np.array(fields) / references


def nec2c(faults, places, seed):
    """As `simulator`. The faults of the chain are added to NEC-2's complex currents."""
    fields = _currents(replace(faults, reference=0.0, linearity=0.0, leakage=-math.inf), tuple(places))
    if math.isfinite(faults.leakage):
        random = np.random.default_rng(seed)
        turns = random.random() + np.array(places)[:, 1] * random.uniform(0.01, 0.15)  # 10 to 150 ns.
        fields = fields + 10 ** (faults.leakage / 20) * np.exp(-2j * np.pi * turns)
    return (np.abs(fields) * 10 ** (-faults.reference / 20)) ** (1 + faults.linearity)


@lru_cache(maxsize=16)
def _currents(faults, places):
    soil = faults.ground.soil
    ground = f"GN 0 0 0 0 {soil.permittivity} {soil.conductivity_s_m}" if soil else "GN 1"
    decks = []
    for tuned_mhz, frequency_mhz, height_m in places:
        half_m, radius_m = _length_m(tuned_mhz) / 2, example_radius_m(tuned_mhz)
        dipoles = ((1, 0, 2 + faults.tx_height), (2, 10 + faults.distance, height_m + faults.rx_height))
        wires = [
            f"GW {tag} 15 {x:.5f} {-half_m:.5f} {z:.5f} {x:.5f} {half_m:.5f} {z:.5f} {radius_m}"
            for tag, x, z in dipoles
        ]
        feeds = ["LD 4 1 8 8 100 0", "LD 4 2 8 8 100 0", "EX 0 1 8 0 200 0", "PT 0 2 8 8"]
        sweep = f"FR 0 1 0 0 {frequency_mhz:.5f} 0"
        decks.append("\n".join(["CM site", "CE", *wires, "GE 1", "EK 0", ground, *feeds, sweep, "XQ"]))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in").write_text("\nNX\n".join(decks) + "\nEN\n", encoding="ascii")
        subprocess.run(["nec2c", "-i", "in", "-o", "out"], cwd=folder, check=True)
        printed = Path(folder, "out").read_text(encoding="ascii")
    rows = re.findall(r"CURRENTS AND LOCATION.*?\n +23 +2 ([^\n]*)", printed, re.DOTALL)
    assert len(rows) == len(places)
    return np.array([complex(*map(float, row.split()[-4:-2])) for row in rows])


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


def diagnosed(record):
    return diagnose(record, evaluate_record(record))
