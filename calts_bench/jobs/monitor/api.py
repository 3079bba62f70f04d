"""`baseline` and `monitor`."""

from dataclasses import replace as changed

from calts_bench.basics.options import AnyPath
from calts_bench.errors import CaltsError, InputError
from calts_bench.jobs.common.description import AnyBench, Kind, bench_of, naming, start
from calts_bench.jobs.monitor.baseline import read_baseline
from calts_bench.jobs.monitor.job import Nobody, baseline_job, baseline_path, monitor_job
from calts_bench.jobs.monitor.outcome import KIND, conclude
from calts_bench.jobs.monitor.results import evaluate_record
from calts_bench.procedures.operator import Controls, Operator
from calts_bench.record.folder import write_file
from calts_bench.runner.engine import Run
from calts_bench.runner.outcome import Written

KINDS = (Kind(KIND, conclude),)


def baseline(
    bench: AnyBench,
    operator: Operator | None = None,
    out: AnyPath | None = None,
    *,
    replace: bool = False,
    controls: Controls | None = None,
) -> Run:
    """Mount the monitor's dipoles, and store a usable sweep as the baseline."""
    settings, bench_file = bench_of(bench)
    path = baseline_path(settings, bench_file)
    with naming(bench_file):
        job = baseline_job(settings, bench_file)
        if path.exists() and not replace:
            raise InputError(f"monitor.baseline: {path} exists already. To replace it, add --replace.")
        if path.is_dir() or path.suffix.lower() != ".json":
            raise InputError(f"monitor.baseline: {path} must be the name of a .json file.")
    path.parent.mkdir(parents=True, exist_ok=True)
    run, line = start(job, operator, out, controls), "No baseline was stored."
    if run.verdict == "pass" and (recorded := evaluate_record(run.record).baseline):
        try:
            write_file(path, recorded.to_text())
            line = f"Stored as {path}. Leave the dipoles, the cables and the mast as they are."
        except CaltsError as error:
            run = changed(run, error=run.error or error)
    return changed(run, written=Written(lines=[line]))


def monitor(bench: AnyBench, *, out: AnyPath | None = None, controls: Controls | None = None) -> Run:
    """Compare the site with its baseline. It asks nobody, and RF comes on."""
    settings, bench_file = bench_of(bench)
    stored = read_baseline(baseline_path(settings, bench_file))
    with naming(bench_file):
        job = monitor_job(settings, stored, bench_file)
    return start(job, Nobody(), out, controls)
