"""`survey`: the swept search for obstacles (A.2.2)."""

from typing import Annotated

import typer

from calts_bench.cli.options import (
    AutoFlag,
    BenchFile,
    JsonFlag,
    JunitFile,
    OutFolder,
    frequency_list_mhz,
    naming,
)
from calts_bench.cli.tasks import Task, command


@command(Task.EXPLAIN, 10)
def survey(
    bench_file: BenchFile,
    out: OutFolder = None,
    only: Annotated[
        str | None, typer.Option(metavar="F,F", help="Just the bands of these dipoles: 60, 180, 400, 700.")
    ] = None,
    auto: AutoFlag = False,
    as_json: JsonFlag = False,
    junit: JunitFile = None,
) -> None:
    """Sweep the site for resonant obstacles."""
    from calts_bench.cli.finishing import finish
    from calts_bench.cli.operators import with_operator
    from calts_bench.jobs.survey.job import survey_job
    from calts_bench.runner.conduct import start_run
    from calts_bench.settings.loading import load_bench

    only_mhz = frequency_list_mhz("--only", only)
    bench = load_bench(bench_file)
    with naming(bench_file):
        job = survey_job(bench, only_mhz, bench_file)
    done = with_operator(
        lambda operator, controls: start_run(job, operator, out, controls),
        as_json=as_json,
        auto=auto,
        web=None,
    )
    finish(done, as_json, junit)
