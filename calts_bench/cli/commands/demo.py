"""`demo`: a whole job on a simulated site."""

from typing import Annotated

import typer

from calts_bench.cli.options import (
    LOOPBACK,
    GroupOption,
    JsonFlag,
    JunitFile,
    OutFolder,
    ReferenceChoice,
    ScanOption,
    WebFlag,
    WebHost,
    WebPort,
    procedure_settings,
)
from calts_bench.cli.tasks import Task, command


@command(Task.TRY, 10)
def demo(
    scenario: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="ideal, poor-ground, drifting-cable, ambient, obstacle, faulty-balun or lossy-baluns.",
        ),
    ] = "ideal",
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same readings.")] = 0,
    scan: ScanOption = None,
    group: GroupOption = None,
    reference: Annotated[ReferenceChoice | None, typer.Option(help="Default: head-to-head.")] = None,
    out: OutFolder = None,
    web: WebFlag = False,
    web_host: WebHost = LOOPBACK,
    web_port: WebPort = 0,
    as_json: JsonFlag = False,
    junit: JunitFile = None,
) -> None:
    """Validate a simulated site, and write its report.

    It needs no hardware and asks nothing. With --web, you confirm each step in the browser.
    """
    from calts_bench.cli.finishing import finish
    from calts_bench.cli.operators import with_operator
    from calts_bench.jobs.validation.job import validation_job
    from calts_bench.runner.conduct import start_run
    from calts_bench.runner.simulation import DEMO_OPTION, simulated_bench

    settings = {"procedure": procedure_settings(scan=scan, group=group, reference=reference)}
    with simulated_bench(scenario, seed, settings=settings) as simulation:
        recipe = {"scenario": scenario, "seed": seed, "settings": settings}
        job = validation_job(simulation.bench, options={DEMO_OPTION: recipe})
        done = with_operator(
            lambda operator, controls: start_run(job, operator, out, controls),
            as_json=as_json,
            auto=True,
            web=(web_host, web_port) if web else None,
        )
    finish(done, as_json, junit, with_report=True)
