"""How often the diagnosis names the right cause, how often a wrong one, and how often none on a good site.

Run: python benchmarks/diagnosis_accuracy.py [SOURCE ...] [--seeds N]. Exits 1 when a target is missed.

recorded   Runs from nec2c with all their readings. Whatever is not at fault lies anywhere within Table 2.
driven     The same through the drivers and sockets, at five times the cost.
nec2c      Typed runs, which lack the nulls' depths. Whatever is not at fault is exact.
simulator  Typed runs from the simulator's field solution, which knows no fault of the antennas.

Even seeds have height scans, odd ones frequency scans. Tune only on seeds below 1000.
"""

import argparse
import json
import os
import shutil
import statistics
import sys
from collections import Counter
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import numpy as np

import calts_bench
from calts_bench.record.replay import Record
from tests.support import faulty_sites

SIZED = ("distance", "tx_height", "rx_height", "reference")
SIMULATED = (*SIZED, "linearity", "leakage", "ground")
CAUSES = (
    *SIMULATED,
    "obstacle",
    "single_point",
    "alignment",
    "element_length",
    "balun",
    "droop",
    "cable_loss",
)
GOOD = "good"
SOURCES = ("recorded", "driven", "nec2c", "simulator")
MIN_NAMED_SHARE = 0.90
MAX_WRONG_ALONE_SHARE = 0.05
MAX_MEDIAN_NAMED = 4
MAX_SIZE_ERROR = 0.25
MIN_QUIET_SHARE = 0.95


def faults_of(cause, seed, source):
    random = np.random.default_rng([seed, (*CAUSES, GOOD).index(cause)])
    if cause == GOOD:
        return faulty_sites.within_table_2(random)
    beside = faulty_sites.within_table_2(random) if source in ("recorded", "driven") else None
    # NEC-2 has no ground that is lossy in a band only.
    return faulty_sites.drawn(cause, random, soil_only=source != "simulator", beside=beside)


def measured(faults, seed, source):
    scan = ("height", "frequency")[seed % 2]
    if source == "recorded":
        return faulty_sites.recorded(faults, seed, scan)
    if source != "driven":
        return faulty_sites.record_of(
            faulty_sites.typed_rows(faults, seed, getattr(faulty_sites, source), scan)
        )
    site, settings = faults.site_options(scatter_db=faulty_sites.SCATTER_DB), {"procedure": {"scan": scan}}
    with calts_bench.simulated_bench("ideal", seed, site=site, settings=settings) as served:
        faulty_sites.solve_by_nec2c(served.simulators.site, faults)
        return calts_bench.validate(served.bench, calts_bench.AutomaticOperator()).record


def record_of(cause, seed, source, keep):
    path = keep and keep / f"{source}-{cause}-{seed}.json"
    if path and path.exists():
        return Record(entries=json.loads(path.read_text(encoding="utf-8")))
    record = measured(faults_of(cause, seed, source), seed, source)
    if path:
        keep.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(record.entries), encoding="utf-8")
    return record


def finds(cause, diagnoses, source):
    """A run that does not fail, and for which nothing is named, misleads nobody and is not counted."""
    counted = {seed: each for seed, each in diagnoses.items() if each.findings or each.verdict == "fail"}
    lists = [[one.cause for one in each.findings if one.standing != "worse"] for each in counted.values()]
    if not lists:
        print(f"  {cause}: no run failed")
        return False
    named = sum(cause in causes for causes in lists)
    alone = [set(causes) - {"unexplained"} for causes in lists]
    wrong_alone = sum(len(causes) == 1 and cause not in causes for causes in alone)
    median = statistics.median(map(len, lists))
    instead = Counter(causes[0] if causes else "none" for causes in lists if causes[:1] != [cause])
    line = (
        f"  {cause}: of {len(lists)}, best or alike in {named}, best in {len(lists) - instead.total()}, "
        f"a wrong one alone in {wrong_alone}, median list {median:g}"
    )
    met = named >= MIN_NAMED_SHARE * len(lists) and wrong_alone < MAX_WRONG_ALONE_SHARE * len(lists)
    if cause in SIZED:
        close = sum(
            abs(one.fit.size / getattr(faults_of(cause, seed, source), cause) - 1) <= MAX_SIZE_ERROR
            for seed, each in counted.items()
            for one in each.named(1)
            if one.cause == cause
        )
        line += f", size within 25 % in {close}"
        met &= close >= MIN_NAMED_SHARE * len(lists)
    print(line + (f"; best instead: {dict(instead)}" if instead else ""), flush=True)
    return met and median <= MAX_MEDIAN_NAMED


def stays_quiet(diagnoses):
    """Tolerances can add up to fail a site. Then naming them is right."""
    passed = [each for each in diagnoses.values() if each.verdict != "fail"]
    quiet = sum(not each.findings for each in passed)
    print(f"  good site within Table 2: of {len(passed)} that did not fail, no cause in {quiet}", flush=True)
    return quiet >= MIN_QUIET_SHARE * len(passed)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sources", nargs="*", metavar="SOURCE", help="default: recorded")
    parser.add_argument("--seeds", type=int, default=40)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument(
        "--cause", action="append", choices=(*CAUSES, GOOD), help="only this; may be repeated"
    )
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the runs there, and use those kept")
    given = parser.parse_args()
    seeds, met = range(given.first_seed, given.first_seed + given.seeds), []
    for source in given.sources or SOURCES[:1]:
        if source not in SOURCES:
            parser.error(f"{source!r} is no source. Give one of {', '.join(SOURCES)}.")
        if source != "simulator" and not shutil.which("nec2c"):
            parser.error("nec2c is not installed. Install it, or give `simulator` as the source.")
        print(f"{source}, seeds {seeds[0]} to {seeds[-1]}", flush=True)
        for cause in (*(SIMULATED if source == "simulator" else CAUSES), GOOD):
            if given.cause and cause not in given.cause:
                continue
            found = {
                seed: faulty_sites.diagnosed(record_of(cause, seed, source, given.keep)) for seed in seeds
            }
            met.append(stays_quiet(found) if cause == GOOD else finds(cause, found, source))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
