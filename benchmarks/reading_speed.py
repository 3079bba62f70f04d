"""A reading with 20 ms measuring time, checked and journalled, against a bare PyVISA loop."""

import statistics
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import pyvisa

from calts_bench import AutomaticOperator, simulated_bench
from calts_bench.jobs.validation.job import validation_job
from calts_bench.procedures import instructions
from calts_bench.record.events.validation import ScanReading
from calts_bench.runner.engine import start_run

TARGET = 1.15
ROUNDS, READINGS = 7, 40


def seconds_each(read):
    started = time.perf_counter()
    for _ in range(READINGS):
        read()
    return (time.perf_counter() - started) / READINGS


def compare(station, bare, pairs):
    def ours():
        station.journal.write(ScanReading(0, "coarse", [1.0], [station.read_dbm()]))

    station.prepare()
    station.ask(instructions.reference(station.bench))
    station.tune(300.0)
    with station.radiating():
        for _ in range(ROUNDS):
            # One line, so the bare loop is at its best: no write stalls before its query.
            bare_s = seconds_each(lambda: float(bare.query("INIT;*WAI;:CALC:MARK1:Y?")))
            pairs.append((seconds_each(ours), bare_s))


def main():
    pairs = []
    # Beside the checkout, not in a RAM disk: syncing the journal is part of the cost.
    with simulated_bench() as simulation, tempfile.TemporaryDirectory(dir=".") as folder:
        bench = simulation.bench
        simulation.simulators.devices["receiver"].speed = 1
        manager = pyvisa.ResourceManager("@py")
        with manager.open_resource(
            bench.receiver.address, read_termination="\n", write_termination="\n"
        ) as bare:
            job = replace(validation_job(bench), procedure=lambda station: compare(station, bare, pairs))
            if error := start_run(job, AutomaticOperator(), Path(folder)).error:
                raise error
    ours_s, bare_s = (statistics.median(times) for times in zip(*pairs, strict=True))
    print(f"calts-bench {1e3 * ours_s:.2f} ms, bare PyVISA {1e3 * bare_s:.2f} ms")
    print(f"ratio {ours_s / bare_s:.3f} (target: at most {TARGET})")
    return 0 if ours_s / bare_s <= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
