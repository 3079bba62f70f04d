"""How often a factor's stated uncertainty covers its difference from free space, for NEC-2 wire models.

Run: python benchmarks/antenna_uncertainty.py [FOLDER]. It needs nec2c, and some minutes; FOLDER keeps the
solutions for the next run. Exits 1 when the table, or the models taken together, miss a target.
"""

import csv
import math
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import calts_bench
from calts_bench.theory import nsa

LEAST_COVERAGE, LARGEST_AT_10_M_DB = 0.97, 1.3
TABLE = Path(__file__).parents[1] / "tests" / "jobs" / "antennas" / "nec2_broadband.csv"
USUAL = ("horizontal", 10.0, 2.0)
GEOMETRIES = [
    *(("horizontal", distance_m, height_m) for distance_m in (3.0, 10.0) for height_m in (1.0, 2.0)),
    *(("vertical", distance_m, height_m) for distance_m in (3.0, 10.0) for height_m in (1.0, 1.5)),
    ("horizontal", 5.0, 1.5),
]
LOW_MHZ = (30, 45, 55, 65, 75, 90, 110, 140, 180, 225, 275, 300)
HIGH_MHZ = (225, 275, 350, 450, 550, 650, 850, 1000)
MOST_HEIGHTS = 9
FAR_M = 500.0


@dataclass(frozen=True)
class Model:
    """Wires are (segments, end, end, radius). An end is (ahead, along the elements, across), in m."""

    kind: str
    name: str
    wires: list
    fed: int  # The wire at whose middle the balun sits.
    lines: list  # (wire, wire, Ω): crossed transmission lines between their middles.
    baluns_ohm: tuple
    frequencies_mhz: tuple


def cones(length_m, width_m, spokes, ahead_m=0.0, *, flat=False):
    """A feed wire, then two cages that close again at their tips, or two flat triangles."""
    gap_m, wires = 0.03, []
    for side in (1, -1):
        apex, tip = (ahead_m, side * gap_m, 0), (ahead_m, side * length_m / 2, 0)
        for angle in np.arange(spokes) * math.tau / spokes:
            along_m = side * length_m * (0.5 if flat else 0.36)
            knee = (ahead_m + width_m / 2 * math.sin(angle), along_m, width_m / 2 * math.cos(angle))
            wires += [(6, apex, knee, 0.003), (3, knee, tip, 0.003)]
    return [(1, (ahead_m, -gap_m, 0), (ahead_m, gap_m, 0), 0.003), *wires]


def biconical(length_m, width_m, spokes):
    name = f"{length_m} by {width_m} m"
    return Model("biconical", name, cones(length_m, width_m, spokes), 0, [], (50, 200), LOW_MHZ)


def log_periodic(tau, sigma, longest_m, bow_tie_m=0.0):
    """Its distance counts from the middle of the boom. A bow-tie behind it makes a hybrid."""
    lengths_m = longest_m * tau ** np.arange(math.ceil(math.log(0.09 / longest_m, tau)) + 1)
    places_m = np.r_[0, np.cumsum(2 * sigma * lengths_m[:-1])] + (0.2 if bow_tie_m else 0)
    middle_m = places_m[-1] / 2
    wires = [
        (2 * round(3 * length_m) + 5, (x_m, -length_m / 2, 0), (x_m, length_m / 2, 0), length_m / 250)
        for x_m, length_m in zip(places_m - middle_m, lengths_m, strict=True)
    ]
    lines = [(number, number + 1, 80) for number in range(len(wires) - 1)]
    name, fed = f"τ {tau}, σ {sigma}, boom {2 * middle_m:.2f} m", len(wires) - 1
    if not bow_tie_m:
        return Model("log-periodic", name, wires, fed, lines, (50,), HIGH_MHZ)
    bow_tie = cones(bow_tie_m, 0.55, 2, -middle_m, flat=True)
    frequencies_mhz = (*LOW_MHZ[:9:2], *HIGH_MHZ[:2], *HIGH_MHZ[3::2])
    return Model("hybrid", name, wires + bow_tie, fed, [*lines, (len(wires), 0, 80)], (50,), frequencies_mhz)


MODELS = [
    biconical(1.3, 0.5, 4),
    biconical(1.4, 0.56, 6),
    biconical(1.2, 0.42, 4),
    log_periodic(0.84, 0.06, 0.78),
    log_periodic(0.88, 0.07, 0.85),
    log_periodic(0.85, 0.07, 0.75, bow_tie_m=1.35),
    biconical(1.33, 0.6, 4),  # Its beam splits at 300 MHz.
    log_periodic(0.87, 0.06, 0.9),
    log_periodic(0.83, 0.08, 0.72, bow_tie_m=1.3),
    biconical(1.28, 0.52, 5),
    log_periodic(0.85, 0.08, 0.82),
    log_periodic(0.86, 0.06, 0.78, bow_tie_m=1.4),
]


def deck(model, mhz, polarisation, distance_m, heights_m, *, ground):
    cards, count = ["CE"], len(model.wires)
    for side, (x_m, sign, height_m) in enumerate(((0, 1, heights_m[0]), (distance_m, -1, heights_m[1]))):
        for number, (segments, *ends, radius_m) in enumerate(model.wires, start=1 + side * count):
            turned = [end if polarisation == "horizontal" else (end[0], end[2], end[1]) for end in ends]
            places = " ".join(f"{x_m + sign * x:.5f} {y:.5f} {height_m + z:.5f}" for x, y, z in turned)
            cards.append(f"GW {number} {segments} {places} {radius_m:.5f}")

    def middle(wire, side):
        return f"{wire + 1 + side * count} {model.wires[wire][0] // 2 + 1}"

    cards += ["GE 1", "GN 1"] if ground else ["GE 0"]
    cards += [f"FR 0 1 0 0 {mhz}", "PT -1"]
    cards += [
        f"TL {middle(a, side)} {middle(b, side)} {-ohm}" for side in (0, 1) for a, b, ohm in model.lines
    ]
    # A nanovolt stands for a short circuit whose current is printed.
    for volts in ((1, 1e-9), (1e-9, 1)):
        cards += [*(f"EX 0 {middle(model.fed, side)} 0 {volts[side]} 0" for side in (0, 1)), "XQ"]
    return "\n".join([*cards, "EN", ""])


def losses_db(model, *placing, ground=True):
    """For each of its baluns, against the cables joined."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in").write_text(deck(model, *placing, ground=ground))
        subprocess.run(["nec2c", "-i", "in", "-o", "out"], cwd=folder, check=True)
        parts = Path(folder, "out").read_text().split("ANTENNA INPUT PARAMETERS")[1:]
    rows = [
        sorted(
            re.findall(r"(?m)^ +(\d+) +\d+(?: +\S+){2} +(\S+) +(\S+)", part)[:2], key=lambda row: int(row[0])
        )
        for part in parts
    ]
    admittance = np.array([[complex(float(real), float(imag)) for _, real, imag in each] for each in rows]).T
    return [
        -20 * math.log10(abs(2 * np.linalg.inv(np.eye(2) + ohm * admittance)[1, 0]))
        for ohm in model.baluns_ohm
    ]


def heights_m(geometry, mhz):
    """The tops of the ideal site's highest lobes, and their flanks."""
    fine_m = geometry.heights_m(0.01)
    field_db = nsa.field_dbuv_m(geometry, mhz, fine_m)
    tops = np.flatnonzero((np.diff(field_db, prepend=-999) > 0) & (np.diff(field_db, append=-999) < 0))
    tops = [top for top in tops[np.argsort(-field_db[tops])][:3] if field_db[top] > field_db.max() - 2]
    lobes = np.searchsorted(np.flatnonzero(np.diff(np.sign(np.diff(field_db))) > 0), np.arange(len(fine_m)))
    chosen = set(tops)
    for top in tops:
        near = np.flatnonzero((lobes == lobes[top]) & (field_db > field_db[top] - 0.3 - 0.7 / len(tops) ** 2))
        chosen.update(near[np.linspace(0, len(near) - 1, MOST_HEIGHTS // len(tops) // 2 + 1).astype(int)])
    return fine_m[sorted(chosen)]


def solved_rows(model):
    for mhz in model.frequencies_mhz:
        apart_db = losses_db(model, mhz, "horizontal", FAR_M, (0, 0), ground=False)
        free_db = 48.92 - 20 * math.log10(mhz * math.sqrt(49.2) / FAR_M)
        for polarisation, distance_m, tx_m in GEOMETRIES:
            scan_m = heights_m(nsa.ScanGeometry(polarisation, distance_m, tx_m), mhz)
            scan_db = [losses_db(model, mhz, polarisation, distance_m, (tx_m, rx_m)) for rx_m in scan_m]
            for ohm, far_db, least_db in zip(
                model.baluns_ohm, apart_db, np.min(scan_db, axis=0), strict=True
            ):
                yield model.kind, ohm, mhz, distance_m, tx_m, polarisation, (far_db - free_db) / 2, least_db


def table_of(model, folder):
    path = folder / (re.sub(r"[^a-z0-9.]+", "-", f"{model.kind} {model.name}") + ".csv")
    if not path.exists():
        heading = TABLE.read_text().splitlines()[0].removesuffix(",rx_height_m")
        path.write_text("\n".join([heading, *(",".join(map(str, row)) for row in solved_rows(model))]))
    return path


def calibrated(table, *, with_kind):
    """For each row: its geometry, the factor's error and stated uncertainty, and the run's doubts."""
    runs = defaultdict(list)
    for row in csv.DictReader(table.read_text().splitlines()):
        geometry = row["polarisation"], float(row["distance_m"]), float(row["tx_height_m"])
        runs[row["antenna"], row["balun_ohm"], geometry].append(row)
    for (kind, _, geometry), rows in runs.items():
        with tempfile.TemporaryDirectory() as folder:
            lines = (",".join([row["frequency_mhz"], *[row["pair_attenuation_db"]] * 3]) for row in rows)
            Path(folder, "a.csv").write_text("\n".join(["frequency_mhz,a12_db,a13_db,a23_db", *lines]))
            stated = dict(zip(("polarisation", "distance", "tx_height"), geometry, strict=True))
            results = calts_bench.calibrate(
                Path(folder, "a.csv"), kind=kind if with_kind else None, **stated
            ).results
        for row, point in zip(rows, results["antennas"][0]["points"], strict=True):
            error_db = point["af_db_per_m"] - float(row["af_free_space_db"])
            doubted = any(point["frequency_mhz"] in doubt["frequencies_mhz"] for doubt in results["doubts"])
            yield geometry, error_db, point["uncertainty_db"], doubted


def meets_targets(name, points):
    missed = [doubted for _, error_db, stated_db, doubted in points if abs(error_db) > stated_db]
    usual_db = max(stated_db for geometry, _, stated_db, _ in points if geometry == USUAL)
    print(
        f"{name}: {len(points) - len(missed)} of {len(points)} covered, and {sum(missed)} of the rest in "
        f"doubt; {sum(one[3] for one in points)} in doubt in all. Uncertainty up to "
        f"{max(one[2] for one in points):.2f} dB, and {usual_db:.2f} dB at 10 m, horizontal, 2 m high"
    )
    return len(missed) <= (1 - LEAST_COVERAGE) * len(points) and usual_db <= LARGEST_AT_10_M_DB


def main():
    met = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(sys.argv[1] if sys.argv[1:] else scratch)
        for with_kind in (True, False):
            print("With --kind" if with_kind else "Without --kind")
            met.append(meets_targets(TABLE.name, list(calibrated(TABLE, with_kind=with_kind))))
            every = []
            for model in MODELS:
                every += (points := list(calibrated(table_of(model, folder), with_kind=with_kind)))
                meets_targets(f"  {model.kind} {model.name}", points)
            met.append(meets_targets("All of these models", every))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
