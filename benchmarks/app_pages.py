"""The app's pages with 1,000 runs in the folder, and STOP while a report is being drawn.

Run: python benchmarks/app_pages.py. Exits 1 when a target is missed.
The runs are 20 validations and 980 nights of monitoring. The app is a process of its own.
"""

import os
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from calts_bench import simulated_bench
from calts_bench.basics.options import today
from tests.support import staging
from tests.support.app_client import Client

RUNS = 1000
VALIDATION_EVERY = 50
MAX_SECONDS = 1.0
ROUNDS = 5
STOPS = 5
PAGES = (
    "/",
    "/?page=40",
    "/?kind=validation",
    "/bench",
    "/measure",
    "/measure/measure-nsa",
    "/run/950",
    "/report/950",
)


def fill(runs):
    trace = staging.monitor_trace()
    night = staging.monitor_record(trace, staging.baseline_of(trace)).entries
    for number in range(RUNS):
        day = today() - timedelta(RUNS - number)
        if number % VALIDATION_EVERY:
            staging.store(night, runs / str(number), datetime.fromisoformat(f"{day} 02:00"))
        else:
            staging.validation(runs / str(number), day)
    return night


def seconds(act, *arguments):
    start = time.perf_counter()
    reply = act(*arguments)
    assert reply.status == 200, reply.text
    return time.perf_counter() - start


def modified(path):
    return path.exists() and path.stat().st_mtime_ns


def stop_seconds(pc, page, *, drawing):
    """From the request until RF off and the mast's stop have been sent."""
    pc.post("/measure/run", {"only": "200"})
    pc.confirm(pc.step())
    pc.step()
    before = modified(page)
    if drawing:
        assert pc.send("POST", "/report/950").status == 303
        time.sleep(0.2)
    taken_s = seconds(pc.send, "POST", "/stop")
    assert not drawing or modified(page) == before, "the report was finished too soon"
    pc.step()
    pc.get("/report/950")
    return taken_s


def main():
    with tempfile.TemporaryDirectory() as name, simulated_bench() as simulation:
        site = Path(name) / "site"
        night = fill(site / "runs")
        (site / "bench.toml").write_text(simulation.bench_text, encoding="utf-8")
        command = [sys.executable, "-u", "-m", "calts_bench", "app", site, "--no-browser", "--web-port", "0"]
        environment = os.environ | {"XDG_CONFIG_HOME": name}
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as child:
            try:
                pc = Client(next(line.split()[1] for line in child.stdout if line.startswith("Open:")))
                print(f"First reading of {RUNS} runs: {seconds(pc.get, '/'):.2f} s")
                for page in PAGES:
                    pc.get(page)
                rounds = [[seconds(pc.get, page) for page in PAGES] for _ in range(ROUNDS)]
                slowest_s = dict(zip(PAGES, map(max, zip(*rounds, strict=True)), strict=True))
                for page, taken_s in slowest_s.items():
                    print(
                        f"  {page}: {taken_s:.2f} s, {taken_s / slowest_s['/bench']:.1f} times the Bench page"
                    )
                staging.store(night, site / "runs" / "new", f"{today()} 00:00")
                print(f"The Site page after a further run: {seconds(pc.get, '/'):.2f} s")
                draft = site / "runs" / "950" / "report.html"
                idle_s, busy_s = (
                    max(stop_seconds(pc, draft, drawing=one) for _ in range(STOPS)) for one in (False, True)
                )
                print(f"Slowest STOP: {1e3 * idle_s:.0f} ms, and {1e3 * busy_s:.0f} ms while drawing")
            finally:
                child.terminate()
    return int(max(slowest_s.values()) >= MAX_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
