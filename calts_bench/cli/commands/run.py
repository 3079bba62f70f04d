"""`run` and `resume`: a validation, from its first step to its verdict."""

from pathlib import Path
from typing import Annotated

import typer

from calts_bench.cli.options import (
    LOOPBACK,
    AutoFlag,
    BenchFile,
    GroupOption,
    JsonFlag,
    JunitFile,
    OutFolder,
    RunFolder,
    ScanOption,
    WarmFlag,
    WebFlag,
    WebHost,
    WebPort,
    frequency_list_mhz,
    naming,
    procedure_settings,
)
from calts_bench.cli.tasks import Task, command


@command(Task.VALIDATE, 10)
def run(
    bench_file: BenchFile,
    out: OutFolder = None,
    scan: ScanOption = None,
    group: GroupOption = None,
    only: Annotated[
        str | None, typer.Option(metavar="F,F", help="Measure just these frequencies; resume does the rest.")
    ] = None,
    warm: WarmFlag = False,
    auto: AutoFlag = False,
    web: WebFlag = False,
    web_host: WebHost = LOOPBACK,
    web_port: WebPort = 0,
    as_json: JsonFlag = False,
    junit: JunitFile = None,
) -> None:
    """Validate a site, step by step."""
    from calts_bench.cli.finishing import finish
    from calts_bench.cli.operators import with_operator
    from calts_bench.jobs.validation.job import validation_job
    from calts_bench.runner.engine import start_run
    from calts_bench.runner.resume import OVERRIDES_OPTION
    from calts_bench.settings.loading import load_bench
    from calts_bench.theory.progress import shown_on_stderr

    overrides = procedure_settings(scan=scan, group=group)
    only_mhz = frequency_list_mhz("--only", only)
    bench = load_bench(bench_file).with_procedure(**overrides)
    with naming(bench_file), shown_on_stderr():
        job = validation_job(bench, only_mhz, bench_file, {OVERRIDES_OPTION: overrides}, warm=warm)
    done = with_operator(
        lambda operator, controls: start_run(job, operator, out, controls),
        as_json=as_json,
        auto=auto,
        web=(web_host, web_port) if web else None,
    )
    finish(done, as_json, junit, just_measured=True)


@command(Task.VALIDATE, 20)
def resume(
    folder: RunFolder,
    redo: Annotated[
        str | None, typer.Option(metavar="F,F", help="Measure these again. The old attempts stay on record.")
    ] = None,
    because: Annotated[
        str,
        typer.Option(
            metavar="TEXT",
            help="What was put right; without it, old and new readings are averaged. "
            "A changed site needs a new run.",
        ),
    ] = "",
    bench_file: Annotated[
        Path | None, typer.Option("--bench", metavar="BENCH", help="The bench file, if it has moved.")
    ] = None,
    accept_changes: Annotated[
        bool, typer.Option("--accept-changes", help="Go on with a different instrument, and record that.")
    ] = False,
    warm: WarmFlag = False,
    auto: AutoFlag = False,
    web: WebFlag = False,
    web_host: WebHost = LOOPBACK,
    web_port: WebPort = 0,
    as_json: JsonFlag = False,
    junit: JunitFile = None,
) -> None:
    """Continue an interrupted run."""
    from calts_bench.cli import use_documents
    from calts_bench.cli.finishing import finish
    from calts_bench.cli.operators import with_operator
    from calts_bench.jobs import stored
    from calts_bench.record.replay import read_record
    from calts_bench.runner.salvage import safe_if_refused
    from calts_bench.runner.simulation import DEMO_OPTION

    redo_mhz = frequency_list_mhz("--redo", redo)
    with safe_if_refused(folder, bench_file):
        is_demo = DEMO_OPTION in read_record(folder).header.options
    done = with_operator(
        lambda operator, controls: stored.resume(
            folder,
            operator,
            redo_mhz=redo_mhz,
            because=because,
            bench_file=bench_file,
            accept_changes=accept_changes,
            warm=warm,
            controls=controls,
        ),
        as_json=as_json,
        auto=auto or is_demo,
        web=(web_host, web_port) if web else None,
    )
    if use_documents.is_for(folder):
        use_documents.finish_with_documents(done, as_json, junit)
    finish(done, as_json, junit, with_report=is_demo, just_measured=True)
