"""`status` as a whole process on 1,000 runs, and how its time grows with their number.

Run: python benchmarks/status_scale.py. Exits 1 when a target is missed. It needs 400 MB of scratch space.
The runs are full-sized: a measured validation, and monitoring with a generator and a receiver.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from calts_bench import validate
from calts_bench.runner.simulated_operator import AutomaticOperator
from calts_bench.runner.simulation import simulated_bench
from tests.support import staging

RUNS = 1000
MAX_SECONDS = 2.0
MAX_GROWTH = 1.25  # Of the time for each further run, from the first 1,000 to the second.
ROUNDS = 7
START = datetime.fromisoformat("2024-01-01 00:00")
STEP = timedelta(hours=2)


def timed(command):
    """Wall-clock and processor seconds."""
    start, before = time.perf_counter(), os.times()
    done = subprocess.run(command, check=True, capture_output=True)
    after = os.times()
    processor_s = after.children_user + after.children_system - before.children_user - before.children_system
    return time.perf_counter() - start, processor_s, sum(json.loads(done.stdout)["runs"].values())


def measure(name, root, first, others):
    """The archive grows in place: the first run alone, then 1,000, then 2,000."""
    program = shutil.which("calts-bench", path=Path(sys.executable).parent) or "calts-bench"
    for number in range(2 * RUNS):
        folder = (
            root / "all" / ("thousand" if number < RUNS else "more") / ("one" if number == 0 else f"{number}")
        )
        staging.store(others if number else first, folder, START + number * STEP)
    day = str((START + 2 * RUNS * STEP).date())
    folders = (root / "all" / "thousand" / "one", root / "all" / "thousand", root / "all")
    commands = [[program, "status", folder, "--json", "--date", day] for folder in folders]
    # Interleaved, and the best of each, so that other load on the computer cancels.
    rounds = [[timed(command) for command in commands] for _ in range(ROUNDS)]
    one, thousand, double = (
        [min(values) for values in zip(*trials, strict=True)] for trials in zip(*rounds, strict=True)
    )
    assert (one[2], thousand[2], double[2]) == (1, RUNS, 2 * RUNS)
    growth = (double[0] - thousand[0]) / (thousand[0] - one[0])
    size_kb = sum(path.stat().st_size for path in folder.iterdir()) / 1e3
    print(f"{name} ({size_kb:.0f} kB a run):")
    for wall_s, processor_s, count in (one, thousand, double):
        print(f"  {count} runs: {wall_s:.2f} s ({processor_s:.2f} s of processor time)")
    print(f"  The second 1,000 cost {growth:.2f} times the first (target: at most {MAX_GROWTH})")
    shutil.rmtree(root / "all")
    return thousand[0] < MAX_SECONDS and growth <= MAX_GROWTH


def main():
    with tempfile.TemporaryDirectory() as name, simulated_bench() as simulation:
        root = Path(name)
        run = validate(simulation.bench, AutomaticOperator(), root / "source")
        validation = staging.as_real(run.record, valid_months=12)
        trace = staging.monitor_trace(stepped=True)
        monitor = staging.monitor_record(trace, staging.baseline_of(trace), one_by_one=True).entries
        met = [
            measure("One validation, then monitoring", root, validation, monitor),
            measure("Validations only", root, validation, validation),
        ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
