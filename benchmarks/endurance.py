"""Whole campaigns with random faults, kills and a full disk, each resumed until it ends.

The simulators outlive the processes that drive them, as instruments do, and keep a log of their own.
A seed fixes the bench, the faults and the kill points; where exactly a kill lands depends on timing.
"""

import argparse
import math
import multiprocessing
import os
import random
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

import calts_bench
from calts_bench.record.events.validation import Reading, ScanReading, ScanStarted
from calts_bench.record.replay import JOURNAL_NAME, read_record
from calts_bench.simulators.instruments import FAMILIES
from calts_bench.simulators.site import SiteOptions

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support import gpib_card

MAST_FAMILIES = ("emcenter", "ets-2090", "innco", "maturo")
# Scenario, site options and the verdict that the site deserves.
SITES = (
    ("ideal", {}, "pass"),
    ("drifting-cable", {}, "pass"),
    ("ambient", {}, "pass"),
    ("poor-ground", {}, "fail"),
    ("poor-ground", {}, "fail"),
    ("ideal", {"height_offset_m": 0.1}, "fail"),
)
LINKS = ("own", "own", "adapter", "own", "card")  # Its own for each instrument, or one GPIB bus.
CUTTING_FAULTS = ("late_reply", "dropped_connection", "refused_port", "garbled_reply")
TIMEOUT_S = 0.5
TROUBLED_STARTS = 3
MAX_STARTS = 8
HANG_S = 120
HEIGHT_SLACK_M = 0.0031  # Backlash and resolution.
# Imported once and not by each of a thousand processes. It changes nothing that they do.
_PRELOAD = [
    "calts_bench.jobs.stored",
    "calts_bench.jobs.validation.job",
    "calts_bench.jobs.validation.results.evaluation",
    "calts_bench.output.csv_export",
    "matplotlib.backends.backend_agg",
    "serial",
    "calts_bench.jobs.validation.plots.deviation",
    "scipy.special",
    "pint",
    "pyvisa",
]


class ReportingOperator(calts_bench.AutomaticOperator):
    """Tells the parent of each result that the operator was shown."""

    def __init__(self, pipe):
        super().__init__()
        self._pipe, self._sent = pipe, set()

    def show(self, progress):
        for point in progress.points:
            if not point["pending"] and point["nominal_mhz"] not in self._sent:
                self._sent.add(point["nominal_mhz"])
                self._pipe.send((point["nominal_mhz"], point["measured_db"]))


def drive(bench_file, folder, pipe, disk_bytes, card):
    """One process's share of a campaign."""
    if card:
        bus_address, board = card
        gpib_card.plug_in(gpib_card.RemoteBus(bus_address), board)
    if disk_bytes:
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (disk_bytes, disk_bytes))
    if (folder / JOURNAL_NAME).exists():
        run = calts_bench.resume(folder, ReportingOperator(pipe))
    else:
        run = calts_bench.validate(calts_bench.load_bench(bench_file), ReportingOperator(pipe), folder)
    if gpib_card.closed_during_a_call:
        raise SystemExit("a GPIB session was closed during a call")
    sys.exit(10 + run.exit_code)  # Apart from Python's own 1 for a traceback.


@dataclass
class Story:
    seed: int
    counts: Counter = field(default_factory=Counter)
    breaches: list = field(default_factory=list)

    def check(self, holds, breach):
        if not holds:
            self.breaches.append(f"seed {self.seed}: {breach}")


def campaign(seed):
    chance, story = random.Random(seed), Story(seed)
    scenario, site, deserved = SITES[seed % len(SITES)]
    link = LINKS[seed % len(LINKS)]
    families = {"mast": chance.choice(MAST_FAMILIES)}
    for role in ("vna",) if chance.random() < 0.25 else ("generator", "receiver"):
        families[role] = chance.choice(FAMILIES[role])
    settings = {role: {"timeout": f"{TIMEOUT_S} s"} for role in families}
    settings["procedure"] = {
        "group": chance.choice((1, 1, 3, 6)),
        "scan": chance.choice(("height", "frequency")),
    }
    with (
        calts_bench.simulated_bench(
            scenario, seed, site=SiteOptions(**site), settings=settings, gpib=link != "own", **families
        ) as sim,
        tempfile.TemporaryDirectory() as scratch,
        ExitStack() as sharing,
    ):
        card = None
        if link == "card":
            bus = sim.simulators.bus
            card = sharing.enter_context(gpib_card.shared_with_other_processes(bus)), gpib_card.new_board()
            sim = gpib_card.moved_to_card(sim, card[1])
        bench_file, folder = Path(scratch, "bench.toml"), Path(scratch, "run")
        bench_file.write_text(sim.bench_text, encoding="utf-8")
        simulators, shown, journal = sim.simulators, {}, b""
        meter = simulators.devices["vna" if "vna" in families else "receiver"]
        for start in range(MAX_STARTS):
            troubled = start < TROUBLED_STARTS
            for device in simulators.devices.values():
                device.faults.clear()
            for _ in range(chance.randrange(4) if troubled else 0):
                _inject(simulators, chance)
            endings = ("kill", "kill", "terminate", "disk" if os.name == "posix" else "kill", "none")
            ending = chance.choice(endings) if troubled else "none"
            code = _one_process(bench_file, folder, card, meter, ending, len(journal), chance, shown, story)
            story.check(code != 10 or deserved == "pass", "a failing site passed")
            if code in (10, 11, 13, 14):
                _check_safe(simulators, folder, story)
            earlier, journal = journal, (folder / JOURNAL_NAME).read_bytes()
            story.check(journal.startswith(earlier), "the journal lost bytes")
            results = calts_bench.evaluate(folder).results
            story.check(results["verdict"] != "pass" or deserved == "pass", "a failing site passed")
            kept = {point["nominal_mhz"]: point["measured_db"] for point in results["points"]}
            story.check(shown.items() <= kept.items(), "a finished point was lost or changed")
            rows = (*results["points"], *results["height_scans"], *results["frequency_scans"])
            if code in (10, 11) and not any(row["pending"] for row in rows):
                break
        else:
            story.check(False, "it never finished")
        story.check(results["verdict"] == deserved, f"verdict {results['verdict']}, not {deserved}")
        story.check(
            not simulators.site.safety_violations, "someone was at the antennas with RF on or the mast moving"
        )
        story.counts["faults"] = sum(device.faults.fired.total() for device in simulators.devices.values())
        story.counts[f"sites that {deserved}"] = story.counts[f"on link '{link}'"] = 1
        record = read_record(folder)
        check_readings(record, meter.readings, story)
        check_sweeps(record, meter.sweeps if "vna" in families else [], story)
    return story


def _inject(simulators, chance):
    role = chance.choice(list(simulators.devices))
    name = chance.choice([name for name in simulators.devices[role].faults.names if name != "ignored_stop"])
    delay = {"delay_s": 1.5 * TIMEOUT_S} if name == "late_reply" else {}
    simulators.inject(role, name, chance.choice((1, 1, 1, 2, None)), chance.randrange(600), **delay)


def _one_process(bench_file, folder, card, meter, ending, journal_bytes, chance, shown, story):
    context = multiprocessing.get_context("forkserver" if os.name == "posix" else "spawn")
    context.set_forkserver_preload(_PRELOAD)
    results, pipe = context.Pipe(duplex=False)
    disk_bytes = journal_bytes + chance.randrange(10_000, 50_000) if ending == "disk" else None
    process = context.Process(target=drive, args=(bench_file, folder, pipe, disk_bytes, card))
    strike_at, deadline = len(meter.readings) + chance.randrange(1, 150), time.monotonic() + HANG_S
    process.start()
    pipe.close()
    while process.is_alive() and time.monotonic() < deadline:
        if ending in ("kill", "terminate") and len(meter.readings) >= strike_at:
            time.sleep(chance.uniform(0, 0.02))
            getattr(process, ending)()
            story.counts[f"{ending} signals"] += 1
            process.join(HANG_S)
        process.join(0.02 if ending in ("kill", "terminate") else 1.0)
    story.check(not process.is_alive(), "it hung")
    process.kill()
    process.join()
    with results:
        try:
            while True:
                shown.update([results.recv()])
        except (EOFError, OSError):
            pass
    story.counts["processes"] += 1
    story.counts["full disks"] += ending == "disk" and process.exitcode == 14
    story.check(
        process.exitcode in (10, 11, 13, 14) or process.exitcode < 0, f"it crashed ({process.exitcode})"
    )
    return process.exitcode


def _check_safe(simulators, folder, story):
    """Unless the instrument was cut off, and the operator was told so."""
    last = read_record(folder).entries[-1]
    cut_off = last["type"] != "ended" or "MAY" in last["reason"] or "connect" in last["reason"]
    unreachable = any(
        device.faults.peek(name) for device in simulators.devices.values() for name in CUTTING_FAULTS
    )
    if not (cut_off and unreachable):
        story.check(not simulators.site.rf_on, f"RF was left on ({last})")
        story.check(not simulators.mast_moving, f"the mast was left moving ({last})")


def _recorded(record):
    """(seq, frequency in MHz, RF on, height or None, level) of every single reading."""
    for reading in record.of(Reading):
        rf_on = reading.stage not in ("noise", "ambient", "probe")
        yield reading.seq, reading.frequency_mhz, rf_on, reading.rx_height_m, reading.value_dbm
    scans = {scan.seq: scan for scan in record.of(ScanStarted)}
    for reading in record.of(ScanReading):
        scan, rf_on = scans[reading.scan], reading.phase != "background"
        if len(reading.positions) == 1:
            where = (
                (scan.frequency_mhz, reading.positions[0])
                if scan.kind == "height"
                else (reading.positions[0], scan.rx_height_m)
            )
            yield reading.seq, where[0], rf_on, where[1] if rf_on else None, reading.values_dbm[0]


def check_readings(record, given, story):
    """Each recorded reading must be one that the simulator gave, in order, in the state recorded."""
    remaining = iter([reading for reading in given if reading.valid])
    recorded = sorted(_recorded(record))
    for seq, frequency_mhz, rf_on, height_m, value_dbm in recorded:
        if not any(
            math.isclose(reading.value_dbm, value_dbm, abs_tol=6e-4)
            and math.isclose(
                reading.frequency_hz, frequency_mhz * 1e6, rel_tol=25e-6
            )  # The receiver follows the carrier.
            and reading.rf_on == rf_on
            and (height_m is None or abs(reading.rx_height_m - height_m) <= HEIGHT_SLACK_M)
            for reading in remaining
        ):
            story.check(False, f"entry {seq} is not what the simulator gave")
            return
    story.counts["readings"] = len(recorded)


def _levels_dbm(sweep):
    """The receiver B gives the root of a power, and S21 a ratio."""
    return 20 * np.log10(np.abs(sweep.values)) + (0 if sweep.parameter == "B" else sweep.level_dbm)


def check_sweeps(record, given, story):
    """As for single readings, point by point."""
    remaining, scans = (
        iter([sweep for sweep in given if sweep.valid]),
        {scan.seq: scan for scan in record.of(ScanStarted)},
    )
    for recorded in record.of(ScanReading):
        if len(recorded.positions) == 1:
            continue
        if not any(
            len(sweep.values) == len(recorded.values_dbm)
            and np.allclose(sweep.frequency_hz / 1e6, recorded.positions, rtol=0, atol=1e-5)
            and np.allclose(_levels_dbm(sweep), recorded.values_dbm, rtol=0, atol=6e-4)
            and sweep.rf_on == (recorded.phase != "background")
            and abs(sweep.rx_height_m - scans[recorded.scan].rx_height_m) <= HEIGHT_SLACK_M
            for sweep in remaining
        ):
            story.check(False, f"entry {recorded.seq} is not a sweep that the simulator gave")
            return
        story.counts["sweeps"] += 1


def main():
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # For the workers, whose matrices are small.
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--campaigns", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=4)
    parser.add_argument("--gpib", action="store_true", help="only those of them that are on a GPIB bus")
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.campaigns)
    seeds = [seed for seed in seeds if not arguments.gpib or LINKS[seed % len(LINKS)] != "own"]
    counts, breaches = Counter(), []
    # Not threads: two of them can race for one child's exit code, and the loser sees 255.
    with ProcessPoolExecutor(arguments.workers, multiprocessing.get_context("spawn")) as pool:
        for story in pool.map(campaign, seeds):
            counts += story.counts
            breaches += story.breaches
            print("\n".join(story.breaches) or f"seed {story.seed}: sound", flush=True)
    print(", ".join(f"{count} {name}" for name, count in sorted(counts.items())))
    print(f"{len(seeds)} campaigns, {len(breaches)} breaches")
    return 1 if breaches else 0


if __name__ == "__main__":
    sys.exit(main())
