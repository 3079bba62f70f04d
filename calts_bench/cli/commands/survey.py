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


def register(app: typer.Typer) -> None:
    app.command()(survey)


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
    from calts_bench.campaign.conduct import start_run
    from calts_bench.cli.finishing import finish
    from calts_bench.cli.operators import with_operator
    from calts_bench.settings.loading import load_bench
    from calts_bench.upkeep.jobs import survey_job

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
