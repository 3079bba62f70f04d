"""`baseline` and `monitor`: watching a site between validations."""

from typing import Annotated

import typer

from calts_bench.cli.options import AutoFlag, BenchFile, JsonFlag, JunitFile, OutFolder, human_console, naming
from calts_bench.cli.tasks import Task, command
from calts_bench.errors import CaltsError, InputError


@command(Task.KEEP, 20)
def baseline(
    bench_file: BenchFile,
    out: OutFolder = None,
    replace: Annotated[bool, typer.Option("--replace", help="Replace the stored baseline.")] = False,
    auto: AutoFlag = False,
    as_json: JsonFlag = False,
    junit: JunitFile = None,
) -> None:
    """Mount the monitor's dipoles, and record its baseline."""
    from calts_bench.cli.finishing import finish
    from calts_bench.cli.lost_terminal import if_anyone_reads
    from calts_bench.cli.operators import with_operator
    from calts_bench.jobs.monitor.job import baseline_job, baseline_path
    from calts_bench.jobs.monitor.results import evaluate_record
    from calts_bench.record.folder import write_file
    from calts_bench.runner.engine import Run, start_run
    from calts_bench.settings.loading import load_bench

    bench = load_bench(bench_file)
    path = baseline_path(bench, bench_file)
    with naming(bench_file):
        job = baseline_job(bench, bench_file)
        if path.exists() and not replace:
            raise InputError(f"monitor.baseline: {path} exists already. To replace it, add --replace.")
        if path.is_dir() or path.suffix.lower() != ".json":
            raise InputError(f"monitor.baseline: {path} must be the name of a .json file.")
    path.parent.mkdir(parents=True, exist_ok=True)
    done = with_operator(
        lambda operator, controls: start_run(job, operator, out, controls),
        as_json=as_json,
        auto=auto,
        web=None,
    )
    recorded = evaluate_record(done.record).baseline
    message = "No baseline was stored."
    if recorded and done.verdict == "pass":
        try:
            write_file(path, recorded.to_text())
            message = f"Stored as {path}. Leave the dipoles, the cables and the mast as they are."
        except CaltsError as error:
            done = Run(done.record, done.outcome, done.error or error)
    with if_anyone_reads():
        human_console(as_json).print(message, soft_wrap=True)
    finish(done, as_json, junit)


@command(Task.KEEP, 30)
def monitor(
    bench_file: BenchFile, out: OutFolder = None, as_json: JsonFlag = False, junit: JunitFile = None
) -> None:
    """Compare the site with its baseline, unattended.

    It asks nothing, and is no validation. RF comes on; the mast moves only if the bench file allows that.
    """
    from calts_bench.cli.finishing import finish
    from calts_bench.jobs.monitor.baseline import read_baseline
    from calts_bench.jobs.monitor.job import Nobody, baseline_path, monitor_job
    from calts_bench.runner.engine import start_run
    from calts_bench.settings.loading import load_bench

    bench = load_bench(bench_file)
    stored = read_baseline(baseline_path(bench, bench_file))
    with naming(bench_file):
        job = monitor_job(bench, stored, bench_file)
    finish(start_run(job, Nobody(), out), as_json, junit)
