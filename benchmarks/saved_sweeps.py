"""Sweeps saved on a VNA, against a driven run on the same simulated site without noise.

Run: python benchmarks/saved_sweeps.py. Exits 1 when a target is missed.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import calts_bench
from calts_bench.basics.standard import SURVEY_BANDS
from calts_bench.jobs.survey.job import survey_job
from calts_bench.jobs.survey.saved import judge_saved
from calts_bench.procedures.sweep import overlapping
from calts_bench.runner.engine import start_run
from calts_bench.simulators.site import Obstacle, SiteOptions

TARGET_DB = 0.02
POINTS = 1601
OBSTACLES_MHZ = {70: 1, 200: 3, 450: 5, 800: 8}  # Width by frequency.


class Watching(calts_bench.AutomaticOperator):
    """Keeps what the technician was asked to do, so that it can be done again without a driver."""

    def __init__(self):
        super().__init__()
        self.actions = {"reference": [], "mount": []}

    def ask(self, step):
        self.actions.get(step.name, []).append(step.action)
        return super().ask(step)


def save_sweep(path, site, frequency_mhz, rf_on=True):
    """As a one-path analyser writes it: S21, and zeros for the rest."""
    s21 = site.s_parameter(np.asarray(frequency_mhz) * 1e6, 2, 1, -10.0, 100.0, rf_on)
    rows = (
        f"{mhz:.6f} 0 0 {s.real:.9e} {s.imag:.9e} 0 0 0 0" for mhz, s in zip(frequency_mhz, s21, strict=True)
    )
    Path(path).write_text("\n".join(["! CALTS-SIM", "# MHz S RI R 50", *rows, ""]), encoding="ascii")
    return str(path)


def validation_pair(folder, only_mhz=(), scenario="ideal"):
    """The points of a driven run, and those from saved sweeps with one pair of references."""
    with calts_bench.simulated_bench(scenario, vna="keysight-pna", site=SiteOptions(noise=False)) as served:
        operator, site = Watching(), served.simulators.site
        results = calts_bench.validate(served.bench, operator, folder / "driven", only_mhz=only_mhz).results
        driven = [point for point in results["points"] if point["measured_db"] is not None]
        site.apply(operator.actions["reference"][0])
        for name in ("before", "after"):
            save_sweep(folder / f"{name}.s2p", site, np.arange(30, 1001))
            with (folder / f"{name}.s2p").open("a", encoding="utf-8") as file:
                file.write(f"! Saved {name} the points. Without noise, nothing else tells the two apart.\n")
        rows = ["frequency_mhz,rx_height_m,Vr1,Vs,Vr2"]
        for point, mounting in zip(driven, operator.actions["mount"], strict=True):
            mhz, height_m = point["frequency_mhz"], point["rx_height_m"]
            site.apply({**mounting, "rx_height_m": height_m})
            # An even count, so that no point lies on the frequency itself.
            save_sweep(folder / f"site-{mhz:g}.s2p", site, mhz * np.linspace(0.99, 1.01, 20))
            rows.append(f"{mhz},{height_m},before.s2p,site-{mhz:g}.s2p,after.s2p")
    (folder / "readings.csv").write_text("\n".join(rows), encoding="ascii")
    saved = calts_bench.evaluate_readings(folder / "readings.csv", bench=served.bench, out=folder / "saved")
    return driven, [point for point in saved.results["points"] if point["measured_db"] is not None]


def survey_pair(folder, obstacle, bands=SURVEY_BANDS):
    """The results of a driven survey, and those from one linear sweep of each band."""
    options = SiteOptions(noise=False, obstacle=obstacle)
    with calts_bench.simulated_bench(vna="keysight-pna", site=options) as served:
        operator, site = Watching(), served.simulators.site
        job = survey_job(served.bench, [band.tuned_mhz for band in bands])
        driven = start_run(job, operator, folder / "driven")
        names = []
        for band, mounting in zip(map(overlapping, bands), operator.actions["mount"], strict=True):
            site.apply({**mounting, "rx_height_m": band.rx_height_m})
            frequency_mhz = np.linspace(band.start_mhz, band.stop_mhz, POINTS)
            names.append(save_sweep(folder / f"{band.tuned_mhz:g}.s2p", site, frequency_mhz))
    return driven.results, judge_saved(names, (), served.bench, None, folder / "saved").results


def largest_difference(driven, saved, key):
    return max((abs(one[key] - other[key]) for one, other in zip(driven, saved, strict=True)), default=0.0)


def compare_survey(obstacle):
    """How far the two depths of the obstacle's resonance lie apart."""
    with tempfile.TemporaryDirectory() as name:
        driven, saved = survey_pair(Path(name), obstacle)
    listed = driven["anomalies"], saved["anomalies"]
    if driven["verdict"] != saved["verdict"] or not 0 < len(listed[0]) == len(listed[1]):
        print(f"survey, obstacle at {obstacle.frequency_mhz:g} MHz: the findings differ")
        return np.inf
    own = (
        [min(found, key=lambda one: abs(one["frequency_mhz"] - obstacle.frequency_mhz))] for found in listed
    )
    own_db = largest_difference(*own, "depth_db")
    # A large obstacle also ripples the higher bands. Ripple is no resonance, so its fit follows the grid.
    print(
        f"survey, obstacle at {obstacle.frequency_mhz:g} MHz: its depth differs by {own_db:.4f} dB; "
        f"all {len(listed[0])} anomalies by at most {largest_difference(*listed, 'depth_db'):.4f} dB"
    )
    return own_db


def main():
    with tempfile.TemporaryDirectory() as name:
        points_db = largest_difference(*validation_pair(Path(name)), "deviation_db")
    print(f"evaluate, 24 points: deviations differ by at most {points_db:.4f} dB")
    depths_db = [compare_survey(Obstacle(mhz, 1.0, width_mhz)) for mhz, width_mhz in OBSTACLES_MHZ.items()]
    print(f"Target for the points and each obstacle's own resonance: at most {TARGET_DB} dB")
    return int(max(points_db, *depths_db) > TARGET_DB)


if __name__ == "__main__":
    sys.exit(main())
