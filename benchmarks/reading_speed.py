"""A reading with 20 ms measuring time, checked and journalled, against a bare PyVISA loop."""

import statistics
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import pyvisa

from calts_bench import AutomaticOperator
from calts_bench.jobs.validation.job import validation_job
from calts_bench.procedures import instructions
from calts_bench.record.events.validation import ScanReading
from calts_bench.runner.engine import start_run
from calts_bench.simulators.bench import GPIB_ADDRESSES
from calts_bench.simulators.links.gpib_adapter import serve_adapter

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.gpib_rig import gpib_simulation
from tests.support.rig import simulation

TARGETS = {"socket": 1.15, "prologix": 1.25, "card": 1.25}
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


@contextmanager
def bench_and_bare_session(link):
    """The bare session reaches the same analyser in the same way, and holds the bus while it waits."""
    manager = pyvisa.ResourceManager("@py")
    with simulation() if link == "socket" else gpib_simulation(link) as served, ExitStack() as closing:
        served.simulators.devices["receiver"].speed = 1
        address = served.bench.receiver.address
        if link == "prologix":
            adapter = closing.enter_context(serve_adapter(served.simulators.bus))
            adapter.adapter.settings |= {"mode": 1, "auto": 1, "addr": GPIB_ADDRESSES["receiver"]}
            address = adapter.visa_address
        bare = manager.open_resource(address, read_termination="\n", write_termination="\n")
        yield served.bench, closing.enter_context(bare)


def ratio_on(link):
    pairs = []
    # Beside the checkout, not in a RAM disk: syncing the journal is part of the cost.
    with bench_and_bare_session(link) as (bench, bare), tempfile.TemporaryDirectory(dir=".") as folder:
        job = replace(validation_job(bench), procedure=lambda station: compare(station, bare, pairs))
        if error := start_run(job, AutomaticOperator(), Path(folder)).error:
            raise error
    ours_s, bare_s = (statistics.median(times) for times in zip(*pairs, strict=True))
    print(
        f"{link}: calts-bench {1e3 * ours_s:.2f} ms, bare PyVISA {1e3 * bare_s:.2f} ms, "
        f"ratio {ours_s / bare_s:.3f} (target: at most {TARGETS[link]})"
    )
    return ours_s / bare_s


def main():
    missed = [link for link, target in TARGETS.items() if ratio_on(link) > target]
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
