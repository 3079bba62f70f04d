"""Start-up of whole processes, against importing numpy and scipy.optimize.

Run: python benchmarks/startup.py. Exits 1 when a target is missed.
"""

import shutil
import subprocess
import sys
import time
from pathlib import Path

ROUNDS = 9
BASELINE = "import numpy, scipy.optimize"
TARGETS = {
    "--help": 0.5,
    "theory": 1.5,
    "theory --budget --json": 1.5,
    "theory --frequency 0.3GHz --rx-height 150cm --radius 1.5mm": 1.5,
}


def seconds(command):
    start = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def main():
    program = shutil.which("calts-bench", path=Path(sys.executable).parent) or "calts-bench"
    commands = [[sys.executable, "-c", BASELINE], *([program, *arguments.split()] for arguments in TARGETS)]
    # Interleaved, and the best of each, so that other load on the computer cancels.
    rounds = [[seconds(command) for command in commands] for _ in range(ROUNDS)]
    baseline_s, *times_s = map(min, zip(*rounds, strict=True))
    print(f"{BASELINE}: {1e3 * baseline_s:.0f} ms")
    missed = False
    for (arguments, target), time_s in zip(TARGETS.items(), times_s, strict=True):
        ratio = time_s / baseline_s
        missed |= ratio > target
        print(f"calts-bench {arguments}: {1e3 * time_s:.0f} ms, ratio {ratio:.2f} (target: at most {target})")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
