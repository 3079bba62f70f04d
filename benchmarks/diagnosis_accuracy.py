"""How often the diagnosis puts the right cause first, with the right size, and keeps quiet on a good site.

Run: python benchmarks/diagnosis_accuracy.py [SEEDS] [SOURCE]. Exits 1 when a target is missed.
The sources `simulator` and `nec2c` give typed runs, which lack the nulls' depths and so are the harder case.
`recorded` makes whole runs through the drivers; it is slow, and is run only if named. Even seeds have height
scans, odd ones frequency scans.
"""

import os
import shutil
import sys
import tempfile
from collections import Counter
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import numpy as np

import calts_bench
from tests.support import faulty_sites

SIZED = ("distance", "tx_height", "rx_height", "reference")
CAUSES = (*SIZED, "linearity", "leakage", "ground")
SOURCES = {"simulator": faulty_sites.simulator, "nec2c": faulty_sites.nec2c}
MIN_FIRST_SHARE = 0.90
MAX_SIZE_ERROR = 0.25
MIN_QUIET_SHARE = 0.95


def diagnosed(faults, seed, source):
    scan = ("height", "frequency")[seed % 2]
    if source in SOURCES:
        return faulty_sites.diagnosed(
            faulty_sites.record_of(faulty_sites.typed_rows(faults, seed, SOURCES[source], scan))
        )
    site, settings = faults.site_options(scatter_db=faulty_sites.SCATTER_DB), {"procedure": {"scan": scan}}
    with (
        calts_bench.simulated_bench("ideal", seed, site=site, settings=settings) as served,
        tempfile.TemporaryDirectory() as folder,
    ):
        run = calts_bench.validate(served.bench, calts_bench.AutomaticOperator(), Path(folder, "run"))
    return faulty_sites.diagnosed(run.record)


def finds(cause, seeds, source):
    instead, errors, named, alone = Counter(), [], 0, 0
    for seed in seeds:
        # NEC-2 has no ground that is lossy in a band only.
        faults = faulty_sites.drawn(cause, np.random.default_rng(seed), soil_only=source == "nec2c")
        diagnosis = diagnosed(faults, seed, source)
        causes = [finding.cause for finding in diagnosis.findings if finding.standing != "worse"]
        named += cause in causes
        alone += causes == [cause]
        if causes[:1] != [cause]:
            instead[causes[0] if causes else "none"] += 1
        elif cause in SIZED:
            errors.append(abs(diagnosis.findings[0].fit.size / getattr(faults, cause) - 1))
    first = len(seeds) - instead.total()
    close = sum(error <= MAX_SIZE_ERROR for error in errors)
    sizes = f"; size within 25 % in {close}, worst {100 * max(errors):.0f} %" if errors else ""
    others = f"; first instead: {dict(instead)}" if instead else ""
    print(f"  {cause}: first in {first}, named in {named}, alone in {alone}{sizes}{others}", flush=True)
    return (close if cause in SIZED else first) >= MIN_FIRST_SHARE * len(seeds)


def stays_quiet(name, faults_of, seeds, source):
    quiet = sum(
        not diagnosed(faults_of(np.random.default_rng(seed)), seed, source).findings for seed in seeds
    )
    print(f"  good site, {name}: no cause in {quiet}", flush=True)
    return quiet >= MIN_QUIET_SHARE * len(seeds)


def main():
    seeds = range(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
    met = []
    for name in sys.argv[2:] or SOURCES:
        if name not in (*SOURCES, "recorded"):
            sys.exit(f"{name!r} is no source. Give simulator, nec2c or recorded.")
        if name == "nec2c" and not shutil.which(name):
            sys.exit("nec2c is not installed. Install it, or give `simulator` as the source.")
        print(f"{name}, {len(seeds)} seeds", flush=True)
        met += [finds(cause, seeds, name) for cause in CAUSES]
        met.append(stays_quiet("exact", lambda random: faulty_sites.Faults(), seeds, name))
        met.append(stays_quiet("anywhere within Table 2", faulty_sites.within_table_2, seeds, name))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
